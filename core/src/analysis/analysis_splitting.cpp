// An analysis problem as a saddle point. The engine's dual holds q = −p, in the dual ball. Where
// the projection on S is exact the data term is f, and K is D; otherwise K is [D; S], and y follows
// q.
#include "analysis/analysis_splitting.hpp"

#include "/tmp/knob.hpp"
#include "analysis/dual_repair.hpp"
#include "recovery/data_term.hpp"
#include "splitting/halpern.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// The first step, as a share of the typical entry of D x over the bound on DᵀD.
#define first_step_share KNOB(FIRST, 0.3)
#define primal_emphasis KNOB(BIAS, 1)
// A round of repair costs about as much as this many of a review's steps.
#define effort_per_round std::size_t(KNOB(EFF, 2))
// A group is flat where its dual lies inside the ball by more than rounding.
#define flat_share (1 - KNOB(FLAT, 1e-9))

class Stack final : public LinearOperator {
 public:
  Stack(const LinearOperator& d, const LinearOperator& s)
      : LinearOperator(d.rows() + s.rows(), d.columns()), d_(d), s_(s) {}

 private:
  void do_apply(ConstView x, View y) const override {
    d_.apply(x, y.first(d_.rows()));
    s_.apply(x, y.last(s_.rows()));
  }
  void do_apply_transpose(ConstView y, View x) const override {
    const Scratch second(x.size());
    d_.apply_transpose(y.first(d_.rows()), x);
    s_.apply_transpose(y.last(s_.rows()), second);
    add_scaled(1, second, x);
  }

  const LinearOperator& d_;
  const LinearOperator& s_;
};

bool is_identity(const LinearOperator& s) {
  if (s.rows() != s.columns()) return false;
  Vector probe(s.columns());
  Vector image(s.rows());
  Random(1).fill(probe);
  s.apply(probe, image);
  return image == probe;
}

// x⁺ = v + share · (b − v) with v = x + step · pull: the data term's proximal map where S is I.
KRYLP_VECTORISED void reflect_toward_data(Piece piece, double step, double share, const double* b,
                                          Anchored x, double* pull) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j) {
    const double v = x.point[j] + step * pull[j];
    x.move(j, pull[j] = 2 * (v + share * (b[j] - v)) - x.point[j]);
  }
}

// x⁺ = x + step · pull.
KRYLP_VECTORISED void reflect_freely(Piece piece, double step, Anchored x, double* pull) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j)
    x.move(j, pull[j] = x.point[j] + 2 * step * pull[j]);
}

class AnalysisSplitting final : public Splitting {
 public:
  explicit AnalysisSplitting(AnalysisIncumbent& incumbent)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        s_(*problem_.a),
        d_(*problem_.d),
        s_metric_(data_metric(problem_)),
        d_size_(problem_.differences != nullptr ? problem_.differences->squared_norm()
                                                : DualMetric::scalar(d_).size()),
        repair_(problem_, s_metric_, d_size_),
        is_denoising_(problem_.lambda > 0 && is_identity(s_)),
        y_(s_.rows()) {
    // Two blocks of K share the room that the primal step leaves.
    if (!s_metric_.is_exact()) {
      stack_.emplace(d_, s_);
      metric_growth_ = 2;
    }
  }

  /// The point of least norm that fits the data, as far as the metric can tell. It also sets the
  /// step.
  PrimalDual first_point() {
    PrimalDual point{Vector(s_.columns()), Vector(coupling().rows())};
    assign(problem_.b, y_);
    s_metric_.solve(1, s_metric_.is_scalar() ? 0 : s_metric_.size(), y_);
    s_.apply_transpose(y_, point.x);
    const Scratch analysed(d_.rows());
    d_.apply(point.x, analysed);
    const double typical =
        problem_.penalty->value(analysed) / static_cast<double>(problem_.penalty->groups().count());
    step_ = first_step_share * (typical > 0 ? typical : 1) / d_size_;
    return point;
  }

  [[nodiscard]] PrimalDual incumbent_point() const {
    PrimalDual point{incumbent_.x(), incumbent_.p()};
    scale(-1, point.y);
    if (stack_) point.y.insert(point.y.end(), incumbent_.y().begin(), incumbent_.y().end());
    return point;
  }

  [[nodiscard]] const LinearOperator& coupling() const override { return stack_ ? *stack_ : d_; }

  void reflect_primal(Anchored x, View pull) override {
    if (is_denoising_) {
      return for_pieces(pull.size(), [&](Piece piece) {
        reflect_toward_data(piece, step_, step_ / (step_ + problem_.lambda), problem_.b.data(), x,
                            pull.data());
      });
    }
    if (!stack_) add_data_pull({x.point, pull.size()}, pull);
    for_pieces(pull.size(), [&](Piece piece) { reflect_freely(piece, step_, x, pull.data()); });
  }

  void reflect_dual(Anchored y, View image) override {
    const std::size_t split = d_.rows();
    problem_.penalty->reflect_in_ball(1 / (metric_growth_ * step_ * d_size_), y,
                                      image.first(split));
    if (stack_)
      reflect_data_dual(problem_, s_metric_, metric_growth_ * step_,
                        {y.point + split, y.anchor + split, y.keep}, image.subspan(split));
  }

