#pragma once

#include <krylp/linear_program.hpp>

#include "ipm/standard_form.hpp"
#include "operator/monitored_operator.hpp"
#include "operator/rescaled_operator.hpp"

namespace krylp {

/// A program scaled and put in standard form, with the way back. Each inequality gets a slack. Each
/// variable is measured from the point of its range nearest to zero, which costs it no digits.
class Standardised {
 public:
  /// `program` must outlive this, and no lower bound in it may exceed its upper bound.
  /// `shrinks_huge_costs` scales down the columns whose costs are far above the rest. That suits a
  /// variable that ends at zero, since the duals then stay as small as the other costs.
  Standardised(const LinearProgram& program, bool shrinks_huge_costs, SolveContext& context);

  [[nodiscard]] StandardForm& form() { return *form_; }
  /// The last variables of the form.
  [[nodiscard]] const std::vector<UnitColumn>& slacks() const { return slacks_; }
  /// The complementarity of a point in the program's own units, over 1 + |objective|.
  [[nodiscard]] double relative_complementarity(const Residuals& residuals) const;
  /// Writes the program's own x and duals.
  void restore(const Iterate& point, Vector& x, Vector& dual) const;

 private:
  struct Ranges {
    Vector lower, upper;
  };

  Ranges place_columns(const LinearProgram& program);
  Vector place_rows(const LinearProgram& program, Ranges& ranges);
  void set_objective(const LinearProgram& program, Vector curvature);
  void normalise(const LinearProgram& program, const Ranges& ranges);

  std::unique_ptr<LinearOperator> matrix_, coupling_;
  std::optional<MonitoredOperator> monitored_;
  std::optional<StandardForm> form_;
  std::vector<UnitColumn> slacks_;
  Vector origin_, column_factor_, row_factor_;
  double objective_unit_ = 1;
  double objective_at_origin_ = 0;
};

}  // namespace krylp
