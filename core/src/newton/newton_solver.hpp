#pragma once

#include "factor/newton_factor.hpp"

namespace krylp {

/// What the interior-point method needs of one solve.
struct NewtonAccuracy {
  /// The norms of the errors in the two equations that are harmless at this iterate.
  double primal = 0;
  double dual = 0;
  /// The same for the error in Δx, in the norm weighted by Θ^(-1/2): a fraction of √μ.
  double centrality = 0;
  /// The error measure Γ of the iterate, which drives the paper's moving tolerance.
  double iterate_error = 1;
};

/// Digits are expensive for an iterative solver, so it leaves this many times the harmless error.
inline constexpr double iterative_slack = 30;

struct NewtonStep {
  NewtonStep(std::size_t rows, std::size_t columns)
      : dx(zeros(columns)),
        dy(zeros(rows)),
        primal_error(zeros(rows)),
        dual_error(zeros(columns)) {}

  Vector dx, dy;
  /// The right-hand side less the left. An error that only rounding causes may be given as zero.
  Vector primal_error, dual_error;
};

/// Solves the regularised Newton system
///
///     Aᵀ Δy − (Θ⁻¹ + C) Δx = g        (the dual equation)
///     A Δx  +  diag(δ) Δy  = r        (the primal equation)
///
/// An inexact solve may leave an error in either, which it must return. The next solve of the same
/// step makes that up, and what is left at the end adds to the iterate's residuals.
class NewtonSolver {
 public:
  virtual ~NewtonSolver() = default;

  virtual void prepare(ConstView theta, ConstView delta) = 0;
  /// Returns whether the accuracy was met. If not, `step` is the best that was found.
  virtual bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy,
                     NewtonStep& step) = 0;
  /// How many centrality correctors are worth their solves.
  [[nodiscard]] virtual int correctors() const = 0;
};

using NewtonSolverPtr = std::unique_ptr<NewtonSolver>;

/// Sets step.primal_error from step.dx and step.dy.
void set_primal_error(const LinearOperator& a, ConstView delta, ConstView r, NewtonStep& step);
/// out = AᵀΔy − (Θ⁻¹ + C) Δx.
void apply_first_block(const NewtonMatrix& matrix, ConstView theta, ConstView dx, ConstView dy,
                       View out);

/// A direct solve with `factor`, and refinement.
[[nodiscard]] NewtonSolverPtr make_factored_newton(const NewtonMatrix& matrix,
                                                   std::unique_ptr<NewtonFactor> factor,
                                                   SolveContext& context);

/// The paper's CGNE, MRNE or AB-GMRES. An iteration limit of 0 leaves that to the method.
[[nodiscard]] NewtonSolverPtr make_krylov_newton(LinearSolver name, const LinearOperator& a,
                                                 std::size_t iteration_limit,
                                                 SolveContext& context);

/// MINRES on the heavy/light column split, by products alone. With a `working_set` above 0, the
/// inner products of up to that many heavy columns are kept and factored.
[[nodiscard]] NewtonSolverPtr make_split_newton(const LinearOperator& a, std::size_t working_set,
                                                std::size_t iteration_limit, SolveContext& context);

/// For a coupling C that `uncoupled` takes no account of: conjugate gradients, with that solver as
/// a constraint preconditioner.
[[nodiscard]] NewtonSolverPtr make_coupled_newton(const NewtonMatrix& matrix,
                                                  NewtonSolverPtr uncoupled, SolveContext& context);

}  // namespace krylp
