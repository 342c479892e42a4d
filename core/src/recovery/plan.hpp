#pragma once

#include "operator/held_columns.hpp"
#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Runs the methods that suit a recovery, in turn. It keeps what they can reuse from one λ to the
/// next, so all of its problems must share their operators.
class Plan {
 public:
  explicit Plan(SolveContext& context) : context_(context) {}

  /// Works until the incumbent is finished or progress stops. `start` may be empty.
  void run(Incumbent& incumbent, ConstView start);

 private:
  void pursue(Incumbent& incumbent, ConstView start);
  void pursue_analysis(Incumbent& incumbent);
  HeldColumns& held_columns(const Problem& problem);

  SolveContext& context_;
  std::optional<HeldColumns> held_;
};

}  // namespace krylp
