#include "recovery/support_finish.hpp"

#include "solve/rays.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

// Least squares has converged on its support once outside correlations are this much larger.
constexpr double exhausted_ratio = 8;
// Columns join the support if they correlate at least this share as much as the best.
constexpr double joining_share = 0.4;
// The dual point aims this far inside its bounds at first, to get strictly inside in finite time.
constexpr double dual_margin = 0.03;

// After an exact fit on too many columns, coefficients below this share of the largest are errors.
constexpr double spurious_share = 1e-6;

/// CGLS on the columns in the support.
class SupportFit {
 public:
  SupportFit(const L1Problem& problem, Vector x, bool may_grow, std::size_t last_product,
             SolveContext& context)
      : problem_(problem),
        a_(*problem.a),
        x_(std::move(x)),
        residual_(a_.rows()),
        image_(a_.rows()),
        correlation_(a_.columns()),
        direction_(a_.columns()),
        may_grow_(may_grow),
        last_product_(last_product),
        context_(context) {}

  /// Whether the residual came down to `target`, with no coefficient left at the level of its
  /// error.
  bool fit(double target) {
    for (int round = 0; round < 4; ++round) {
      if (!converge(target)) return false;
      // Coherent columns magnify the error. Whatever is dropped wrongly is found again.
      const double noise = (round == 0 && may_grow_ ? 300 : 10) *
                           std::max(norm(residual_), target / 100) / problem_.column_norm;
      const auto is_noise = [&](double value) {
        return value != 0 && problem_.penalty->pull(value) < noise;
      };
      if (std::none_of(x_.begin(), x_.end(), is_noise)) break;
      std::replace_if(x_.begin(), x_.end(), is_noise, 0.0);
    }
    return true;
  }

  [[nodiscard]] const Vector& x() const { return x_; }

 private:
  bool converge(double target) {
    support_.clear();
    for (std::size_t j = 0; j < x_.size(); ++j) {
      if (x_[j] != 0) support_.push_back(j);
    }
    set_zero(direction_);
    a_.apply(x_, residual_);
    scale_and_add(problem_.b, -1, residual_);
    double gamma = infinity;
    while (norm(residual_) > target) {
      if (context_.products >= last_product_) return false;
      a_.apply_transpose(residual_, correlation_);
      if (exhausted()) {
        if (!may_grow_) return false;
        grow();
        gamma = infinity;
      }
      if (support_.size() > a_.rows() - a_.rows() / 8) return false;

      const double previous = std::exchange(gamma, 0.0);
      for (const std::size_t j : support_) gamma += square(correlation_[j]);
      for (const std::size_t j : support_)
        direction_[j] = correlation_[j] + gamma / previous * direction_[j];
      a_.apply(direction_, image_);
      const double step = gamma / dot(image_, image_);
      if (!std::isfinite(step)) return false;
      for (const std::size_t j : support_) x_[j] += step * direction_[j];
      add_scaled(-step, image_, residual_);
      ++context_.krylov_iterations;
    }
    return true;
  }

  [[nodiscard]] bool exhausted() const {
    double inside = 0;
    for (const std::size_t j : support_) inside = std::max(inside, std::abs(correlation_[j]));
    return max_abs(correlation_) > exhausted_ratio * inside;
  }

  void grow() {
    const double threshold = joining_share * max_abs(correlation_);
    for (std::size_t j = 0; j < x_.size(); ++j) {
      if (problem_.penalty->pull(correlation_[j]) >= threshold) support_.push_back(j);
    }
  }

  const L1Problem& problem_;
  const LinearOperator& a_;
  Vector x_, residual_, image_, correlation_, direction_;
  std::vector<std::size_t> support_;
  bool may_grow_;
  std::size_t last_product_;
  SolveContext& context_;
};

/// Looks for y with Aᵀy = w·sign(x) on the support and |Aᵀy| ≤ w off it, by nonlinear conjugate
/// gradients on half the squared violation. Aᵀy is carried along, so line searches need no product.
class DualSearch {
 public:
  DualSearch(const L1Problem& problem, ConstView x, ConstView y)
      : problem_(problem),
        x_(x),
        y_(y.begin(), y.end()),
        aty_(x.size()),
        lower_(x.size()),
        upper_(x.size()),
        work_(x.size()),
        gradient_(y.size()),
        previous_gradient_(y.size()),
        direction_(y.size()) {
    problem.a->apply_transpose(y_, aty_);
    set_margin(dual_margin);
  }

  void run(Incumbent& incumbent, std::size_t last_product, SolveContext& context) {
    constexpr int patience = 15;
    double milestone = infinity;
    for (int idle = 0; context.products < last_product; ++idle) {
      const double worst = compute_violation();
      if (worst < incumbent.tolerance()) incumbent.offer_dual(y_, aty_);
      if (incumbent.finished()) return;
      if (const double size = norm(work_); size < 0.7 * milestone) {
        milestone = size;
        idle = 0;
      }
      if (margin_ > 0 && (worst < margin_ / 4 || idle > patience)) {
        set_margin(0);
        milestone = infinity;
        continue;
      }
      if (idle > patience || !descend()) break;
      ++context.krylov_iterations;
    }
    incumbent.offer_dual(y_, aty_);
  }

