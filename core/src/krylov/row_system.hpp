// The row-scaled matrix and the inner iterations of Cui, Morikuni, Tsuchiya and Hayami: their
// sections 3.3 to 3.5, with NE-SSOR and NE-SOR as Algorithms 5 and 6.
#pragma once

#include "solve/solve_context.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// ℓ steps of NE-SOR, or of NE-SSOR if symmetric, with relaxation ω.
struct Sweeps {
  int count = 1;
  double relaxation = 1;
  bool symmetric = true;
};

/// The matrix Â = D⁻¹ [A √Θ, diag(√δ)] of a minimum-norm problem, where D gives each row unit norm,
/// with the stationary iterations that precondition it.
class RowSystem {
 public:
  RowSystem(std::size_t rows, std::size_t columns)
      : row_norm_(rows), root_theta_(columns), root_delta_(rows) {}
  virtual ~RowSystem() = default;

  [[nodiscard]] std::size_t rows() const { return row_norm_.size(); }
  /// The columns of Â: those of A, then one for each row.
  [[nodiscard]] std::size_t width() const { return root_theta_.size() + rows(); }
  /// D. An empty row counts as 1.
  [[nodiscard]] ConstView row_norm() const { return row_norm_; }
  [[nodiscard]] ConstView root_theta() const { return root_theta_; }

  void set_weights(ConstView theta, ConstView delta);

  /// out = Â w, and w = Âᵀz.
  virtual void apply(ConstView w, View out) = 0;
  virtual void apply_transpose(ConstView z, View w) = 0;
  /// Sweeps on Â Âᵀ z = g from z = 0, giving z and u = Âᵀ z. Unless `needs_u`, u is only workspace.
  virtual void sweep(const Sweeps& sweeps, ConstView g, View z, View u, bool needs_u) = 0;
  /// The time of one forward sweep, as the number of values that a dense pass reads in that time.
  [[nodiscard]] virtual double sweep_cost() const = 0;
  /// The ω that suits such rows.
  [[nodiscard]] virtual double usual_relaxation() const = 0;
  /// The memory held for rows.
  [[nodiscard]] virtual double bytes() const = 0;

 protected:
  /// Writes diag(A Θ Aᵀ), and keeps whatever scale_rows needs.
  virtual void weigh_rows(ConstView theta, View diagonal) = 0;
  /// Called once the row norms are known.
  virtual void scale_rows() = 0;

  [[nodiscard]] ConstView root_delta() const { return root_delta_; }

 private:
  Vector row_norm_;
  Vector root_theta_;
  Vector root_delta_;
};

/// Sweeps run on stored entries if there are any, and otherwise by blocks of rows.
[[nodiscard]] std::unique_ptr<RowSystem> make_row_system(const LinearOperator& a,
                                                         SolveContext& context);

/// `a` has entries, which are copied.
[[nodiscard]] std::unique_ptr<RowSystem> make_stored_rows(const LinearOperator& a,
                                                          SolveContext& context);
/// Keeps the inner products within each block of this many rows.
[[nodiscard]] std::unique_ptr<RowSystem> make_block_rows(const LinearOperator& a,
                                                         std::size_t block_rows);

}  // namespace krylp
