#include "quasi_newton/model_problem.hpp"

#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Over-relaxation, which must be below 2.
constexpr double relaxation = 1.7;
// ρ for D x is this over the mean penalty of a group. With 10, a scan took four times the products.
constexpr double rho_per_inverse_penalty = 1;
// An answer that is nearly flat keeps the ρ of this fraction of the greatest mean penalty so far.
constexpr double least_penalty_fraction = 1e-3;
// ρ for the bounds is this fraction of ρ for D x.
constexpr double bound_rho_fraction = 0.5;
// Under synthesis λ ρ is this multiple of the curvature along the last steps, which is far below
// that along the rest of the support.
constexpr double curvature_multiple = 1.5;
// Under σ, one solve changes λ by no more than this factor.
constexpr double greatest_lambda_change = 2;

KRYLP_VECTORISED void relax(Piece piece, const double* image, double* state, double* value) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j)
    value[j] = state[j] += relaxation * (image[j] - value[j]);
}

KRYLP_VECTORISED void reflect(Piece piece, const double* state, const double* value,
                              double* target) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j) target[j] = 2 * value[j] - state[j];
}

}  // namespace

SplitPenalty::SplitPenalty(const Penalty& penalty, Vector value, ConstView multiplier, double rho)
    : penalty_(penalty), rho_(rho), value_(std::move(value)), state_(value_), target_(value_) {
  if (!multiplier.empty()) add_scaled(1 / rho, multiplier, state_);
  update();
}

void SplitPenalty::set_rho(double rho) {
  const double ratio = std::exchange(rho_, rho) / rho;
  for_pieces(state_.size(), [&](Piece piece) {
    for (std::size_t j = piece.begin; j < piece.end; ++j)
      state_[j] = value_[j] + ratio * (state_[j] - value_[j]);
    reflect(piece, state_.data(), value_.data(), target_.data());
  });
}

Vector SplitPenalty::multiplier() const {
  Vector multiplier = copied(state_);
  add_scaled(-1, value_, multiplier);
  scale(rho_, multiplier);
  return multiplier;
}

void SplitPenalty::update() {
  const Groups& groups = penalty_.groups();
  for_pieces(groups.count(), state_.size(), [&](Piece piece) {
    groups.for_cached_stretches(piece, [&](Piece some, Piece entries) {
      relax(entries, target_.data(), state_.data(), value_.data());
      penalty_.shrink(1 / rho_, some, value_);
      reflect(entries, state_.data(), value_.data(), target_.data());
    });
  });
}

ModelProblem::ModelProblem(const Problem& problem, const Spectrum& spectrum, ConstView guess,
                           ConstView p)
    : problem_(problem), spectrum_(spectrum) {
  if (const Analysis* const analysis = problem.analysis)
    analysed_.emplace(*analysis->penalty, Side{*analysis->d, false}.image(guess), p,
                      analysis_rho(guess));
  if (!analysed_ || !problem.penalty->is_null())
    own_.emplace(*problem.penalty, copied(guess), ConstView(), analysed_ ? analysed_->rho() : 1);
}

double ModelProblem::analysis_rho(ConstView x) {
  const double mean = problem_.analysis->mean_penalty(x);
  greatest_mean_penalty_ = std::max(greatest_mean_penalty_, mean);
  return rho_per_inverse_penalty / std::max(mean, least_penalty_fraction * greatest_mean_penalty_);
}

void ModelProblem::retune(ConstView x, double curvature, double lambda, double growth) {
  if (analysed_) analysed_->set_rho(growth * analysis_rho(x));
  if (own_)
    own_->set_rho(analysed_ ? bound_rho_fraction * analysed_->rho()
                            : curvature_multiple * curvature / lambda);
}

/// out = λ Σ ρ Kᵀ target.
void ModelProblem::gather_targets(double lambda, View out) {
  if (analysed_) problem_.analysis->d->apply_transpose(analysed_->target(), out);
  const double first = analysed_ ? lambda * analysed_->rho() : 0;
  if (!own_) return scale(first, out);
  const double second = lambda * own_->rho();
  const ConstView target = own_->target();
  for_pieces(out.size(), [&](Piece piece) {
    for (std::size_t j = piece.begin; j < piece.end; ++j)
      out[j] = first * out[j] + second * target[j];
  });
}

double ModelProblem::solve(CurvatureModel& model, const Centre& centre, double lambda,
                           bool meets_sigma, std::size_t steps, View x) {
  const std::size_t size = spectrum_.size();
  const double own_shift = own_ ? lambda * own_->rho() : 0;
  const Scratch fixed(size);
  std::ranges::fill(fixed, own_shift);
  if (analysed_) add_scaled(lambda * analysed_->rho(), spectrum_.analysis_gram(), fixed);
  model.shift_by(fixed);
  multiply(fixed, centre.spectrum, fixed);
  scale_and_add(centre.correlation, -1, fixed);

  // The constraint's multiplier is the weight of the correlation, to which d responds linearly.
  Vector response = meets_sigma ? copied(centre.correlation) : Vector();
  if (meets_sigma) model.solve(response);
  const double slope = meets_sigma ? dot(response, centre.correlation) : 0;
  const double excess = (square(centre.residual_norm) - square(problem_.loss.sigma())) / 2;
  double weight = 1;

  const bool is_redundant = size < x.size();
  const Scratch move(size);
  const Scratch targets(is_redundant ? size : 0);
  for (std::size_t step = 0; step < steps; ++step) {
    poll_current_solve();
    gather_targets(lambda, x);
    spectrum_.transform(x, move);
    if (is_redundant) assign(move, targets);
    add_scaled(1, fixed, move);
    model.solve(move);
    if (slope > 0) {
      weight = std::clamp(1 + (excess - dot(centre.correlation, move)) / slope,
                          1 / greatest_lambda_change, greatest_lambda_change);
      add_scaled(weight - 1, response, move);
    }
    add_scaled(1, centre.spectrum, move);
    // What the spectrum of a frame does not see follows the target alone.
    if (is_redundant) add_scaled(-1 / own_shift, targets, move);
    spectrum_.invert(move, x);
    if (analysed_) {
      problem_.analysis->d->apply(x, analysed_->target());
      analysed_->update();
    }
    if (own_) {
      is_redundant ? add_scaled(1, x, own_->target()) : assign(x, own_->target());
      own_->update();
    }
  }
  if (own_) analysed_ ? problem_.penalty->confine(x) : assign(own_->value(), x);
  return lambda / weight;
}

}  // namespace krylp
