#pragma once

#include "lp/findings.hpp"
#include "presolve/presolve.hpp"

namespace krylp {

enum class Goal {
  optimum,
  feasibility,  ///< A feasible point or a dual ray, from the program without its objective.
  primal_ray,   ///< From the directions that no bound stops.
};

struct ProgramPoint {
  Vector x, dual;
};

/// Takes the points of one attempt back to the user's model, and submits them to the findings as
/// points and as rays.
class Candidates {
 public:
  Candidates(Goal goal, const Presolved* presolved, Findings& findings)
      : goal_(goal), presolved_(presolved), findings_(findings) {}

  /// Takes the next point, in the terms of the program that the attempt solves.
  void advance(ProgramPoint point);
  /// The quality of such a point, which is neither kept nor submitted.
  [[nodiscard]] Quality measured(ProgramPoint point) const;

  Quality as_point(bool is_converged);
  /// These try the last step too. It is often the purer ray, as it lacks the part that converges.
  void as_dual_ray(Effort effort);
  void as_primal_ray(Effort effort);

 private:
  Goal goal_;
  const Presolved* presolved_;
  Findings& findings_;
  ProgramPoint current_, previous_;
};

}  // namespace krylp
