#include "lp/findings.hpp"

#include "lp/quadratic.hpp"

namespace krylp {
namespace {

// A point whose residual is below this fraction of the tolerance owes nothing to the tolerance.
constexpr double clearly_feasible = 1e-3;
// Far enough out, any point passes within the rounding of its terms, and large bounds hide a
// violation too. A point of which this much is put down to rounding counts as feasible only if a
// search for a ray then fails.
constexpr double suspect_rounding = 1e-4;

}  // namespace

Findings::Findings(const LinearProgram& program, double tolerance)
    : program_(program), tolerance_(tolerance) {}

LpSolution Findings::nearest_to_zero() const {
  LpSolution point;
  point.x.resize(program_.matrix->columns());
  point.dual.resize(program_.matrix->rows());
  measure(program_, point);
  return point;
}

Quality Findings::submit_point(Vector x, Vector dual, bool is_converged) {
  LpSolution point;
  point.x = std::move(x);
  point.dual = std::move(dual);
  const Forgiven forgiven = measure(program_, point);
  const Quality quality = point;
  const double doubt = forgiven.primal > suspect_rounding ? forgiven.primal : point.primal_residual;
  if (point.primal_residual <= tolerance_ && doubt < feasibility_doubt_) {
    feasible_ = point;
    feasibility_doubt_ = doubt;
  }
  if (!has_point_ || worst_error(point) <= std::max(tolerance_, worst_error(best_))) {
    best_ = std::move(point);
    has_point_ = true;
    best_is_converged_ = is_converged;
    best_has_suspect_duals_ = forgiven.dual > suspect_rounding;
  }
  return quality;
}

void Findings::submit_dual_ray(Vector y, Effort effort) {
  if (is_clearly_infeasible() || (dual_ray_ && feasibility_doubt_ <= tolerance_)) return;
  std::optional<Ray> ray = checked_dual_ray(program_, std::move(y), effort);
  if (ray && (!dual_ray_ || ray->least_miss > dual_ray_->least_miss)) dual_ray_ = std::move(ray);
}

void Findings::submit_primal_ray(Vector d, Effort effort) {
  if (primal_ray_) return;
  if (program_.quadratic && !flattened_) flattened_ = with_flat_objective(program_);
  primal_ray_ = checked_primal_ray(flattened_ ? *flattened_ : program_, std::move(d), effort);
}

void Findings::note_crossed_bounds() {
  dual_ray_ = {Vector(program_.row_lower.size()), infinity, infinity};
}

bool Findings::is_clearly_infeasible() const {
  return dual_ray_ && dual_ray_->least_miss > tolerance_;
}

bool Findings::knows_feasibility() const {
  return is_clearly_infeasible() ||
         feasibility_doubt_ <= (dual_ray_ ? tolerance_ : clearly_feasible * tolerance_);
}

bool Findings::may_be_infeasible() const {
  return !knows_feasibility() && (!is_settled() || feasibility_doubt_ > tolerance_);
}

bool Findings::may_be_unbounded() const {
  return feasible_ && !primal_ray_ && !is_clearly_infeasible() &&
         (!best_is_converged_ || best_.dual_residual > tolerance_ || best_has_suspect_duals_);
}

const LpSolution* Findings::spoilt_by_rounding() const {
  const bool is_spoilt = best_is_converged_ && best_.gap > tolerance_ &&
                         std::max(best_.primal_residual, best_.dual_residual) <= tolerance_;
  return is_spoilt ? &best_ : nullptr;
}

bool Findings::is_settled() const {
  return is_clearly_infeasible() ||
         (primal_ray_ ? knows_feasibility() : has_optimum() && best_is_converged_);
}

LpSolution Findings::verdict(Status otherwise) const {
  if (is_clearly_infeasible() || (dual_ray_ && !is_unbounded() && !has_optimum())) {
    LpSolution solution = feasible_ || !has_point_ ? nearest_to_zero() : best_;
    solution.status = Status::infeasible;
    solution.dual_ray = dual_ray_->direction;
    return solution;
  }
  LpSolution solution = is_unbounded() ? *feasible_ : has_point_ ? best_ : nearest_to_zero();
  solution.status = is_unbounded()  ? Status::unbounded
                    : has_optimum() ? Status::optimal
                                    : otherwise;
  if (is_unbounded()) solution.primal_ray = primal_ray_->direction;
  return solution;
}

std::string Findings::caveat(Status status) const {
  if (status == Status::infeasible && dual_ray_->least_residual <= tolerance_)
    return std::string("a ray proves that no point is feasible, although some ") +
           (feasible_ ? "miss" : "may miss") + " by less than the tolerance";
  if ((status == Status::optimal || status == Status::unbounded) && (dual_ray_ || has_closed_gap_))
    return "the constraints contradict each other slightly, so x is feasible only within the "
           "tolerance";
  if (status == Status::unbounded && primal_ray_->least_residual <= tolerance_)
    return "the objective improves along the ray, but at a rate that is within the tolerance of "
           "the costs";
  return {};
}

}  // namespace krylp
