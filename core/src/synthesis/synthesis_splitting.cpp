// Recovery as a saddle point: f is the penalty, K is A, and g(y) = λ‖y‖²/2 + σ‖y‖ − bᵀy.
#include "synthesis/synthesis_splitting.hpp"

#include "splitting/halpern.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// The step changes the primal error more than the dual one, so the primal error counts this many
// times when the two are balanced.
constexpr double primal_emphasis = 1.5;

class SynthesisSplitting final : public Splitting {
 public:
  explicit SynthesisSplitting(Incumbent& incumbent)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        a_(*problem_.a),
        metric_(problem_.loss.metric(*problem_.a, problem_.row_bases)) {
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

  void reflect_primal(Anchored x, View kt_y) override { problem_.penalty->reflect(step_, x, kt_y); }

  void reflect_dual(Anchored y, View image) override {
    problem_.loss.reflect_dual(problem_.b, metric_, step_, y, image);
  }

  Lengths lengths(const Move& move, ConstView kt_dy) override {
    return {dot(move.x, move.x) / step_, step_ * metric_.squared_length(move.y),
            step_ * dot(kt_dy, kt_dy)};
  }

  void enlarge_dual_metric(double factor) override { metric_.enlarge(factor); }

  Verdict review(const PrimalDual& point, std::size_t effort) override {
    const double bound = submit_repaired(point.y, problem_.penalty->is_homogeneous() ? effort : 0);
    const Scratch image(a_.rows());
    Vector x = point.x;
    problem_.penalty->box().snap(x);
    a_.apply(x, image);
    incumbent_.submit_primal(x, image);
    const Quality own = incumbent_.quality_of(x, image);
    // The Lagrangian is a far better guess at the optimum than either bound.
    const double guess =
        problem_.penalty->value(x) - dot(point.y, image) + problem_.data_bound(point.y);
    const double objective = own.objective / problem_.objective_unit;
    dual_error_ = std::abs(guess - bound) / objective;
    primal_error_ = std::max(own.primal_residual, std::abs(objective - guess) / objective);
    return {incumbent_.quality(), incumbent_.finished()};
  }

  void retune(const PrimalDual& /*point*/, const PrimalDual& /*anchor*/) override {
    step_ *= balancing_factor(primal_emphasis * primal_error_, dual_error_);
  }

 private:
  // Scaling y to feasibility charges every atom for the worst one, so a few accelerated steps on
  // the squared excess of Aᵀy come first. Returns the bound that the result proves.
  double submit_repaired(ConstView start, std::size_t steps) {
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
    problem_.loss.clip(y);
    a_.apply_transpose(y, correlations);
    return incumbent_.submit_dual(y, correlations);
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  const LinearOperator& a_;
  DualMetric metric_;
  double step_ = 1;
  double primal_error_ = 0;
  double dual_error_ = 0;
};

}  // namespace

void split_synthesis(Incumbent& incumbent, const SplittingAllowance& allowance,
                     SolveContext& context) {
  SynthesisSplitting splitting(incumbent);
  SplittingLimits limits{splitting.projects_exactly() ? allowance.if_exact : allowance.otherwise};
  const LinearOperator& a = splitting.coupling();
  PrimalDual point{Vector(a.columns()), Vector(a.rows())};
  limits.head_start = steps_worth(worst_error(incumbent.quality()));
  if (limits.head_start > 0) point = {incumbent.x(), incumbent.y()};
  run_splitting(splitting, point, limits, context);
}

}  // namespace krylp
