#include "regression/column_search.hpp"

#include <numeric>

#include "factor/newton_factor.hpp"
#include "regression/restricted.hpp"

namespace krylp {
namespace {

// Each round adds as many groups as the support has, and at least this many.
constexpr std::size_t fewest_added = 64;
// Where that is few, it adds what it can hold for this share of the price of a product.
constexpr double holding_share = 0.5;
// While columns outside the set are violated, the set is solved to this share of their violation.
constexpr double rough_share = 0.03;
// Otherwise it is solved to this share of the tolerance, and that again after each round that
// fails.
constexpr double tightening = 0.1;
constexpr int most_vain_rounds = 5;
constexpr int most_rounds = 100;
// After a round that descent could not finish, it only prepares the next for pivoting.
constexpr double patience_after_pivoting = 0.4;

class ColumnSearch {
 public:
  ColumnSearch(Incumbent& incumbent, HeldColumns& held, ConstView start, double allowance,
               SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        penalty_(*problem_.penalty),
        groups_(penalty_.groups()),
        held_(held),
        context_(context),
        allowance_(allowance),
        price_(product_flops(*problem_.a)),
        x_(start.empty() ? incumbent.x() : Vector(start.begin(), start.end())),
        image_(problem_.b.size()),
        residual_(problem_.b.begin(), problem_.b.end()),
        correlations_(problem_.correlations.begin(), problem_.correlations.end()),
        measured_x_(x_.size()),
        ratios_(groups_.count()),
        is_held_(groups_.count()) {}

  void run() {
    if (max_abs(x_) > 0) measure();
    for (int rounds = 0, vain_rounds = 0; !incumbent_.finished() &&
                                          vain_rounds < most_vain_rounds &&
                                          rounds++ < most_rounds && allowance_ > 0;) {
      context_.begin_iteration();
      const double violation = rank_groups();
      const double exact = incumbent_.tolerance() * std::pow(tightening, 1 + vain_rounds);
      if (violation > exact && !hold_likeliest()) return;
      context_.use_method("working-set");
      solve_held(std::max(exact, rough_share * std::min(violation, 1.0)));
      measure();
      // Rounding in the inner products has the last word if the same set fails again and again.
      if (violation <= exact) ++vain_rounds;
      context_.end_iteration(incumbent_.reported_quality());
    }
  }

 private:
  /// Offers x, and its residual as a dual point. That follows the moves of x, since working it out
  /// afresh would bring new rounding errors into the correlations each time.
  void measure() {
    scale_and_add(x_, -1, measured_x_);
    problem_.a->apply(measured_x_, image_);
    add_scaled(-1, image_, residual_);
    if (problem_.free_columns != nullptr) problem_.free_columns->fit(residual_, x_);
    measured_x_ = x_;
    problem_.a->apply(x_, image_);
    problem_.a->apply_transpose(residual_, correlations_);
    incumbent_.offer_projected_dual({residual_, {}, correlations_}, 1 / problem_.loss.lambda());
    incumbent_.offer_primal(x_, image_);
    allowance_ -= price_;
  }

  /// Sets each group's pull over its threshold, which is infinite for one that must be held.
  /// Returns by how much those that are not held exceed 1.
  double rank_groups() {
    double largest = 0;
    support_ = 0;
    for (std::size_t g = 0; g < ratios_.size(); ++g) {
      const double weight = penalty_.weight(g);
      if (weight == 0 && held_.projects_out(groups_.first(g))) {
        ratios_[g] = -infinity;
        continue;
      }
      const bool must_hold = weight == 0 || penalty_.size(g, x_) != 0;
      ratios_[g] = must_hold ? infinity
                             : penalty_.pull(g, correlations_) / (problem_.loss.lambda() * weight);
      support_ += must_hold ? 1 : 0;
      if (is_held_[g] == 0) largest = std::max(largest, ratios_[g] - 1);
    }
    return largest;
  }

  /// Returns false if they would cost too much.
  bool hold_likeliest() {
    const std::size_t group_size = groups_.entries() / groups_.count();
    std::size_t added = std::max(support_, fewest_added / group_size + 1);
    while (added < ratios_.size() && held_.is_dense() &&
           held_.flops_for((support_ + 2 * added) * group_size, 2 * added * group_size) <
               holding_share * price_)
      added += added / 4 + 1;
    chosen_.resize(ratios_.size());
    std::iota(chosen_.begin(), chosen_.end(), 0);
    const auto last =
        chosen_.begin() + static_cast<std::ptrdiff_t>(std::min(support_ + added, chosen_.size()));
    std::ranges::nth_element(chosen_, last, std::greater(),
                             [&](std::size_t g) { return ratios_[g]; });
    chosen_.erase(last, chosen_.end());
    std::erase_if(chosen_, [&](std::size_t g) { return ratios_[g] == -infinity; });
    std::ranges::sort(chosen_);

    std::vector<std::size_t> columns;
    std::ranges::fill(is_held_, 0);
    for (const std::size_t g : chosen_) {
      is_held_[g] = 1;
      for (std::size_t j = groups_[g].begin; j < groups_[g].end; ++j) columns.push_back(j);
    }
    const auto is_new = [&](std::size_t j) {
      return !std::ranges::binary_search(held_.columns(), j);
    };
    allowance_ -= held_.flops_for(columns.size(), std::ranges::count_if(columns, is_new));
    if (columns.empty() || allowance_ < 0 || columns.size() > held_.capacity() ||
        held_.bytes_for(columns.size()) > context_.memory_limit())
      return false;
    held_.hold(std::move(columns));
    return true;
  }

  // Descent goes on until it has cost as much as pivoting would, so at most half of the work is
  // lost.
  void solve_held(double goal) {
    if (chosen_.empty()) return;
    Restricted restricted{held_, penalty_.of(chosen_), problem_.loss.lambda(), {}, context_};
    for (const std::size_t j : held_.columns()) restricted.x.push_back(x_[j]);
    held_.start_from(residual_, correlations_);
    const bool may_pivot = restricted.penalty.is_scalar() && restricted.penalty.box_is_cone();
    const double patience = has_pivoted_ ? patience_after_pivoting : 1;
    const auto may_go_on = [&] {
      return restricted.flops <
             std::min(allowance_, may_pivot ? patience * pivoting_flops(restricted) : infinity);
    };
    const bool had_support = max_abs(restricted.x) > 0;
    const bool pivots =
        !descend_coordinates(restricted, goal, may_go_on) && restricted.flops < allowance_;
    if (pivots)
      pivot_to_optimum(restricted, std::min(goal, tightening * incumbent_.tolerance()), allowance_);
    has_pivoted_ = pivots && had_support;
    allowance_ -= restricted.flops;
    for (std::size_t k = 0; k < held_.size(); ++k) x_[held_.columns()[k]] = restricted.x[k];
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  const Penalty& penalty_;
  const Groups& groups_;
  HeldColumns& held_;
  SolveContext& context_;
  double allowance_, price_;
  Vector x_, image_, residual_, correlations_, measured_x_, ratios_;
  std::vector<char> is_held_;
  std::vector<std::size_t> chosen_;
  std::size_t support_ = 0;
  bool has_pivoted_ = false;
};

}  // namespace

void search_columns(Incumbent& incumbent, HeldColumns& held, ConstView start, double allowance,
                    SolveContext& context) {
  ColumnSearch(incumbent, held, start, allowance, context).run();
}

}  // namespace krylp
