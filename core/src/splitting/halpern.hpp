// The first-order engine: restarted Halpern iteration on the reflected primal-dual map (Chen, Sun,
// Yuan, Zhang and Zhao's HPR-LP; Lu and Yang's reflected Halpern PDHG). For the saddle point of
// f(x) − g(y) − yᵀK x, with a primal metric Γ⁻¹ and a dual metric M ⪰ K Γ Kᵀ, a step is
//
//     x⁺ = prox_f(x + Γ Kᵀy)            y⁺ = prox_g(y − M⁻¹ K (2x⁺ − x))
//     (x, y) ← (k · (2x⁺ − x, 2y⁺ − y) + (x₀, y₀)) / (k + 1)
//
// Where M = K Γ Kᵀ, this is the Peaceman-Rachford map with an exact projection.
#pragma once

#include "solve/solve_context.hpp"
#include "splitting/anchored.hpp"

namespace krylp {

struct PrimalDual {
  Vector x, y;
};

/// The difference of two such points.
struct Move {
  ConstView x, y;
};

/// A problem as the engine sees it, with its referee.
class Splitting {
 public:
  /// The squared lengths by which the engine judges a move (Δx, Δy).
  struct Lengths {
    double primal;   ///< ΔxᵀΓ⁻¹Δx.
    double dual;     ///< ΔyᵀM Δy.
    double coupled;  ///< ‖KᵀΔy‖² in Γ, which is at most `dual` if M is large enough.
  };
  struct Verdict {
    Quality quality;  ///< Of the best point so far.
    bool finished = false;
  };

  virtual ~Splitting() = default;
  [[nodiscard]] virtual const LinearOperator& coupling() const = 0;

  /// Replaces `kt_y`, which holds Kᵀy, by 2x⁺ − x, and moves x.
  virtual void reflect_primal(Anchored x, View kt_y) = 0;
  /// Replaces `image`, which holds K (2x⁺ − x), by 2y⁺ − y, and moves y.
  virtual void reflect_dual(Anchored y, View image) = 0;

  [[nodiscard]] virtual Lengths lengths(const Move& move, ConstView kt_dy) = 0;
  virtual void enlarge_dual_metric(double factor) = 0;

  /// Submits (x⁺, y⁺) to the referee, and may take `effort` steps to improve its bound first.
  virtual Verdict review(const PrimalDual& point, std::size_t effort) = 0;
  /// Adapts Γ and M before a restart from `point`, which was the last to be reviewed. `anchor` is
  /// where the last restart was.
  virtual void retune(const PrimalDual& point, const PrimalDual& anchor) = 0;
};

struct SplittingLimits {
  /// The engine gives way once it expects to need more products than this, or has used them.
  double products = infinity;
  /// The steps that the start stands for. A solve that resumes needs long cycles at once.
  std::size_t head_start = 0;
  /// The error falls geometrically in the end, as it does on linear programs, and not as a power.
  bool ends_quickly = false;
  /// If `products` is only a guess: gives the true figure, which is asked for before giving way.
  std::function<double()> true_products{};
};

/// Returns true when the referee finishes it, and false when it stalls or gives way. `point` is the
/// start, and then the last point that was reviewed. Throws Stopped at a limit.
bool run_splitting(Splitting& problem, PrimalDual& point, const SplittingLimits& limits,
                   SolveContext& context);

/// About how many steps a point of this error stands for; 0 if it is no better than none.
[[nodiscard]] std::size_t steps_worth(double error);

/// The factor for Γ that brings the primal and dual parts of the gap toward each other. Long primal
/// steps favour the dual, since M grows with Γ.
[[nodiscard]] double balancing_factor(double primal_error, double dual_error);

/// The factor for Γ that evens the distances that x and y have moved since the last restart, as in
/// Applegate and others' PDLP.
[[nodiscard]] double distance_balance(Splitting& problem, const PrimalDual& point,
                                      const PrimalDual& anchor);

}  // namespace krylp
