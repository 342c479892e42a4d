#include "synthesis/first_order.hpp"

#include "synthesis/continuation.hpp"
#include "synthesis/proximal_gradient.hpp"
#include "synthesis/support_finish.hpp"

namespace krylp {
namespace {

// ‖residual‖/λ stops growing once the support is found. It counts as level if it grows by less than
// this factor as λ halves.
constexpr double level_growth = 1.05;
// With more of b left than this, least squares on the support would fit mostly the wrong columns.
constexpr double unexplained_fraction = 0.02;
// As λ halves, spurious coefficients halve too, while true ones do not shrink. One that keeps this
// fraction of its size counts as true.
constexpr double surviving_fraction = 0.75;
// Basis pursuit with a sparse answer has found its support within this many products.
constexpr std::size_t usual_sparse_products = 400;
// A working set takes about this many products for each column of the support.
constexpr std::size_t products_per_held_column = 6;
// A larger support than this is not handed to a working set.
constexpr std::size_t most_handed_over = 1000;

// A round of steps has this many products, plus a part of those spent before it.
constexpr std::size_t shortest_round = 20;
// That part is one product for this many.
constexpr std::size_t spent_per_added_product = 12;
// A support counts as crowded if it has more than one nonzero for this many rows.
constexpr std::size_t crowded_rows = 16;
// A support counts as about as large as the number of rows m if it is within m divided by this.
constexpr std::size_t margin_rows = 8;
// A run whose support stays small nearly always ends on it, and so gets this many times the budget.
constexpr std::size_t small_support_budgets = 2;
// A finish on the support may take this many products, plus twice those spent so far.
constexpr std::size_t least_finish_products = 100;
// Basis pursuit ends on its support from about this error, long before the tolerance.
constexpr double identifying_error = 1e-2;

class FirstOrder {
 public:
  FirstOrder(Incumbent& incumbent, ConstView start, std::size_t budget, bool has_working_set,
             SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        context_(context),
        first_product_(context.products),
        budget_(budget),
        has_working_set_(has_working_set),
        method_(problem_, start) {
    method_.submit_to(incumbent_);
    if (!start.empty() && problem_.loss.is_exact() && !incumbent_.finished() && !is_dense(start)) {
      finish_on_support(incumbent_, method_.x(), Vector(problem_.b.size()), true, budget / 4,
                        context_);
    }
  }

  std::size_t run() {
    if (is_dense(method_.x())) return count_nonzeros(method_.x());
    while (!incumbent_.finished() && spent() < budget() && promising()) {
      context_.begin_iteration();
      context_.use_method("fista");
      // Rounds lengthen, so that there are few of them and little is done past convergence.
      const std::size_t end =
          std::min(budget(), spent() + shortest_round + spent() / spent_per_added_product);
      while (spent() < end && !incumbent_.finished() && !has_too_many_nonzeros()) step();
      method_.submit_to(incumbent_);
      history_.emplace_back(spent(), worst_error(incumbent_.quality()));
      context_.end_iteration(incumbent_.reported_quality());
    }
    return method_.nonzeros();
  }

 private:
  [[nodiscard]] std::size_t spent() const { return context_.products - first_product_; }
  [[nodiscard]] bool is_crowded() const {
    return method_.nonzeros() > problem_.b.size() / crowded_rows;
  }
  [[nodiscard]] std::size_t budget() const {
    return is_crowded() ? budget_ : small_support_budgets * budget_;
  }

  // A start this dense comes from an engine, and is best left to one.
  [[nodiscard]] bool is_dense(ConstView x) const {
    const std::size_t m = problem_.a->rows();
    return m < x.size() && count_nonzeros(x) > m - m / margin_rows;
  }

  void step() {
    if (lambda_ > problem_.loss.lambda() && !near_enough()) {
      // Before the first step, nothing is known of the curvature.
      const double curvature = lambda_ < infinity ? method_.curvature() : infinity;
      lambda_ = std::clamp(
          continued_lambda(problem_, method_.correlation(), curvature, method_.nonzeros()),
          problem_.loss.lambda(), lambda_);
    }
    method_.step(lambda_);
    if (problem_.loss.is_exact() && lambda_ <= checkpoint_lambda_ / 2) checkpoint();
  }

  // For basis pursuit, λ is small enough once the residual, and the part of the gap that it
  // causes, are within the tolerance. It takes a loose tolerance to get there.
  [[nodiscard]] bool near_enough() const {
    if (problem_.loss.is_squares()) return false;
    const double residual = norm(method_.residual());
    const double allowed = incumbent_.tolerance() / 2;
    return lambda_ < infinity && residual <= allowed * norm(problem_.b) &&
           square(residual) / lambda_ <= allowed * problem_.penalty->value(method_.x());
  }

  void checkpoint() {
    const double dual_size = norm(method_.residual()) / lambda_;
    const bool explains = norm(method_.residual()) < unexplained_fraction * norm(problem_.b);
    if (explains && dual_size < level_growth * checkpoint_dual_size_ && spent() >= next_attempt_) {
      Vector guess = method_.x();
      // A small support is well conditioned as it is, and too early to judge.
      const bool crowded = is_crowded();
      const Groups& groups = problem_.penalty->groups();
      for (std::size_t g = 0; g < groups.count() && crowded; ++g) {
        const View now = groups[g](View(guess));
        const ConstView before = groups[g](ConstView(checkpoint_x_));
        const double overlap = std::inner_product(now.begin(), now.end(), before.begin(), 0.0);
        if (!(overlap > surviving_fraction * square(problem_.penalty->size(g, checkpoint_x_))))
          set_zero(now);
      }
      Vector y = method_.residual();
      scale(1 / lambda_, y);
      finish_on_support(incumbent_, std::move(guess), y, true,
                        std::min(budget_ / 2, least_finish_products + 2 * spent()), context_);
      next_attempt_ = spent() + spent() / 2;
    }
    checkpoint_x_ = method_.x();
    checkpoint_lambda_ = lambda_;
    checkpoint_dual_size_ = dual_size;
  }

  // With about as many nonzeros as equations the answer is not sparse, and this method crawls.
  // Basis pursuit that has not ended soon with a third as many is on its way there. Neither holds
  // for a tall operator.
  [[nodiscard]] bool has_too_many_nonzeros() const {
    const std::size_t m = problem_.a->rows();
    const bool is_overdue = problem_.loss.is_exact() && spent() > usual_sparse_products;
    return m < problem_.a->columns() &&
           method_.nonzeros() > (is_overdue ? m / 3 : m + m / margin_rows);
  }

  // Once this has cost as much as a working set would, at most half of the work is lost.
  [[nodiscard]] bool is_costlier_than_working_set() const {
    return has_working_set_ && lambda_ <= problem_.loss.lambda() &&
           static_cast<double>(spent()) > working_set_products(problem_, method_.nonzeros());
  }

  // Extrapolates the convergence of the second half of the run, once a fair fraction is spent.
  [[nodiscard]] bool promising() const {
    if (has_too_many_nonzeros() || is_costlier_than_working_set()) return false;
    if (spent() < budget_ / 4 || history_.size() < 4) return true;
    const auto [products, error] = history_.back();
    const auto halfway =
        std::partition_point(history_.begin(), history_.end(),
                             [&](const auto& round) { return 2 * round.first < spent(); });
    const double rate =
        std::log(halfway->second / error) / static_cast<double>(products + 1 - halfway->first);
    // Basis pursuit that is past the identifying error must at least be gaining a digit.
    const double goal =
        std::max(incumbent_.tolerance(),
                 problem_.loss.is_squares() ? 0 : std::min(identifying_error, error / 10));
    return std::log(error / goal) <= 2 * rate * static_cast<double>(budget() - spent());
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  SolveContext& context_;
  std::size_t first_product_, budget_;
  bool has_working_set_;
  ProximalGradient method_;
  double lambda_ = infinity;
  Vector checkpoint_x_;
  double checkpoint_lambda_ = infinity;
  double checkpoint_dual_size_ = 0;
  std::size_t next_attempt_ = 0;
  std::vector<std::pair<std::size_t, double>> history_;
};

}  // namespace

double working_set_products(const Problem& problem, std::size_t support) {
  if (support > most_handed_over || 2 * support >= problem.a->rows()) return infinity;
  return static_cast<double>(usual_sparse_products + products_per_held_column * support);
}

std::size_t run_first_order(Incumbent& incumbent, ConstView start, std::size_t budget,
                            bool has_working_set, SolveContext& context) {
  return FirstOrder(incumbent, start, budget, has_working_set, context).run();
}

}  // namespace krylp
