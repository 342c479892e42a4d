#include "analysis/flat_point.hpp"

#include "krylov/cgls.hpp"

namespace krylp {
namespace {

// A group is flat where its dual lies inside the ball by more than rounding.
constexpr double flat_fraction = 1 - 1e-9;
// The projection gives up after this many steps that do not halve its residual.
constexpr int projection_patience = 10;
// Its recurrence drifts, so it starts afresh once it has gained this many digits.
constexpr double gain_per_restart = 1e-8;

}  // namespace

std::vector<char> flat_rows(const Penalty& penalty, ConstView p) {
  std::vector<char> is_flat(p.size());
  parallel_for(penalty.groups().count(), p.size(), [&](std::size_t g) {
    std::ranges::fill(penalty.groups()[g](std::span(is_flat)),
                      static_cast<char>(penalty.size(g, p) < flat_fraction * penalty.weight(g)));
  });
  return is_flat;
}

bool project_on_flat_rows(const Problem& problem, std::span<const char> is_flat, View x) {
  const Analysis& analysis = *problem.analysis;
  const Box& box = problem.penalty->box();
  std::vector<char> is_held(x.size());
  for (std::size_t j = 0; j < x.size(); ++j)
    is_held[j] = static_cast<char>(x[j] == box.lower(j) || x[j] == box.upper(j));
  const auto forward = [&](ConstView in, View out) {
    analysis.d->apply(in, out);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] *= is_flat[i];
  };
  const auto backward = [&](ConstView in, View out) {
    analysis.d->apply_transpose(in, out);
    for (std::size_t j = 0; j < out.size(); ++j) out[j] *= 1 - is_held[j];
  };
  for (double previous = infinity;;) {
    problem.penalty->confine(x);
    Vector residual(is_flat.size());
    forward(x, residual);
    if (Vector left = residual;
        analysis.drop_rounding(x, left).violation == 0 && max_abs(left) == 0)
      return true;
    const double start = norm(residual);
    if (!(2 * start < std::exchange(previous, start))) return false;
    scale(-1, residual);
    Cgls fit(forward, backward, x.size(), std::move(residual));
    double milestone = start;
    for (int idle = 0; milestone > gain_per_restart * start; ++idle) {
      fit.gradient();
      if (idle == projection_patience || !fit.step(x)) break;
      if (const double size = norm(fit.residual()); 2 * size < milestone)
        std::tie(milestone, idle) = std::pair(size, 0);
    }
  }
}

bool submit_flat_points(Incumbent& incumbent, std::span<const char> is_flat, Vector x) {
  const Problem& problem = incumbent.problem();
  const Analysis& analysis = *problem.analysis;
  if (analysis.flatten) {
    analysis.flatten(is_flat, x);
    problem.penalty->confine(x);
    const Vector ax = Side{*problem.a, false}.image(x);
    analysis.has_only_differences ? incumbent.submit_primal(x, ax)
                                  : incumbent.submit_interior(x, ax);
  }
  if (!incumbent.lacks_zeros() || analysis.has_only_differences) return true;
  if (!project_on_flat_rows(problem, is_flat, x)) return false;
  incumbent.submit_primal(x);
  return true;
}

}  // namespace krylp
