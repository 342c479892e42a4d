#pragma once

#include <krylp/linear_program.hpp>

#include "ipm/standard_form.hpp"
#include "operator/monitored_operator.hpp"
#include "operator/rescaled_operator.hpp"

namespace krylp {

/// How costs and bounds that span many orders are treated. No one way suits every model.
enum class Units {
  typical,  ///< Their root mean square becomes 1.
  /// Those far above the rest are brought down toward it. That changes the model, but not its
  /// optimum if they are penalties that are not paid and caps that are not reached.
  tamed,
  largest,  ///< The largest becomes 1.
};

struct Frame {
  Units units = Units::typical;
  Vector centre{};  ///< An x to measure from; zero if it is empty.
};

/// A linear program scaled and put in standard form, with the way back. Each inequality gets a
/// slack, and each variable is measured from its bound nearest to the frame's centre, unless that
/// is remote.
class Standardised {
 public:
  /// `program` must outlive this, and no lower bound in it may exceed its upper bound.
  Standardised(const LinearProgram& program, const Frame& frame, SolveContext& context);

  [[nodiscard]] StandardForm& form() { return form_; }
  /// The last variables of the form.
  [[nodiscard]] const std::vector<UnitColumn>& slacks() const { return slacks_; }
  /// Writes the program's own x and duals.
  void restore(const Iterate& point, Vector& x, Vector& dual) const;

 private:
  struct Placement {
    double origin;
    double direction;
  };

  Placement add_variable(double lower, double upper, double cost, double remote);
  void normalise(Units units);

  StandardForm form_;
  std::unique_ptr<LinearOperator> matrix_;
  std::optional<MonitoredOperator> monitored_;
  std::vector<UnitColumn> slacks_;
  Vector origin_, column_factor_, row_factor_;
};

}  // namespace krylp
