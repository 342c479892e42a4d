#include "recovery/pursuit.hpp"

#include "newton/policy.hpp"
#include "recovery/first_order.hpp"
#include "recovery/recovery_newton.hpp"
#include "recovery/recovery_splitting.hpp"
#include "recovery/support_finish.hpp"

namespace krylp {

void pursue(Incumbent& incumbent, ConstView start, SolveContext& context) {
  const L1Problem& problem = incumbent.problem();
  const LinearOperator& a = *problem.a;
  const bool exact = problem.lambda == 0;
  if (exact && a.rows() > a.columns())
    offer_unexplained_part(incumbent, support_budget(a, context), context);
  if (incumbent.finished()) return;

  std::optional<std::size_t> support;
  if (const std::size_t budget = first_order_budget(a, context); budget > 0)
    support = run_first_order(incumbent, start, budget, context);
  if (incumbent.finished()) return;

  // The engine takes sigma as it is, so it works on the problem that the user posed.
  Policy policy(a, support, context);
  if (const auto allowance = policy.splitting_first())
    split_recovery(incumbent.outermost(), *allowance, context);
  if (incumbent.finished()) return;

  follow_central_path(incumbent, *policy.newton_solver(), context);
  if (exact && !incumbent.finished())
    offer_unexplained_part(incumbent, 10 * support_budget(a, context), context);
  if (!incumbent.finished() && allows_first_order(context))
    split_recovery(incumbent.outermost(), {}, context);
}

}  // namespace krylp
