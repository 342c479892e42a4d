#include "lp/findings.hpp"

namespace krylp {

Findings::Findings(const LinearProgram& program, double tolerance)
    : program_(program), tolerance_(tolerance), best_(nearest_to_zero()) {}

LpSolution Findings::nearest_to_zero() const {
  LpSolution point;
  point.x.resize(program_.matrix->columns());
  point.dual.resize(program_.matrix->rows());
  measure(program_, point);
  return point;
}

LpSolution Findings::offer_point(Vector x, Vector dual, bool is_converged) {
  LpSolution point;
  point.x = std::move(x);
  point.dual = std::move(dual);
  measure(program_, point);
  if (!feasible_ && point.primal_residual <= tolerance_) feasible_ = point;
  if (!has_point_ || worst_error(point) <= std::max(tolerance_, worst_error(best_))) {
    best_ = point;
    has_point_ = true;
    best_is_converged_ = is_converged;
  }
  return point;
}

void Findings::offer_dual_ray(Vector y, Effort effort) {
  if (!dual_ray_) dual_ray_ = checked_dual_ray(program_, std::move(y), effort);
}

void Findings::offer_primal_ray(Vector d, Effort effort) {
  if (!primal_ray_) primal_ray_ = checked_primal_ray(program_, std::move(d), effort);
}

void Findings::note_crossed_bounds() { dual_ray_ = Vector(best_.dual.size()); }

bool Findings::may_be_unbounded() const {
  return feasible_ && !primal_ray_ && (!best_is_converged_ || best_.dual_residual > tolerance_);
}

bool Findings::is_settled() const {
  return is_infeasible() || is_unbounded() || (has_optimum() && best_is_converged_ && !primal_ray_);
}

LpSolution Findings::verdict(Status otherwise) const {
  if (is_infeasible() || is_barely_infeasible()) {
    LpSolution solution = feasible_ ? nearest_to_zero() : best_;
    solution.status = Status::infeasible;
    solution.dual_ray = *dual_ray_;
    return solution;
  }
  LpSolution solution = is_unbounded() ? *feasible_ : best_;
  solution.status = is_unbounded()  ? Status::unbounded
                    : has_optimum() ? Status::optimal
                                    : otherwise;
  if (is_unbounded()) solution.primal_ray = *primal_ray_;
  return solution;
}

}  // namespace krylp
