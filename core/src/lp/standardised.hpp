#pragma once

#include <krylp/linear_program.hpp>

#include "ipm/standard_form.hpp"
#include "operator/monitored_operator.hpp"

namespace krylp {

/// A linear program scaled and put in standard form, with the way back. Each inequality gets a
/// slack, and each variable is measured from its bound nearest to zero.
class Standardised {
 public:
  /// `program` must outlive this, and no lower bound in it may exceed its upper bound.
  Standardised(const LinearProgram& program, SolveContext& context);

  [[nodiscard]] StandardForm& form() { return form_; }
  /// Writes the program's own x and duals.
  void restore(const Iterate& point, Vector& x, Vector& dual) const;

 private:
  struct Placement {
    double origin;
    double direction;
  };

  Placement add_variable(double lower, double upper, double cost, double remote);
  void normalise();

  StandardForm form_;
  std::unique_ptr<LinearOperator> matrix_;
  std::optional<MonitoredOperator> monitored_;
  Vector origin_, column_factor_, row_factor_;
};

}  // namespace krylp
