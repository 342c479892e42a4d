// With a dual step s and the metric s L, the primal step solves (λ s L + AᵀA) x⁺ = λ (s L x + Dᵀq)
// + Aᵀb, which the DFT makes diagonal. An exact fit is the limit λ → 0, and under σ, λ is found at
// each step.
#include "analysis/circulant_splitting.hpp"

#include "operator/monitored_operator.hpp"
#include "operator/side.hpp"
#include "support/layouts.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// The symbol of a circulant is its eigenvalues. One is accepted if it predicts a product to this
// relative error, and an eigenvalue below this fraction of the largest counts as zero.
constexpr double symbol_accuracy = 1e-11;
// The first dual step is this over the mean penalty of a group.
constexpr double first_dual_step = 2;
// The differences that are still undecided get ever smaller, so the dual step grows with the square
// root of the steps taken over this number.
constexpr double steps_to_grow = 200;
// Newton's method on the logarithms finds the λ of σ, from that of the step before.
constexpr int most_lambda_steps = 30;
constexpr double lambda_accuracy = 1e-13;
constexpr double longest_lambda_step = 3;

using Map = std::function<void(ConstView, View)>;

/// out += factor · L x, for a circulant L ⪰ DᵀD.
void add_metric(const Analysis& analysis, double factor, ConstView x, View out) {
  const auto [laplacian, identity] = analysis.gram.value();
  analysis.differences->add_periodic_laplacian(factor * laplacian, x, out);
  if (identity > 0) add_scaled(factor * identity, x, out);
}

/// The eigenvalues of a symmetric map, for each number of a spectrum; nothing if it is not
/// circulant.
std::optional<Vector> symbol_of(const Map& map, const LinearOperator& fourier,
                                const Problem& problem) {
  Vector probe(fourier.columns());
  Vector image(probe.size());
  for (std::size_t k = 0; k < problem.analysis->differences->width(); k += problem.analysis->parts)
    probe[k] = 1;
  map(probe, image);
  const Side transform{fourier, false};
  Vector symbol = transform.image(image);
  const double flat = transform.image(probe)[0];
  const double noise = symbol_accuracy * max_abs(symbol);
  for (std::size_t k = 0; k < symbol.size(); k += 2)
    symbol[k] = symbol[k + 1] = symbol[k] > noise ? symbol[k] / flat : 0;

  Random(1).fill(probe);
  map(probe, image);
  Vector miss = transform.image(probe);
  multiply(miss, symbol, miss);
  add_scaled(-1, transform.image(image), miss);
  return norm(miss) <= symbol_accuracy * norm(image) ? std::optional(std::move(symbol))
                                                     : std::nullopt;
}

/// Null unless the penalty is total variation, or a sum with that, and there is nothing else.
OperatorPtr fourier_of(const Problem& problem) {
  const Analysis& analysis = *problem.analysis;
  if (!analysis.gram || analysis.gram->laplacian == 0 || !problem.penalty->is_null() ||
      problem.loss.outliers() != nullptr)
    return nullptr;
  return for_each_channel(with_parts(analysis.differences->fourier(), {2, analysis.parts}),
                          analysis.differences->width() / analysis.parts);
}

std::optional<Vector> data_symbol_of(const Problem& problem, const LinearOperator& fourier) {
  return symbol_of(
      [&](ConstView x, View out) {
        problem.a->apply_transpose(Side{*problem.a, false}.image(x), out);
      },
      fourier, problem);
}

class CirculantSplitting final : public Splitting {
 public:
  CirculantSplitting(AnalysisReferee& referee, OperatorPtr fourier, Vector data_symbol,
                     Vector laplacian, double typical_penalty, SolveContext& context)
      : referee_(referee),
        problem_(referee.problem()),
        whole_(std::move(fourier)),
        fourier_(*whole_, context, "the Fourier transform"),
        data_symbol_(std::move(data_symbol)),
        laplacian_(std::move(laplacian)),
        target_(Side{fourier_, false}.image(Side{*problem_.a, true}.image(problem_.b))),
        first_step_(first_dual_step / typical_penalty),
        step_(first_step_),
        lambda_(problem_.loss.is_ball()
                    ? problem_.loss.sigma() / std::sqrt(static_cast<double>(problem_.b.size()))
                    : problem_.loss.lambda()) {}

  [[nodiscard]] const LinearOperator& coupling() const override { return *problem_.analysis->d; }

