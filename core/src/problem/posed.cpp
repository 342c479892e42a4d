#include "problem/posed.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "problem/validation.hpp"
#include "support/layouts.hpp"

namespace krylp {
namespace {

// A product is expensive from the cost of this many fast transforms.
constexpr double expensive_transforms = 3;

/// The atoms, or the rows of an analysis operator, in sets that share a label.
struct Sets {
  std::vector<std::size_t> members;  ///< Empty if they come in order.
  Groups runs;

  [[nodiscard]] std::size_t member(std::size_t k) const { return members.empty() ? k : members[k]; }
};

Sets sets_of(std::size_t atoms, const std::vector<std::size_t>& labels,
             std::vector<std::size_t> own_starts) {
  if (labels.empty())
    return {{}, own_starts.empty() ? Groups(atoms, 1) : Groups(std::move(own_starts))};
  require_size("the list of groups", labels.size(), atoms);
  std::vector<std::size_t> members(atoms);
  std::iota(members.begin(), members.end(), 0);
  std::ranges::stable_sort(members, {}, [&](std::size_t j) { return labels[j]; });
  std::vector<std::size_t> starts{0};
  for (std::size_t k = 1; k <= atoms; ++k) {
    if (k == atoms || labels[members[k]] != labels[members[k - 1]]) starts.push_back(k);
  }
  return {std::move(members), Groups(std::move(starts))};
}

/// The weight of one set, on the channels of `channels`.
double weight_of(const RecoveryOptions& options, const Sets& sets, Piece set, Piece channels) {
  const Vector& weights = options.weights;
  const std::size_t atoms = sets.runs.entries();
  if (weights.empty()) return 1;
  const bool by_channel = options.channels > 1 && weights.size() == atoms * options.channels;
  if (!by_channel && weights.size() != atoms && weights.size() == sets.runs.count())
    return weights[set.number];
  if (!by_channel) require_size("the list of weights", weights.size(), atoms);
  const auto own = [&](std::size_t k, std::size_t c) {
    return weights[by_channel ? sets.member(k) * options.channels + c : sets.member(k)];
  };
  for (std::size_t k = set.begin; k < set.end; ++k) {
    for (std::size_t c = channels.begin; c < channels.end; ++c) {
      if (own(k, c) != own(set.begin, channels.begin))
        throw InputError(
            fmt::format("the weights of atoms {} and {} differ, but they are in one group",
                        sets.member(set.begin), sets.member(k)));
    }
  }
  return own(set.begin, channels.begin);
}

/// Sets the groups' weights and order, and returns them.
Groups arrange(const Sets& sets, std::size_t parts, const RecoveryOptions& options, Posed& posed) {
  const std::size_t together = options.joint ? options.channels : 1;
  const bool is_in_order = std::ranges::is_sorted(sets.members) &&
                           (together == options.channels || sets.runs.common_size() == 1);
  if (is_in_order && options.weights.empty() && sets.runs.common_size() > 0) {
    posed.weights.assign(sets.runs.count() * options.channels / together, 1.0);
    return {posed.weights.size(), sets.runs.common_size() * together * parts};
  }
  std::vector<std::size_t> starts{0};
  for (std::size_t s = 0; s < sets.runs.count(); ++s) {
    const Piece set = sets.runs[s];
    for (std::size_t first = 0; first < options.channels; first += together) {
      posed.weights.push_back(weight_of(options, sets, set, {first, first + together, 0}));
      starts.push_back(starts.back() + (set.end - set.begin) * together * parts);
      for (std::size_t k = set.begin; k < set.end && !is_in_order; ++k) {
        for (std::size_t place = 0; place < together * parts; ++place)
          posed.order.push_back((sets.member(k) * options.channels + first) * parts + place);
      }
    }
  }
  return Groups(std::move(starts));
}

/// One side of the bounds, with one value or one for each of the user's numbers.
Vector bounds_of(const Vector& given, double absent, const Observations& data) {
  if (given.size() <= 1) return {given.empty() ? absent : given[0]};
  Vector each(data.unknowns());
  for (std::size_t j = 0; j < each.size(); ++j)
    each[j] = given[given.size() == each.size() ? j : j / data.channels()];
  return each;
}

// The paper's solvers sweep rows that stay the same from step to step.
void require_fitting_solver(const Posed& posed, const RecoveryOptions& options,
                            const SolveContext& context) {
  const bool has_norms = posed.groups.common_size() != 1 ||
                         (options.loss != LossFunction::squares && posed.data.row_parts() > 1);
  if (has_norms && !context.allows_factors() && !context.allows_first_order())
    throw InputError(
        fmt::format("the linear solver {} cannot take complex, joint or grouped coefficients; "
                    "choose auto, cholesky or matrix-free",
                    to_string(options.linear_solver)));
}

// The sum that a composite gives does not tell a stated cost from the default.
bool states_no_cost(const LinearOperator& a) {
  if (is_built_in(a) || a.entries()) return false;
  return dynamic_cast<const OwnOperator*>(&a) != nullptr ||
         a.costs().product_flops == a.LinearOperator::costs().product_flops;
}

}  // namespace

Posed::Posed(const LinearOperator& a, ConstView b, const RecoveryOptions& options,
             SolveContext& context)
    : data(a, validated(a, b, options), options, context),
      matrix(data.matrix()),
      is_expensive(states_no_cost(a) ||
                   matrix->costs().product_flops >
                       expensive_transforms * matrix->LinearOperator::costs().product_flops),
      returns_dual(options.returns_dual) {
  options.analysis ? pose_analysis(options) : pose_synthesis(options);
  if (!options.intercept && (analysis || (order.empty() && !options.standardize)))
    shaped_ = analysis ? options.analysis.get() : &a;
  pose_bounds(options);
  require_fitting_solver(*this, options, context);
}

void Posed::pose_synthesis(const RecoveryOptions& options) {
  const std::size_t parts = data.column_parts();
  groups = arrange(sets_of(data.unknowns() / parts / data.channels(), options.groups, {}), parts,
                   options, *this);
  if (options.intercept) {
    std::vector<std::size_t> starts;
    for (std::size_t g = 0; g <= groups.count(); ++g) starts.push_back(groups.first(g));
    // Groups of one size have quicker passes.
    const std::size_t size = (matrix->columns() - data.unknowns()) % starts[1] == 0 ? starts[1] : 1;
    while (starts.back() < matrix->columns()) starts.push_back(starts.back() + size);
    weights.resize(starts.size() - 1, 0);
    groups = Groups(std::move(starts));
  }
  while (!order.empty() && order.size() < matrix->columns()) order.push_back(order.size());
  matrix = rearranged(matrix, {}, order);
}

void Posed::pose_analysis(const RecoveryOptions& options) {
  const std::size_t parts = std::max(data.column_parts(), parts_of(*options.analysis).rows);
  const OperatorPtr one = with_parts(options.analysis, {parts, data.column_parts()});
  groups = arrange(sets_of(one->rows() / parts, options.groups, row_groups(*one)), parts, options,
                   *this);
  if (std::ranges::adjacent_find(weights, std::not_equal_to()) == weights.end())
    weights = Vector{weights[0]};
  validate_guess("the warm analysis dual", options.warm_analysis_dual, groups.entries());
  const OperatorPtr all = for_each_channel(one, options.channels);
  std::vector<std::size_t> columns;
  if (options.intercept) {
    columns = all_indices(data.unknowns());
    columns.resize(matrix->columns(), nowhere);
  } else {
    differences = differences_of(*all);
  }
  analysis = rearranged(all, order, std::move(columns));
  has_plain_differences = differences_of(*options.analysis).is_plain;
}

void Posed::pose_bounds(const RecoveryOptions& options) {
  box = {bounds_of(options.lower, -infinity, data), bounds_of(options.upper, infinity, data)};
  for (double& lower : box.lowers) lower = std::max(lower, options.nonnegative ? 0 : -infinity);
  for (std::size_t j = 0; j < box.distinct(); ++j) {
    if (box.lower(j) > box.upper(j))
      throw InputError(
          fmt::format("unknown {} has the lower bound {}, which is above its upper bound {}",
                      j / data.channels(), box.lower(j), box.upper(j)));
  }
  for (const auto& [side, absent] :
       {std::pair(&box.lowers, -infinity), std::pair(&box.uppers, infinity)}) {
    if (options.intercept && *side != Vector{absent}) side->resize(data.unknowns(), side->front());
    if (side->size() > 1 || (options.intercept && *side != Vector{absent}))
      *side = along_columns(*side, absent);
  }
}

Grid Posed::grid() const {
  Grid own = shaped_ != nullptr ? column_grid(*shaped_) : Grid();
  const bool has_no_column = !analysis && std::ranges::count(weights, infinity) > 0;
  return has_no_column || (analysis && own.dictionary) ? Grid() : own;
}

Vector Posed::along_columns(ConstView values, double for_intercept) const {
  Vector posed(values.begin(), values.end());
  if (!values.empty()) posed.resize(matrix->columns(), for_intercept);
  return analysis ? posed : in_posed_order(posed);
}

Vector Posed::in_posed_order(ConstView values) const {
  Vector posed(values.begin(), values.end());
  for (std::size_t k = 0; k < order.size() && !values.empty(); ++k) posed[k] = values[order[k]];
  return posed;
}

Vector Posed::in_user_order(Vector values) const {
  if (order.empty()) return values;
  Vector own(values.begin(), values.end());
  for (std::size_t k = 0; k < order.size(); ++k) own[order[k]] = values[k];
  return own;
}

Vector Posed::settle_intercept(Vector& x) const {
  if (x.size() == data.unknowns()) return {};
  const std::vector<std::size_t> places = analysis ? std::vector<std::size_t>() : order;
  std::vector<std::size_t> posed_place(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) posed_place[places[k]] = k;
  if (!analysis) x = in_user_order(std::move(x));
  // An entry on a bound must stay there.
  Vector intercept = data.settle_intercept(x, [&](std::size_t j, double value) {
    const std::size_t k = places.empty() ? j : posed_place[j];
    return value > box.lower(k) && value < box.upper(k);
  });
  if (!analysis) x = in_posed_order(x);
  return intercept;
}

}  // namespace krylp
