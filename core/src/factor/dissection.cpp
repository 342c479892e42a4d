#include "factor/dissection.hpp"

#include <cstdio>
#include <limits>
#include <numeric>

// It needs FILE.
#include <scotch.h>

namespace krylp {
namespace {

template <class Object, int (*Open)(Object*), void (*Close)(Object*)>
struct Owned {
  Owned() { Open(&object); }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { Close(&object); }
  Object object{};
};
using Graph = Owned<SCOTCH_Graph, SCOTCH_graphInit, SCOTCH_graphExit>;
using Context = Owned<SCOTCH_Context, SCOTCH_contextInit, SCOTCH_contextExit>;
using Strategy = Owned<SCOTCH_Strat, SCOTCH_stratInit, SCOTCH_stratExit>;

// Unequal halves allow smaller separators.
constexpr double imbalance = 0.2;

struct Adjacency {
  std::vector<SCOTCH_Num> start, neighbour;
};

Adjacency both_triangles(const Pattern& pattern) {
  const auto for_each_edge = [&](auto visit) {
    for (std::size_t j = 0; j < pattern.order(); ++j) {
      for (auto k = pattern.column_start[j]; k + 1 < pattern.column_start[j + 1]; ++k) {
        visit(j, static_cast<std::size_t>(pattern.row[k]));
        visit(static_cast<std::size_t>(pattern.row[k]), j);
      }
    }
  };
  Adjacency graph{std::vector<SCOTCH_Num>(pattern.order() + 1), {}};
  for_each_edge([&](std::size_t from, std::size_t) { ++graph.start[from + 1]; });
  std::partial_sum(graph.start.begin(), graph.start.end(), graph.start.begin());
  graph.neighbour.resize(graph.start.back());
  std::vector<SCOTCH_Num> next = graph.start;
  for_each_edge([&](std::size_t from, std::size_t to) {
    graph.neighbour[next[from]++] = static_cast<SCOTCH_Num>(to);
  });
  return graph;
}

}  // namespace

std::vector<std::int64_t> dissection_order(const Pattern& pattern) {
  if (pattern.row.size() > static_cast<std::size_t>(std::numeric_limits<SCOTCH_Num>::max() / 2))
    return {};
  const Adjacency adjacency = both_triangles(pattern);
  Context context;
  Graph graph;
  Graph in_context;
  Strategy strategy;
  std::vector<SCOTCH_Num> order(pattern.order());
  // A context has its own random numbers, so the order is the same each time, and no threads.
  if (SCOTCH_contextRandomClone(&context.object) != 0) return {};
  SCOTCH_contextRandomSeed(&context.object, 1);
  const bool failed =
      SCOTCH_contextThreadSpawn(&context.object, 1, nullptr) != 0 ||
      SCOTCH_graphBuild(&graph.object, 0, static_cast<SCOTCH_Num>(order.size()),
                        adjacency.start.data(), nullptr, nullptr, nullptr, adjacency.start.back(),
                        adjacency.neighbour.data(), nullptr) != 0 ||
      SCOTCH_contextBindGraph(&context.object, &graph.object, &in_context.object) != 0 ||
      SCOTCH_stratGraphOrderBuild(&strategy.object, SCOTCH_STRATDEFAULT, 0, imbalance) != 0 ||
      SCOTCH_graphOrder(&in_context.object, &strategy.object, nullptr, order.data(), nullptr,
                        nullptr, nullptr) != 0;
  return failed ? std::vector<std::int64_t>()
                : std::vector<std::int64_t>(order.begin(), order.end());
}

}  // namespace krylp
