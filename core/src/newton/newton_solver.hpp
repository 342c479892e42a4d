#pragma once

#include "factor/normal_factor.hpp"

namespace krylp {

/// What the interior-point method needs of one solve.
struct NewtonAccuracy {
  /// The primal residual that is harmless at this iterate.
  double residual = 0;
  /// The same for the error in Δx, in the norm weighted by Θ^(-1/2): a fraction of √μ.
  double centrality = 0;
  /// The error measure Γ of the iterate, which drives the paper's moving tolerance.
  double iterate_error = 1;
};

/// Digits are dear to an iterative solver, so it leaves this many times the harmless residual.
inline constexpr double iterative_slack = 30;

struct NewtonStep {
  NewtonStep(std::size_t rows, std::size_t columns)
      : dx(columns), dy(rows), at_dy(columns), residual(rows) {}

  Vector dx, dy;
  Vector at_dy;     ///< Aᵀ Δy.
  Vector residual;  ///< r − A Δx − δ Δy.
};

/// Solves the regularised Newton system
///
///     Aᵀ Δy − Θ⁻¹ Δx = g        (1)
///     A Δx  +  δ Δy  = r        (2)
///
/// An inexact solve may leave a residual in (2), which it must return, and one in (1) on columns
/// of large θ, which the caller puts on complementarity. Dual feasibility takes no error.
class NewtonSolver {
 public:
  virtual ~NewtonSolver() = default;

  /// `theta` must stay unchanged until the next call.
  virtual void prepare(ConstView theta, double delta) = 0;
  /// Returns whether the accuracy was met. If not, `step` is the best that was found.
  virtual bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy,
                     NewtonStep& step) = 0;
  /// How many centrality correctors are worth their solves.
  [[nodiscard]] virtual int correctors() const = 0;
};

using NewtonSolverPtr = std::unique_ptr<NewtonSolver>;

/// Sets step.residual from step.dx and step.dy.
inline void compute_residual(const LinearOperator& a, double delta, ConstView r, NewtonStep& step) {
  a.apply(step.dx, step.residual);
  for (std::size_t i = 0; i < r.size(); ++i)
    step.residual[i] = r[i] - step.residual[i] - delta * step.dy[i];
}

/// Conjugate gradients through the operator, preconditioned by `factor`.
[[nodiscard]] NewtonSolverPtr make_factored_newton(const LinearOperator& a,
                                                   std::unique_ptr<NormalFactor> factor,
                                                   SolveContext& context);

/// A direct solve in twice the precision, for stored entries. Null if its factor would take more
/// than `most_flops`, or does not fit.
[[nodiscard]] NewtonSolverPtr make_precise_newton(const LinearOperator& a, double most_flops,
                                                  SolveContext& context);

/// The paper's CGNE, MRNE or AB-GMRES. An iteration limit of 0 leaves that to the method.
[[nodiscard]] NewtonSolverPtr make_krylov_newton(LinearSolver name, const LinearOperator& a,
                                                 std::size_t iteration_limit,
                                                 SolveContext& context);

/// MINRES on the heavy/light column split, by products alone. With a `working_set` above 0, the
/// inner products of up to that many heavy columns are kept and factored.
[[nodiscard]] NewtonSolverPtr make_split_newton(const LinearOperator& a, std::size_t working_set,
                                                std::size_t iteration_limit, SolveContext& context);

}  // namespace krylp
