#pragma once

#include "solve/solve_context.hpp"

namespace krylp {

/// Extrapolates a first-order run, whose error falls as a power of the products spent. Decisions
/// rest on the products alone; the clock only serves what the user is told.
class Forecast {
 public:
  /// `head_start` is the number of products that the starting point stands for.
  Forecast(double head_start, SolveContext& context);

  void record(double error);
  /// False once the run has stalled, or is set to need more than `allowance` products.
  [[nodiscard]] bool is_worth_going_on(double allowance) const;
  /// The same for a run whose error falls geometrically.
  [[nodiscard]] bool may_end_within(double allowance) const;
  /// Infinite while there is too little to go by.
  [[nodiscard]] double seconds_left() const;
  /// Says once, early in a long solve, what a looser tolerance would take.
  void warn_if_long();
  /// Takes that back, for a run that has given up.
  void retract() { context_.retract(warning_); }

 private:
  struct Record {
    double products, error;
  };
  [[nodiscard]] double spent() const { return history_.back().products - head_start_; }
  [[nodiscard]] double exponent(double span) const;
  [[nodiscard]] double products_to(double tolerance, double least_exponent) const;
  [[nodiscard]] double expected_products(double tolerance) const;
  [[nodiscard]] double seconds_to(double tolerance) const;

  SolveContext& context_;
  double head_start_;
  std::size_t first_product_;
  double first_second_;
  std::vector<Record> history_;
  std::string warning_;
};

}  // namespace krylp
