// The saddle point of cᵀx − yᵀA x + min over the rows' ranges of yᵀr, for x in its bounds. Slacks
// stay at zero while the engine runs, since a row's range is simpler to project on.
#include "lp/program_splitting.hpp"

#include "splitting/dual_metric.hpp"
#include "splitting/halpern.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

struct Box {
  Vector lower, upper;
};

KRYLP_VECTORISED void reflect_in_box(Piece piece, double weight, const double* steps,
                                     const double* cost, const Box& box, Anchored x, double* kt_y) {
  const double* const lower = box.lower.data();
  const double* const upper = box.upper.data();
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j) {
    const double next =
        smaller(larger(x.point[j] + weight * steps[j] * (kt_y[j] - cost[j]), lower[j]), upper[j]);
    x.move(j, kt_y[j] = 2 * next - x.point[j]);
  }
}

// y⁺ is what is left of y − s·image after the nearest s·r in the range is added.
KRYLP_VECTORISED void reflect_for_ranges(Piece piece, double weight, const double* steps,
                                         const Box& ranges, Anchored y, double* image) {
  const double* const lower = ranges.lower.data();
  const double* const upper = ranges.upper.data();
#pragma omp simd
  for (std::size_t i = piece.begin; i < piece.end; ++i) {
    const double step = weight * steps[i];
    const double v = y.point[i] - step * image[i];
    const double next = v + smaller(larger(-v, step * lower[i]), step * upper[i]);
    y.move(i, image[i] = 2 * next - y.point[i]);
  }
}

double squared_length(ConstView move, ConstView steps) {
  double sum = 0;
  for (std::size_t k = 0; k < move.size(); ++k) sum += square(move[k]) / steps[k];
  return sum;
}

class ProgramSplitting final : public Splitting {
 public:
  ProgramSplitting(const StandardForm& form, std::span<const UnitColumn> slacks, Referee& referee)
      : form_(form),
        slacks_(slacks),
        first_slack_(form.cost.size() - slacks.size()),
        referee_(referee),
        bounds_{Vector(form.cost.size(), -infinity), Vector(form.cost.size(), infinity)},
        ranges_{form.rhs, form.rhs},
        iterate_(form),
        residuals_(form) {
    for (std::size_t k = 0; k < form.bounds.size(); ++k) {
      const auto [j, sign, limit] = form.bounds[k];
      (sign > 0 ? bounds_.lower : bounds_.upper)[j] = sign * limit;
    }
    for (std::size_t k = 0; k < slacks.size(); ++k) {
      const auto [i, sign] = slacks[k];
      const double low = sign * std::exchange(bounds_.lower[first_slack_ + k], 0);
      const double high = sign * std::exchange(bounds_.upper[first_slack_ + k], 0);
      ranges_.lower[i] -= std::max(low, high);
      ranges_.upper[i] -= std::min(low, high);
    }
    set_steps();
  }

  [[nodiscard]] const LinearOperator& coupling() const override { return *form_.matrix; }

  void reflect_primal(Anchored x, View kt_y) override {
    for_pieces(kt_y.size(), [&](Piece piece) {
      reflect_in_box(piece, weight_, primal_steps_.data(), form_.cost.data(), bounds_, x,
                     kt_y.data());
    });
  }

  void reflect_dual(Anchored y, View image) override {
    for_pieces(image.size(), [&](Piece piece) {
      reflect_for_ranges(piece, 1 / (weight_ * size_), dual_steps_.data(), ranges_, y,
                         image.data());
    });
  }

  Lengths lengths(const Move& move, ConstView kt_dy) override {
    double coupled_length = 0;
    for (std::size_t j = 0; j < first_slack_; ++j)
      coupled_length += primal_steps_[j] * square(kt_dy[j]);
    return {squared_length(move.x, primal_steps_) / weight_,
            weight_ * size_ * squared_length(move.y, dual_steps_), weight_ * coupled_length};
  }

  void enlarge_dual_metric(double factor) override { size_ *= factor; }

  Verdict review(const PrimalDual& point, std::size_t /*effort*/) override {
    complete(point);
    residuals_.update(form_, iterate_);
    const Referee::Verdict verdict = referee_.review(iterate_, residuals_);
    return {verdict.quality, verdict.finished};
  }

  void retune(const PrimalDual& point, const PrimalDual& anchor) override {
    weight_ *= distance_balance(*this, point, anchor);
  }

 private:
  // Pock and Chambolle's steps, the inverse sums of each column and row, are safe as they are.
  void set_steps() {
    const LinearOperator& a = *form_.matrix;
    const std::optional<SparseView> stored = a.entries();
    primal_steps_.assign(a.columns(), stored ? 0 : 1);
    dual_steps_.assign(a.rows(), stored ? 0 : 1);
    if (!stored) size_ = DualMetric::scalar(a).size();
    for (std::size_t i = 0; i < a.rows() && stored; ++i) {
      for (std::size_t k = stored->row_start[i]; k < stored->row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(stored->column[k]);
        if (j >= first_slack_) continue;
        primal_steps_[j] += std::abs(stored->value[k]);
        dual_steps_[i] += std::abs(stored->value[k]);
      }
    }
    for (Vector* steps : {&primal_steps_, &dual_steps_}) {
      for (double& step : *steps) step = step > 0 ? 1 / step : 1;
    }
  }

  /// Gives the point the slacks and multipliers that suit it best.
  void complete(const PrimalDual& point) {
    Vector& x = iterate_.x;
    iterate_.y = point.y;
    assign(point.x, x);
    form_.matrix->apply(point.x, residuals_.ax);
    for (std::size_t k = 0; k < slacks_.size(); ++k) {
      const auto [i, sign] = slacks_[k];
      x[first_slack_ + k] =
          (form_.rhs[i] - std::clamp(residuals_.ax[i], ranges_.lower[i], ranges_.upper[i])) / sign;
    }
    Vector& reduced_cost = residuals_.aty;
    form_.matrix->apply_transpose(point.y, reduced_cost);
    scale_and_add(form_.cost, -1, reduced_cost);
    for (std::size_t k = 0; k < form_.bounds.size(); ++k) {
      const auto [j, sign, limit] = form_.bounds[k];
      iterate_.slack[k] = std::max(0.0, sign * x[j] - limit);
      iterate_.multiplier[k] = std::max(0.0, sign * reduced_cost[j]);
    }
  }

  const StandardForm& form_;
  std::span<const UnitColumn> slacks_;
  std::size_t first_slack_;
  Referee& referee_;
  Box bounds_, ranges_;
  Vector primal_steps_, dual_steps_;
  double weight_ = 1;  ///< Multiplies the primal steps, and divides the dual ones.
  double size_ = 1;    ///< Bounds the square of A between those steps.
  Iterate iterate_;
  Residuals residuals_;
};

}  // namespace

void split_program(const StandardForm& form, std::span<const UnitColumn> slacks, Referee& referee,
                   double allowance, SolveContext& context) {
  ProgramSplitting splitting(form, slacks, referee);
  PrimalDual point{Vector(form.cost.size()), Vector(form.rhs.size())};
  run_splitting(splitting, point, {.products = allowance, .ends_quickly = true}, context);
}

}  // namespace krylp
