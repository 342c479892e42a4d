#include "regression/column_search.hpp"

#include "factor/newton_factor.hpp"

namespace krylp {
namespace {

// While columns outside the set are violated, the set is solved to this fraction of their
// violation.
constexpr double rough_fraction = 0.03;
// Otherwise it is solved to this fraction of the tolerance, and that again after each round that
// fails.
constexpr double tightening = 0.1;
constexpr int most_failed_rounds = 5;
constexpr int most_rounds = 100;

class ColumnSearch {
 public:
  ColumnSearch(Incumbent& incumbent, WorkingSet& working_set, ConstView start, double allowance,
               SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        working_set_(working_set),
        context_(context),
        allowance_(allowance),
        price_(product_flops(*problem_.a)),
        x_(start.empty() ? incumbent.x() : Vector(start.begin(), start.end())),
        image_(problem_.b.size()),
        residual_(problem_.b.begin(), problem_.b.end()),
        correlations_(problem_.correlations.begin(), problem_.correlations.end()),
        measured_x_(x_.size()),
        ranks_(problem_.penalty->groups().count()) {}

  void run() {
    if (max_abs(x_) > 0) measure();
    for (int rounds = 0, failed_rounds = 0; !incumbent_.finished() &&
                                            failed_rounds < most_failed_rounds &&
                                            rounds++ < most_rounds && allowance_ > 0;) {
      context_.begin_iteration();
      set_zero(ranks_);
      working_set_.raise_ranks(problem_, problem_.loss.lambda(), x_, correlations_, ranks_);
      const double violation = has_chosen_ ? working_set_.violation_outside(ranks_)
                                           : larger(0, std::ranges::max(ranks_) - 1);
      const double exact = incumbent_.tolerance() * std::pow(tightening, 1 + failed_rounds);
      if (violation > exact && !hold_likeliest()) return;
      context_.use_method("working-set");
      solve_held(std::max(exact, rough_fraction * std::min(violation, 1.0)));
      measure();
      // Rounding in the inner products has the last word if the same set fails again and again.
      if (violation <= exact) ++failed_rounds;
      context_.end_iteration(incumbent_.reported_quality());
    }
  }

 private:
  /// Submits x, and its residual as a dual point. That follows the moves of x, since working it out
  /// afresh would bring new rounding errors into the correlations each time.
  void measure() {
    scale_and_add(x_, -1, measured_x_);
    problem_.a->apply(measured_x_, image_);
    add_scaled(-1, image_, residual_);
    if (problem_.free_columns != nullptr) problem_.free_columns->fit(residual_, x_);
    measured_x_ = x_;
    problem_.a->apply(x_, image_);
    problem_.a->apply_transpose(residual_, correlations_);
    incumbent_.submit_projected_dual({residual_, {}, correlations_}, 1 / problem_.loss.lambda());
    incumbent_.submit_primal(x_, image_);
    allowance_ -= price_;
  }

  /// Returns false if they would cost too much.
  bool hold_likeliest() {
    const std::optional<double> flops = working_set_.hold_likeliest(problem_, ranks_, allowance_);
    allowance_ -= flops.value_or(0);
    return has_chosen_ = flops.has_value();
  }

  void solve_held(double goal) {
    if (!has_chosen_) return;
    working_set_.start_from(x_, residual_, correlations_);
    allowance_ -= working_set_.solve(
        problem_, goal, std::min(goal, tightening * incumbent_.tolerance()), allowance_);
    working_set_.copy_point(x_);
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  WorkingSet& working_set_;
  SolveContext& context_;
  double allowance_, price_;
  Vector x_, image_, residual_, correlations_, measured_x_, ranks_;
  bool has_chosen_ = false;
};

}  // namespace

void search_columns(Incumbent& incumbent, WorkingSet& working_set, ConstView start,
                    double allowance, SolveContext& context) {
  ColumnSearch(incumbent, working_set, start, allowance, context).run();
}

}  // namespace krylp
