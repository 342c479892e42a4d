// Recovery as a saddle point: f is the penalty, K is A, and g(y) = λ‖y‖²/2 + σ‖y‖ − bᵀy.
#include "recovery/recovery_splitting.hpp"

#include "splitting/dual_metric.hpp"
#include "splitting/halpern.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// The dual's error answers less to the step than the primal's, so the balance leans to the primal.
constexpr double primal_emphasis = 1.5;
// A point of error e is about as good as that after steps_at_unit_error / √e steps.
constexpr double steps_at_unit_error = 5;
// Longer first cycles would leave the step untuned for too long.
constexpr double longest_head_start = 20000;
// A point with a greater error than this is no better a start than zero.
constexpr double worst_resumable_error = 1e-2;

// y⁺ = y + step · (b − image − λy), for a metric that is a multiple of the identity.
KRYLP_VECTORISED void reflect_dual_piece(Piece piece, double step, double lambda, const double* b,
                                         Anchored y, double* image) {
#pragma omp simd
  for (std::size_t i = piece.begin; i < piece.end; ++i) {
    image[i] = y.point[i] + 2 * step * (b[i] - image[i] - lambda * y.point[i]);
    y.move(i, image[i]);
  }
}

class RecoverySplitting final : public Splitting {
 public:
  explicit RecoverySplitting(Incumbent& incumbent)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        a_(*problem_.a),
        metric_(problem_.sigma > 0 ? DualMetric::scalar(a_)
                                   : DualMetric::best(a_, problem_.row_bases)) {
    // The first step follows the size of the coefficients of least norm.
    const Scratch solved(a_.rows());
    const Scratch least_norm(a_.columns());
    assign(problem_.b, solved);
    metric_.solve(1, 0, solved);
    a_.apply_transpose(solved, least_norm);
    double sum = 0;
    for (const double value : least_norm) sum += std::abs(value);
    step_ = sum > 0 ? sum / static_cast<double>(a_.rows()) / 2 : 1;
  }

  [[nodiscard]] bool projects_exactly() const { return metric_.is_exact(); }

  [[nodiscard]] const LinearOperator& coupling() const override { return a_; }

  void reflect_primal(Anchored x, View pull) override { problem_.penalty->reflect(step_, x, pull); }

  void reflect_dual(Anchored y, View image) override {
    const double* const b = problem_.b.data();
    const double lambda = problem_.lambda;
    if (metric_.is_scalar() && problem_.sigma == 0) {
      const double step = 1 / (step_ * metric_.size() + lambda);
      return for_pieces(image.size(), [&](Piece piece) {
        reflect_dual_piece(piece, step, lambda, b, y, image.data());
      });
    }
    for_pieces(image.size(), [&, lambda](Piece piece) {
      for (std::size_t i = piece.begin; i < piece.end; ++i)
        image[i] = b[i] - image[i] - lambda * y.point[i];
    });
    metric_.solve(step_, lambda, image);
    add_scaled(1, {y.point, image.size()}, image);
    // σ‖y‖ shrinks y as a whole. Its metric is always scalar.
    const double shrink =
        problem_.sigma > 0
            ? std::max(0.0, 1 - problem_.sigma / (step_ * metric_.size() * norm(image)))
            : 1;
    for_pieces(image.size(), [&, shrink, y](Piece piece) {
#pragma omp simd
      for (std::size_t i = piece.begin; i < piece.end; ++i) {
        image[i] = 2 * shrink * image[i] - y.point[i];
        y.move(i, image[i]);
      }
    });
  }

  Lengths lengths(const PrimalDual& move, ConstView pulled) override {
    return {dot(move.x, move.x) / step_, step_ * metric_.squared_length(move.y),
            step_ * dot(pulled, pulled)};
  }

  void enlarge_dual_metric(double factor) override { metric_.enlarge(factor); }

  Verdict review(const PrimalDual& point, std::size_t effort) override {
    const double bound = offer_repaired(point.y, effort);
    const Scratch residual(a_.rows());
    a_.apply(point.x, residual);
    incumbent_.offer_primal(point.x, residual);
    const Quality own = incumbent_.quality_of(point.x, residual);
    scale_and_add(problem_.b, -1, residual);
    // The Lagrangian is a far better guess at the optimum than either bound.
    const double size = norm(point.y);
    const double guess = problem_.penalty->value(point.x) + dot(point.y, residual) -
                         problem_.sigma * size - problem_.lambda * square(size) / 2;
    const double objective = own.objective / problem_.objective_unit;
    dual_error_ = std::abs(guess - bound) / objective;
    primal_error_ = std::max(own.primal_residual, std::abs(objective - guess) / objective);
    return {incumbent_.reported_quality(), incumbent_.finished()};
  }

  void retune(const PrimalDual& /*point*/, const PrimalDual& /*anchor*/) override {
    step_ *= balancing_factor(primal_emphasis * primal_error_, dual_error_);
  }

 private:
  // Scaling y to feasibility charges every atom for the worst one, so a few accelerated steps on
  // the squared excess of Aᵀy come first. Returns the bound that the result proves.
  double offer_repaired(ConstView start, std::size_t steps) {
    Vector y(start.begin(), start.end());
    Vector ahead = y;
    const Scratch correlations(a_.columns());
    const Scratch descent(a_.rows());
    for (std::size_t k = 0; k < steps; ++k) {
      a_.apply_transpose(ahead, correlations);
      problem_.penalty->keep_excess(correlations);
      a_.apply(correlations, descent);
      metric_.solve(1, 0, descent);
      const double momentum = static_cast<double>(k) / static_cast<double>(k + 3);
      for (std::size_t i = 0; i < y.size(); ++i) {
        const double next = ahead[i] - descent[i];
        ahead[i] = next + momentum * (next - y[i]);
        y[i] = next;
      }
    }
    a_.apply_transpose(y, correlations);
    return incumbent_.offer_dual(y, correlations);
  }

  Incumbent& incumbent_;
  const L1Problem& problem_;
  const LinearOperator& a_;
  DualMetric metric_;
  double step_ = 1;
  double primal_error_ = 0;
  double dual_error_ = 0;
};

}  // namespace

void split_recovery(Incumbent& incumbent, const SplittingAllowance& allowance,
                    SolveContext& context) {
  RecoverySplitting splitting(incumbent);
  SplittingLimits limits{splitting.projects_exactly() ? allowance.if_exact : allowance.otherwise};
  const LinearOperator& a = splitting.coupling();
  PrimalDual point{Vector(a.columns()), Vector(a.rows())};
  if (const double error = worst_error(incumbent.quality()); error < worst_resumable_error) {
    point = {incumbent.x(), incumbent.y()};
    limits.head_start = static_cast<std::size_t>(
        std::min(steps_at_unit_error / std::sqrt(error), longest_head_start));
  }
  run_splitting(splitting, point, limits, context);
}

}  // namespace krylp