 private:
  void set_margin(double margin) {
    margin_ = margin;
    gamma_ = infinity;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      const double weight = problem_.penalty->weight(j);
      upper_[j] = x_[j] == 0 ? (1 - margin) * weight : std::copysign(weight, x_[j]);
      lower_[j] = x_[j] != 0                           ? upper_[j]
                  : problem_.penalty->is_nonnegative() ? -infinity
                                                       : -upper_[j];
    }
  }

  [[nodiscard]] double violation(std::size_t j, double value) const {
    return value - smaller(larger(value, lower_[j]), upper_[j]);
  }

  double compute_violation() {
    for_pieces(work_.size(), [&](Piece piece) {
      for (std::size_t j = piece.begin; j < piece.end; ++j) work_[j] = violation(j, aty_[j]);
    });
    return max_abs(work_);
  }

  bool descend() {
    gradient_.swap(previous_gradient_);
    problem_.a->apply(work_, gradient_);
    const double previous = std::exchange(gamma_, dot(gradient_, gradient_));
    scale_and_add(gradient_,
                  std::max(0.0, (gamma_ - dot(gradient_, previous_gradient_)) / previous),
                  direction_);
    problem_.a->apply_transpose(direction_, work_);
    const double step = line_search();
    if (!std::isfinite(step) || step == 0) return false;
    add_scaled(step, direction_, y_);
    add_scaled(step, work_, aty_);
    return true;
  }

  [[nodiscard]] std::array<double, 2> derivatives(double step, Piece piece) const {
    double slope = 0;
    double curvature = 0;
#pragma omp simd reduction(+ : slope, curvature)
    for (std::size_t j = piece.begin; j < piece.end; ++j) {
      const double error = violation(j, aty_[j] + step * work_[j]);
      const double rate = error != 0 ? work_[j] : 0;
      slope += error * rate;
      curvature += rate * rate;
    }
    return {slope, curvature};
  }

  // Newton's method on a piecewise quadratic.
  [[nodiscard]] double line_search() const {
    double step = 0;
    for (int iteration = 0; iteration < 5; ++iteration) {
      const auto [slope, curvature] =
          sum_of_pieces(work_.size(), [&](Piece piece) { return derivatives(step, piece); });
      if (curvature == 0) break;
      step -= slope / curvature;
      if (std::abs(slope / curvature) < 0.05 * std::abs(step)) break;
    }
    return step;
  }

  const L1Problem& problem_;
  ConstView x_;
  Vector y_, aty_, lower_, upper_, work_, gradient_, previous_gradient_, direction_;
  double margin_ = 0;
  double gamma_ = infinity;
};

}  // namespace

void finish_on_support(Incumbent& incumbent, Vector x, ConstView y, bool may_grow,
                       std::size_t budget, SolveContext& context) {
  const L1Problem& problem = incumbent.problem();
  {
    SupportFit support(problem, std::move(x), may_grow, context.products + budget, context);
    // Digits beyond the tolerance are what tell a small coefficient from an error.
    if (!support.fit(std::max(incumbent.tolerance() / 1000, 1e-14) * norm(problem.b))) return;
    x = support.x();
  }
  Vector ax(problem.b.size());
  problem.a->apply(x, ax);
  incumbent.offer_primal(x, ax);
  if (!incumbent.finished())
    DualSearch(problem, x, y).run(incumbent, context.products + 2 * budget, context);
  incumbent.offer_primal(x, ax);
}

void finish_on_few_columns(Incumbent& incumbent, ConstView guess, ConstView y, std::size_t budget,
                           SolveContext& context) {
  const L1Problem& problem = incumbent.problem();
  Vector x(guess.begin(), guess.end());
  for (const double negligible : {0.0, spurious_share}) {
    std::vector<std::size_t> support;
    const double least = negligible * max_abs(x);
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (problem.penalty->pull(x[j]) > least) support.push_back(j);
    }
    if (!ColumnBasis::suits(problem.b.size(), support.size())) break;
    // Of columns that are dependent to rounding, the first are kept.
    std::ranges::sort(support, std::greater(), [&](std::size_t j) { return std::abs(x[j]); });
    Vector residual(problem.b.begin(), problem.b.end());
    set_zero(x);
    ColumnBasis(*problem.a, support).fit(residual, x);
  }
  finish_on_support(incumbent, std::move(x), y, false, budget, context);
}

// With the support's signs s fixed, the residual at λ is r + λ v: r is that of least squares, and v
// the shortest vector with Aᵀv = w·s there. The two are orthogonal, which gives λ.
void finish_within_sigma(Incumbent& incumbent, ConstView guess) {
  const L1Problem& problem = incumbent.problem();
  std::vector<std::size_t> support;
  Vector pulls(guess.size());
  for (std::size_t j = 0; j < guess.size(); ++j) {
    if (guess[j] != 0) support.push_back(j);
    pulls[j] = std::copysign(problem.penalty->weight(j), guess[j]);
  }
  if (!ColumnBasis::suits(problem.b.size(), support.size())) return;
  const ColumnBasis basis(*problem.a, support);
  Vector y(problem.b.begin(), problem.b.end());
  Vector x(guess.size());
  basis.fit(y, x);
  Vector v = basis.with_correlations(pulls);
  const double lambda = std::sqrt((problem.sigma - norm(y)) * (problem.sigma + norm(y))) / norm(v);
  if (!(lambda > 0 && lambda < infinity)) return;
  scale_and_add(v, 1 / lambda, y);
  scale(-lambda, v);
  basis.fit(v, x);
  incumbent.offer_dual(y, Side{*problem.a, true}.image(y));
  incumbent.offer_primal(x, Side{*problem.a, false}.image(x));
}

}  // namespace krylp