  void reflect_primal(Anchored x, View kt_y) override {
    ++steps_;
    const Scratch spectrum(target_.size());
    add_metric(*problem_.analysis, step_, {x.point, kt_y.size()}, kt_y);
    fourier_.apply(kt_y, spectrum);
    if (problem_.loss.is_ball()) match_sigma(spectrum);
    for_pieces(spectrum.size(), [&](Piece piece) { solve_diagonal(piece, spectrum.view()); });
    fourier_.apply_transpose(spectrum, kt_y);
    for_pieces(kt_y.size(), [&](Piece piece) {
      for (std::size_t j = piece.begin; j < piece.end; ++j)
        x.move(j, kt_y[j] = 2 * kt_y[j] - x.point[j]);
    });
  }

  void reflect_dual(Anchored y, View image) override {
    problem_.analysis->penalty->reflect_in_ball(step_, y, image);
  }

  Lengths lengths(const Move& move, ConstView /*kt_dy*/) override {
    const Scratch curved(move.x.size());
    set_zero(curved);
    add_metric(*problem_.analysis, step_, move.x, curved);
    return {dot(move.x, curved), dot(move.y, move.y) / step_, 0};
  }

  // The metrics bound each other exactly.
  void enlarge_dual_metric(double /*factor*/) override {}

  Verdict review(const PrimalDual& point, std::size_t effort) override {
    // Without λ, A has orthogonal rows, and the repair finds y from p.
    Vector y = Side{*problem_.a, false}.image(point.x);
    scale_and_add(problem_.b, -1, y);
    scale(problem_.loss.is_squares() ? 1 / problem_.loss.lambda() : 0, y);
    return referee_.review(point.x, std::move(y), point.y, effort);
  }

  void retune(const PrimalDual& /*point*/, const PrimalDual& /*anchor*/) override {
    step_ = first_step_ * std::sqrt(1 + static_cast<double>(steps_) / steps_to_grow);
  }

 private:
  void solve_diagonal(Piece piece, View spectrum) const {
    for (std::size_t k = piece.begin; k < piece.end; ++k) {
      const double curvature = step_ * laplacian_[k];
      if (data_symbol_[k] > 0)
        spectrum[k] =
            (lambda_ * spectrum[k] + target_[k]) / (lambda_ * curvature + data_symbol_[k]);
      else
        spectrum[k] = curvature > 0 ? spectrum[k] / curvature : 0;
    }
  }

  // A has orthogonal rows, so a measured frequency adds (G x̂ − target)² / G to the squared
  // residual.
  void match_sigma(ConstView spectrum) {
    for (int round = 0; round < most_lambda_steps; ++round) {
      double squares = 0;
      double slope = 0;
      for (std::size_t k = 0; k < spectrum.size(); ++k) {
        const double own = data_symbol_[k];
        if (own == 0) continue;
        const double curvature = step_ * laplacian_[k];
        const double inverse = 1 / (lambda_ * curvature + own);
        const double term =
            square(lambda_ * (own * spectrum[k] - curvature * target_[k]) * inverse) / own;
        squares += term;
        slope += term * own * inverse;
      }
      const double miss = std::log(problem_.loss.sigma() / std::sqrt(squares));
      if (!(std::abs(miss) > lambda_accuracy && slope > 0)) return;
      lambda_ = std::min(1 / machine_epsilon,
                         lambda_ * std::exp(std::clamp(miss * squares / slope, -longest_lambda_step,
                                                       longest_lambda_step)));
    }
  }

  AnalysisReferee& referee_;
  const Problem& problem_;
  OperatorPtr whole_;
  MonitoredOperator fourier_;
  Vector data_symbol_, laplacian_;
  Vector target_;  ///< The spectrum of Aᵀb.
  double first_step_, step_, lambda_;
  std::size_t steps_ = 0;
};

}  // namespace

bool is_circulant(const Problem& problem) {
  const OperatorPtr fourier = fourier_of(problem);
  return fourier && data_symbol_of(problem, *fourier);
}

std::unique_ptr<Splitting> circulant_splitting(AnalysisReferee& referee, double typical_penalty,
                                               SolveContext& context) {
  const Problem& problem = referee.problem();
  const bool has_orthogonal_rows = referee.a_metric().is_exact() && referee.a_metric().is_scalar();
  if (!(problem.loss.is_squares() || has_orthogonal_rows)) return nullptr;
  const OperatorPtr fourier = fourier_of(problem);
  auto data_symbol = fourier ? data_symbol_of(problem, *fourier) : std::nullopt;
  if (!data_symbol) return nullptr;
  auto laplacian = symbol_of(
      [&](ConstView x, View out) {
        set_zero(out);
        add_metric(*problem.analysis, 1, x, out);
      },
      *fourier, problem);
  if (!laplacian) return nullptr;
  return std::make_unique<CirculantSplitting>(referee, fourier, std::move(*data_symbol),
                                              std::move(*laplacian), typical_penalty, context);
}

}  // namespace krylp
