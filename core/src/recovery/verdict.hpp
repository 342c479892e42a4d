#pragma once

#include "problem/incumbent.hpp"
#include "problem/scaled_problem.hpp"

namespace krylp {

/// The incumbent's best points in the user's terms, with their status and notes. It measures the
/// very vectors that are returned, whatever recurrences produced them and whatever the user's units
/// did to them. `otherwise` is the status if they prove nothing.
[[nodiscard]] Recovery judged(const Incumbent& incumbent, const ScaledProblem& scaled, Posed& posed,
                              Status otherwise, SolveContext& context);

/// Several points of a synthesis problem with λ, each with its residual for a dual point. They are
/// measured as `judged` does, but share their passes over the operator.
class MeasuredPoints {
 public:
  /// The arguments must outlive this.
  MeasuredPoints(const ScaledProblem& scaled, Posed& posed) : scaled_(scaled), posed_(posed) {}

  /// Returns a scaled x of zeros, to be filled in before the next call.
  [[nodiscard]] View add_point();
  /// Fits the free columns, rounds each point to the user's units, and takes the products.
  void measure();
  void clear();

  /// Of those that have been measured.
  [[nodiscard]] std::size_t size() const { return results_.size(); }
  [[nodiscard]] ConstView x(std::size_t k) const { return one_of<const double>(x_, size(), k); }
  [[nodiscard]] ConstView residual(std::size_t k) const {
    return one_of<const double>(residuals_, size(), k);
  }
  [[nodiscard]] ConstView correlations(std::size_t k) const {
    return one_of<const double>(correlations_, size(), k);
  }
  /// Point k in the user's terms, if it is optimal at the problem's present λ. It is given only
  /// once.
  [[nodiscard]] std::optional<Recovery> certified(std::size_t k, double tolerance);

 private:
  void find_residuals(std::size_t count);

  const ScaledProblem& scaled_;
  Posed& posed_;
  std::vector<Recovery> results_;
  Vector x_, images_, residuals_, correlations_;
};

}  // namespace krylp
