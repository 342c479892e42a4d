#include "recovery/path_batches.hpp"

#include "factor/newton_factor.hpp"
#include "newton/policy.hpp"

namespace krylp {
namespace {

// A product with this many vectors takes about three times as long as with one. More would save
// little, and would look too far ahead for a forecast.
constexpr std::size_t most_steps_together = 32;
// The vectors of a batch take no more memory than one row of the matrix in this many.
constexpr std::size_t rows_per_step = 6;
// A batch ends once its solves have cost this many products, as a check then adds little, and a
// failed one would lose much.
constexpr double products_per_batch = 16;
// A step is left to other methods after this many sets in a row have failed it.
constexpr int most_sets_per_step = 4;
// The working set is solved to this fraction of the tolerance.
constexpr double goal_fraction = 0.1;

}  // namespace

PathBatches::PathBatches(ScaledProblem& scaled, Posed& posed, WorkingSet& working_set,
                         SolveContext& context)
    : scaled_(scaled),
      problem_(scaled.problem()),
      working_set_(working_set),
      context_(context),
      allowance_(column_search_flops(*problem_.a, context)),
      batch_(scaled, posed),
      ranks_(problem_.penalty->groups().count()) {}

void PathBatches::restart_from(ConstView x) {
  batch_.clear();
  assign(x, batch_.add_point());
  batch_lambdas_ = {problem_.loss.lambda()};
  batch_.measure();
  accepted_ = 1;
}

ConstView PathBatches::best_guess() const {
  return batch_.size() == 0 ? last_.x : batch_.x(std::min(accepted_, batch_.size() - 1));
}

std::optional<Recovery> PathBatches::next(ConstView lambdas) {
  context_.begin_iteration();
  context_.use_method("working-set");
  for (int sets = 0;; ++sets) {
    const bool has_candidate = accepted_ < batch_.size();
    if (has_candidate) {
      scaled_.set_lambda(lambdas[0]);
      if (std::optional<Recovery> answer =
              batch_.certified(accepted_, context_.options().tolerance)) {
        context_.end_iteration(*answer);
        ++accepted_;
        return answer;
      }
    }
    if (sets == most_sets_per_step || (has_candidate && !rank_by_rejected_points()))
      return std::nullopt;
    remember_passed_points();
    const ConstView ahead = lambdas.first(
        std::min(lambdas.size(), has_candidate ? batch_.size() - accepted_ : longest_batch()));
    if (!has_candidate) rank_by_forecast(scaled_.scaled_lambda(ahead.back()));
    if (!solve_batch(ahead)) return std::nullopt;
  }
}

void PathBatches::remember_passed_points() {
  for (std::size_t k = accepted_ - std::min<std::size_t>(accepted_, 2); k < accepted_; ++k) {
    std::swap(last_, before_last_);
    last_.lambda = batch_lambdas_[k];
    for (const auto& [from, to] :
         {std::pair(batch_.x(k), &last_.x), std::pair(batch_.residual(k), &last_.residual),
          std::pair(batch_.correlations(k), &last_.correlations)})
      to->assign(from.begin(), from.end());
  }
}

std::size_t PathBatches::longest_batch() const {
  const LinearOperator& a = *problem_.a;
  const double step_bytes = 4 * sizeof(double) * static_cast<double>(a.rows() + a.columns());
  const std::size_t small = has_dense_products(a) ? a.rows() / rows_per_step : 1;
  return std::clamp<std::size_t>(
      std::min(small, static_cast<std::size_t>(context_.memory_limit() / step_bytes)), 1,
      most_steps_together);
}

// The lasso's correlations are linear in λ until its support changes.
void PathBatches::rank_by_forecast(double lambda) {
  Vector forecast = last_.correlations;
  if (before_last_.lambda > 0 && before_last_.lambda != last_.lambda)
    blend((lambda - last_.lambda) / (before_last_.lambda - last_.lambda), before_last_.correlations,
          forecast);
  set_zero(ranks_);
  working_set_.raise_ranks(problem_, lambda, last_.x, forecast, ranks_);
}

/// Returns false if the set is not to blame for the first rejection.
bool PathBatches::rank_by_rejected_points() {
  set_zero(ranks_);
  for (std::size_t k = accepted_; k < batch_.size(); ++k) {
    working_set_.raise_ranks(problem_, batch_lambdas_[k], batch_.x(k), batch_.correlations(k),
                             ranks_);
    if (k == accepted_ && !(working_set_.violation_outside(ranks_) > 0)) return false;
  }
  working_set_.raise_ranks(problem_, batch_lambdas_[accepted_],
                           accepted_ > 0 ? batch_.x(accepted_ - 1) : last_.x,
                           batch_.correlations(accepted_), ranks_);
  return true;
}

bool PathBatches::solve_batch(ConstView lambdas) {
  if (!working_set_.hold_likeliest(problem_, ranks_, allowance_)) return false;
  working_set_.start_from(last_.x, last_.residual, last_.correlations);
  working_set_.continue_path(last_.lambda, before_last_.lambda, before_last_.x);
  batch_.clear();
  batch_lambdas_.clear();
  accepted_ = 0;
  const double goal = goal_fraction * context_.options().tolerance;
  double flops = 0;
  for (const double lambda : lambdas) {
    scaled_.set_lambda(lambda);
    flops += working_set_.solve(problem_, goal, goal, allowance_);
    working_set_.copy_point(batch_.add_point());
    batch_lambdas_.push_back(problem_.loss.lambda());
    if (flops > products_per_batch * product_flops(*problem_.a)) break;
  }
  batch_.measure();
  return true;
}

}  // namespace krylp
