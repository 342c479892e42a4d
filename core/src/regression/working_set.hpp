#pragma once

#include "problem/problem.hpp"
#include "regression/active_set.hpp"

namespace krylp {

/// The groups that are likeliest to be in the support of a problem with λ, and the solvers for that
/// problem on them alone. It keeps their inner products and factor from one call to the next, so
/// all its problems must share their operator and groups.
class WorkingSet {
 public:
  WorkingSet(const Problem& problem, SolveContext& context)
      : held_(*problem.a, problem.free_columns),
        is_held_(problem.penalty->groups().count()),
        context_(context) {}

  /// Whether it takes this kind of problem.
  [[nodiscard]] static bool suits(const Problem& problem);

  /// Raises each group's rank to its dual norm over its threshold at `lambda`. Those that must be
  /// held get infinity, and those that need not be get minus infinity.
  void raise_ranks(const Problem& problem, double lambda, ConstView x, ConstView correlations,
                   View ranks) const;
  /// Holds the groups of the highest ranks. Returns the flops that took, or nothing if that would
  /// pass `allowance` or the memory limit.
  std::optional<double> hold_likeliest(const Problem& problem, ConstView ranks, double allowance);
  /// By how much the ranks of the groups that are not held exceed 1.
  [[nodiscard]] double violation_outside(ConstView ranks) const;

  /// From a point of all the columns, whose support is held.
  void start_from(ConstView x, ConstView residual, ConstView correlations);
  /// Says that this point is the answer at `lambda`, and gives the answer before it on the path, if
  /// `earlier_lambda` is not 0.
  void continue_path(double lambda, double earlier_lambda, ConstView earlier_x);
  /// Goes on from where it is, until no correlation is off by more than `goal` times λ. The exact
  /// method goes on to `exact_goal`. Returns the flops that it took.
  double solve(const Problem& problem, double goal, double exact_goal, double allowance);
  /// Sets the held entries of x.
  void copy_point(View x) const;

 private:
  /// An answer at an earlier λ of a path.
  struct Answer {
    double lambda = 0;
    Vector x;
  };
  [[nodiscard]] Vector held_entries(ConstView x) const;
  void extrapolate(Restricted& restricted) const;
  void solve_scalars(Restricted& restricted, double goal, double exact_goal, double allowance);
  void solve_groups(Restricted& restricted, double goal, double allowance);

  HeldColumns held_;
  std::vector<char> is_held_;
  std::vector<std::size_t> chosen_;
  Vector x_;
  double lambda_ = 0;  ///< That of x_, if a solve made it.
  Answer earlier_;
  SupportFactor factor_;
  bool descent_fell_short_ = false;
  /// What coordinate descent has cost, beyond the pivoting that a kept factor would have allowed.
  double flops_lost_ = 0;
  SolveContext& context_;
};

}  // namespace krylp
