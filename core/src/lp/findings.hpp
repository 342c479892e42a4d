#pragma once

#include "lp/certificates.hpp"
#include "support/quality.hpp"

namespace krylp {

/// What all attempts on one program have found, and the verdict that follows from it.
///
/// A model that misses feasibility by less than the tolerance has both a dual ray and points that
/// pass. Such a point decides if it leads to `optimal` or `unbounded`, and the ray does otherwise.
/// The ray also decides if it is only some large bounds that make its contradiction look small.
class Findings {
 public:
  Findings(const LinearProgram& program, double tolerance);

  [[nodiscard]] const LinearProgram& program() const { return program_; }

  /// Measures a point, and keeps it if it is the best or the most nearly feasible. The "1 +" of the
  /// measures lets any point pass on a model of tiny numbers, so only a point that `is_converged`
  /// in its attempt's own scale ends the search.
  Quality submit_point(Vector x, Vector dual, bool is_converged);
  void submit_dual_ray(Vector y, Effort effort);
  void submit_primal_ray(Vector d, Effort effort);
  /// A lower bound exceeds its own upper bound, which needs no proof.
  void note_crossed_bounds();
  /// Presolve has taken bounds that cross by more than rounding to meet.
  void note_closed_gap() { has_closed_gap_ = true; }

  /// The best point, if only its gap is beyond the tolerance, although its run converged.
  [[nodiscard]] const LpSolution* spoilt_by_rounding() const;
  /// The most nearly feasible point, if that is within the tolerance.
  [[nodiscard]] const std::optional<LpSolution>& feasible_point() const { return feasible_; }
  [[nodiscard]] bool has_dual_ray() const { return dual_ray_.has_value(); }
  [[nodiscard]] bool has_primal_ray() const { return primal_ray_.has_value(); }
  /// Whether the model is known to be feasible, to be infeasible, or to be between the two.
  [[nodiscard]] bool knows_feasibility() const;
  /// Whether a search for each kind of ray could change the verdict.
  [[nodiscard]] bool may_be_infeasible() const;
  [[nodiscard]] bool may_be_unbounded() const;
  /// Whether a further search for an optimum could.
  [[nodiscard]] bool may_have_optimum() const {
    return !is_settled() && !primal_ray_ && (!dual_ray_ || feasible_);
  }
  [[nodiscard]] bool is_settled() const;

  /// The solution to return, with the status `otherwise` if nothing was proved.
  [[nodiscard]] LpSolution verdict(Status otherwise) const;
  /// What the user should know if that status rests on the tolerance; otherwise nothing.
  [[nodiscard]] std::string caveat(Status status) const;

 private:
  [[nodiscard]] LpSolution nearest_to_zero() const;
  [[nodiscard]] bool is_clearly_infeasible() const;
  [[nodiscard]] bool is_unbounded() const { return primal_ray_ && feasible_; }
  [[nodiscard]] bool has_optimum() const { return has_point_ && worst_error(best_) <= tolerance_; }

  const LinearProgram& program_;
  std::optional<LinearProgram> flattened_;  ///< What primal rays are tested on, if there is a Q.
  double tolerance_;
  LpSolution best_;
  bool has_point_ = false;  ///< Until then, best_ only holds the place.
  bool best_is_converged_ = false;
  bool best_has_suspect_duals_ = false;
  bool has_closed_gap_ = false;
  std::optional<LpSolution> feasible_;
  double feasibility_doubt_ =
      infinity;  ///< Its residual, or what it is forgiven if that is suspect.
  std::optional<Ray> dual_ray_, primal_ray_;
};

}  // namespace krylp
