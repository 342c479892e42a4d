#include "synthesis/support_fit.hpp"

#include "krylov/cgls.hpp"

namespace krylp {
namespace {

// Least squares has converged on its support once outside correlations are this much larger.
constexpr double exhausted_ratio = 8;
// Groups join the support if they correlate at least this fraction as much as the best.
constexpr double joining_fraction = 0.4;
// With more than this fraction of the rows, the support is too ill-conditioned to be worth fitting.
constexpr double fullest_support = 0.875;

// A coefficient within this many residuals of zero is taken for an error. Coherent columns magnify
// the error, so the first pruning is bolder if what it drops wrongly can be found again.
constexpr double error_margin = 10;
constexpr double first_error_margin = 300;
// A residual far below the target is luck, and says no more about the error than this fraction of
// it.
constexpr double least_trusted_residual = 0.01;
constexpr int most_prunings = 4;

/// CGLS on the columns in the support.
class SupportFit {
 public:
  SupportFit(const Problem& problem, Vector x, bool may_grow, std::size_t budget,
             SolveContext& context)
      : problem_(problem),
        penalty_(*problem.penalty),
        a_(*problem.a),
        x_(std::move(x)),
        may_grow_(may_grow),
        last_product_(context.products + budget),
        context_(context) {}

  std::optional<Vector> fit(double target) {
    for (int pruning = 0; pruning < most_prunings; ++pruning) {
      if (!converge(target)) return std::nullopt;
      const double margin = pruning == 0 && may_grow_ ? first_error_margin : error_margin;
      const double error =
          std::max(residual_norm_, least_trusted_residual * target) / problem_.column_norm;
      if (!prune(margin * error)) break;
    }
    return std::move(x_);
  }

 private:
  /// Returns whether anything was dropped.
  bool prune(double least) {
    bool has_dropped = false;
    for (const std::size_t g : groups_) {
      if (penalty_.dual_norm(g, x_) >= least) continue;
      set_zero(penalty_.groups()[g](View(x_)));
      has_dropped = true;
    }
    return has_dropped;
  }

  void admit(ConstView values, double least) {
    for (std::size_t g = 0; g < penalty_.groups().count(); ++g) {
      if (!(penalty_.dual_norm(g, values) > least)) continue;
      groups_.push_back(g);
      for (std::size_t j = penalty_.groups().first(g); j < penalty_.groups().first(g + 1); ++j)
        entries_.push_back(j);
    }
  }

  /// The largest dual norm of the correlations, if that is on a group outside the support and
  /// dwarfs those inside.
  [[nodiscard]] std::optional<double> largest_outside(ConstView correlation) const {
    double inside = 0;
    for (const std::size_t g : groups_)
      inside = std::max(inside, std::abs(penalty_.dual_norm(g, correlation)));
    const double largest = max_abs(correlation);
    return largest > exhausted_ratio * inside ? std::optional(largest) : std::nullopt;
  }

  bool converge(double target) {
    groups_.clear();
    entries_.clear();
    admit(x_, 0);
    Vector residual = Side{a_, false}.image(x_);
    scale_and_add(problem_.b, -1, residual);
    Cgls fit({a_, false}, std::move(residual));
    while ((residual_norm_ = norm(fit.residual())) > target) {
      if (context_.products >= last_product_) return false;
      const ConstView correlation = fit.gradient();
      if (const auto size = largest_outside(correlation)) {
        if (!may_grow_) return false;
        admit(correlation, joining_fraction * *size);
        fit.restart();
      }
      if (static_cast<double>(entries_.size()) >
              std::ceil(fullest_support * static_cast<double>(a_.rows())) ||
          !fit.step(x_, entries_))
        return false;
      ++context_.krylov_iterations;
    }
    return true;
  }

  const Problem& problem_;
  const Penalty& penalty_;
  const LinearOperator& a_;
  Vector x_;
  double residual_norm_ = 0;
  std::vector<std::size_t> groups_, entries_;  ///< Of the support.
  bool may_grow_;
  std::size_t last_product_;
  SolveContext& context_;
};

}  // namespace

std::optional<Vector> fitted_on_support(const Problem& problem, Vector x, bool may_grow,
                                        double target, std::size_t budget, SolveContext& context) {
  return SupportFit(problem, std::move(x), may_grow, budget, context).fit(target);
}

}  // namespace krylp
