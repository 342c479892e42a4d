#include "lp/candidates.hpp"

namespace krylp {
namespace {

Vector step_between(ConstView from, Vector to) {
  add_scaled(-1, from, to);
  return to;
}

}  // namespace

void Candidates::advance(ProgramPoint point) {
  if (presolved_ != nullptr) presolved_->postsolve(point.x, point.dual);
  previous_ = std::exchange(current_, std::move(point));
}

Quality Candidates::measured(ProgramPoint point) const {
  if (presolved_ != nullptr) presolved_->postsolve(point.x, point.dual);
  LpSolution solution;
  solution.x = std::move(point.x);
  solution.dual = std::move(point.dual);
  measure(findings_.program(), solution);
  return solution;
}

Quality Candidates::as_point(bool is_converged) {
  return findings_.submit_point(current_.x, current_.dual, goal_ == Goal::optimum && is_converged);
}

void Candidates::as_dual_ray(Effort effort) {
  if (!previous_.dual.empty())
    findings_.submit_dual_ray(step_between(previous_.dual, current_.dual), effort);
  findings_.submit_dual_ray(current_.dual, effort);
}

void Candidates::as_primal_ray(Effort effort) {
  if (!previous_.x.empty())
    findings_.submit_primal_ray(step_between(previous_.x, current_.x), effort);
  findings_.submit_primal_ray(current_.x, effort);
}

}  // namespace krylp
