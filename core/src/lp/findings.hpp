#pragma once

#include "lp/certificates.hpp"
#include "support/quality.hpp"

namespace krylp {

/// What all attempts on one program have found, and the verdict that follows from it.
class Findings {
 public:
  Findings(const LinearProgram& program, double tolerance);

  [[nodiscard]] const LinearProgram& program() const { return program_; }

  /// Measures a point, and keeps it if it is the best or the first feasible one. The "1 +" of the
  /// measures lets any point pass on a model of tiny numbers, so only a point that `is_converged`
  /// in its attempt's own scale ends the search.
  LpSolution offer_point(Vector x, Vector dual, bool is_converged);
  void offer_dual_ray(Vector y, Effort effort);
  void offer_primal_ray(Vector d, Effort effort);
  /// A lower bound exceeds its own upper bound, which needs no proof.
  void note_crossed_bounds();

  [[nodiscard]] const LpSolution& best() const { return best_; }
  [[nodiscard]] bool has_feasible_point() const { return feasible_.has_value(); }
  [[nodiscard]] bool has_primal_ray() const { return primal_ray_.has_value(); }
  [[nodiscard]] bool may_be_unbounded() const;
  /// A point within the tolerance outweighs a ray only if it leads to a verdict of its own.
  [[nodiscard]] bool is_barely_infeasible() const {
    return dual_ray_ && feasible_ && !is_unbounded() && !has_optimum();
  }
  [[nodiscard]] bool is_settled() const;

  /// The solution to return, with the status `otherwise` if nothing was proved.
  [[nodiscard]] LpSolution verdict(Status otherwise) const;

 private:
  [[nodiscard]] LpSolution nearest_to_zero() const;
  [[nodiscard]] bool is_infeasible() const { return dual_ray_ && !feasible_; }
  [[nodiscard]] bool is_unbounded() const { return primal_ray_ && feasible_; }
  [[nodiscard]] bool has_optimum() const { return has_point_ && worst_error(best_) <= tolerance_; }

  const LinearProgram& program_;
  double tolerance_;
  LpSolution best_;
  bool has_point_ = false;  ///< Until then, best_ only holds the place.
  bool best_is_converged_ = false;
  std::optional<LpSolution> feasible_;
  std::optional<Vector> dual_ray_, primal_ray_;
};

}  // namespace krylp
