#include "recovery/pursuit.hpp"

#include "ipm/interior_point.hpp"
#include "newton/policy.hpp"
#include "recovery/first_order.hpp"
#include "recovery/support_finish.hpp"

namespace krylp {
namespace {

// Before this gap the iterates say little about the support.
constexpr double identifying_gap = 0.1;

StandardForm standard_form(const L1Problem& problem) {
  StandardForm form;
  form.matrix = problem.a;
  form.rhs.assign(problem.b.begin(), problem.b.end());
  form.penalty = problem.lambda;
  problem.penalty->pose(form);
  return form;
}

/// Offers each iterate, and the sparse point that it hints at.
class RecoveryReferee final : public Referee {
 public:
  RecoveryReferee(Incumbent& incumbent, SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        context_(context),
        image_(problem_.b.size()) {}

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    incumbent_.offer_dual(point.y, residuals.aty);
    incumbent_.offer_primal(residuals.x, residuals.ax);
    if (residuals.quality.gap < identifying_gap || incumbent_.certified())
      offer_sparse(point, residuals);
    return {incumbent_.reported_quality(), incumbent_.finished()};
  }

 private:
  void offer_sparse(const Iterate& point, const Residuals& residuals) {
    sparse_.resize(residuals.x.size());
    problem_.penalty->support_ratios(point, residuals.x, sparse_);
    std::size_t count = 0;
    for (std::size_t j = 0; j < sparse_.size(); ++j) {
      count += sparse_[j] >= 1 ? 1 : 0;
      sparse_[j] = sparse_[j] >= 1 ? residuals.x[j] : 0;
    }
    const bool settled = std::exchange(last_count_, count) == count;
    if (problem_.lambda > 0 || incumbent_.certified()) {
      problem_.a->apply(sparse_, image_);
      incumbent_.offer_primal(sparse_, image_);
    }
    const bool worth_a_try = incumbent_.certified() || (settled && count != failed_count_);
    if (problem_.lambda == 0 && worth_a_try && 2 * count <= problem_.b.size()) {
      finish_on_support(incumbent_, sparse_, point.y, false, support_budget(*problem_.a, context_),
                        context_);
      failed_count_ = count;
    }
  }

  Incumbent& incumbent_;
  const L1Problem& problem_;
  SolveContext& context_;
  Vector sparse_, image_;
  std::size_t last_count_ = 0;
  std::size_t failed_count_ = 0;
};

}  // namespace

void pursue(Incumbent& incumbent, ConstView start, SolveContext& context) {
  const L1Problem& problem = incumbent.problem();
  const LinearOperator& a = *problem.a;
  const bool exact = problem.lambda == 0;
  if (exact && a.rows() > a.columns())
    offer_unexplained_part(incumbent, support_budget(a, context), context);

  std::optional<std::size_t> support;
  const std::size_t budget = first_order_budget(a, context);
  if (budget > 0 && !incumbent.finished())
    support = run_first_order(incumbent, start, budget, context);
  if (incumbent.finished()) return;

  RecoveryReferee referee(incumbent, context);
  if (run_interior_point(standard_form(problem), *choose_newton_solver(a, support, context),
                         referee, context))
    return;
  if (exact) offer_unexplained_part(incumbent, 10 * support_budget(a, context), context);
}

}  // namespace krylp