  Lengths lengths(const PrimalDual& move, ConstView pulled) override {
    const ConstView dq = ConstView(move.y).first(d_.rows());
    const double dual =
        d_size_ * dot(dq, dq) +
        (stack_ ? s_metric_.squared_length(ConstView(move.y).subspan(dq.size())) : 0);
    return {dot(move.x, move.x) / step_, metric_growth_ * step_ * dual,
            step_ * dot(pulled, pulled)};
  }

  void enlarge_dual_metric(double factor) override { metric_growth_ *= factor; }

  Verdict review(const PrimalDual& point, std::size_t effort) override {
    Vector p(point.y.begin(), point.y.begin() + static_cast<std::ptrdiff_t>(d_.rows()));
    scale(-1, p);
    Vector y =
        stack_ ? Vector(point.y.end() - static_cast<std::ptrdiff_t>(s_.rows()), point.y.end()) : y_;
    if (repair_.is_immediate()) repair_.run(y, p, 1);
    const double guess = lagrangian(point.x, y, p);
    const std::vector<char> is_flat = flat_rows(p);
    if (!repair_.is_immediate()) repair_.run(y, p, 1 + effort / effort_per_round);
    const double bound = incumbent_.offer_dual(y, p);

    const auto error_of = [&](ConstView x) {
      const Quality own = incumbent_.quality_of(incumbent_.offer_primal(x));
      return std::max(own.primal_residual,
                      std::abs(own.objective / problem_.objective_unit / guess - 1));
    };
    primal_error_ = error_of(point.x);
    const double raw = primal_error_;
    // The penalty is first-order in whatever ripple is left on a flat region, so removing that
    // gains digits.
    if (!is_flat.empty()) {
      Vector flattened = point.x;
      problem_.differences->flatten(is_flat, flattened);
      primal_error_ = std::min(primal_error_, error_of(flattened));
    }
    dual_error_ = std::abs(bound / guess - 1);
    if (KNOB(TRACE, 0))
      std::printf("step %.3g raw %.2e primal %.2e dual %.2e\n", step_, raw, primal_error_,
                  dual_error_);
    return {incumbent_.quality(), incumbent_.certified()};
  }

  void retune(const PrimalDual& /*point*/, const PrimalDual& /*anchor*/) override {
    step_ *= balancing_factor(primal_emphasis * primal_error_, dual_error_);
  }

 private:
  // The data term's proximal map at v = x + step · pull is v + step · Sᵀy, for the y that is set
  // here.
  void add_data_pull(ConstView x, View pull) {
    const Scratch signal(x.size());
    for_pieces(x.size(), [&, step = step_](Piece piece) {
      for (std::size_t j = piece.begin; j < piece.end; ++j) signal[j] = x[j] + step * pull[j];
    });
    s_.apply(signal, y_);
    scale_and_add(problem_.b, -1, y_);
    if (problem_.sigma > 0) scale(std::max(0.0, 1 - problem_.sigma / norm(y_)), y_);
    s_metric_.solve(step_, problem_.lambda, y_);
    s_.apply_transpose(y_, signal);
    add_scaled(1, signal, pull);
  }

  [[nodiscard]] double lagrangian(ConstView x, ConstView y, ConstView p) const {
    const Scratch analysed(p.size());
    const Scratch image(y.size());
    d_.apply(x, analysed);
    s_.apply(x, image);
    return dot(p, analysed) - dot(y, image) + dual_objective(problem_, y);
  }

  [[nodiscard]] std::vector<char> flat_rows(ConstView p) const {
    const Penalty& penalty = *problem_.penalty;
    std::vector<char> is_flat(problem_.differences != nullptr ? p.size() : 0);
    parallel_for(is_flat.empty() ? 0 : penalty.groups().count(), p.size(), [&](std::size_t g) {
      std::ranges::fill(penalty.groups()[g](std::span(is_flat)),
                        static_cast<char>(penalty.pull(g, p) < flat_share * penalty.weight(g)));
    });
    return is_flat;
  }

  AnalysisIncumbent& incumbent_;
  const AnalysisProblem& problem_;
  const LinearOperator& s_;
  const LinearOperator& d_;
  DualMetric s_metric_;
  double d_size_;
  DualRepair repair_;
  bool is_denoising_;
  std::optional<Stack> stack_;
  Vector y_;  ///< Of the last proximal map of the data term.
  double step_ = 1;
  double metric_growth_ = 1;
  double primal_error_ = 0;
  double dual_error_ = 0;
};

}  // namespace

void split_analysis(AnalysisIncumbent& incumbent, double allowance, SolveContext& context) {
  AnalysisSplitting splitting(incumbent);
  PrimalDual point = splitting.first_point();
  const std::size_t head_start = steps_worth(worst_error(incumbent.quality()));
  if (head_start > 0) point = splitting.incumbent_point();
  run_splitting(splitting, point, {allowance, head_start / 10}, context);
}

}  // namespace krylp
