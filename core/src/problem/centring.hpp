#pragma once

#include "operator/columns.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// The mean and standard deviation of columns, under weights on the rows. A complex column has a
/// mean for each of its parts, which come in turn.
class Moments {
 public:
  struct Of {
    std::array<double, 2> mean;
    double deviation;  ///< 0 for a column that is constant to rounding.
  };

  /// `weights` has one for each real row, or none for ones.
  Moments(std::size_t rows, std::size_t parts, ConstView weights);
  [[nodiscard]] Of of(Column column) const;

  [[nodiscard]] std::size_t parts() const { return parts_; }
  [[nodiscard]] double weight(std::size_t i) const { return weights_.empty() ? 1 : weights_[i]; }
  /// Of the rows of one part.
  [[nodiscard]] double total_weight() const { return total_; }

 private:
  std::size_t parts_;
  ConstView weights_;
  double total_ = 0;
};

/// The columns whose mean dwarfs their deviation. Beside an intercept, they would lose their digits
/// in every product, so they are kept centred. The others stay as they are, and so stay sparse.
struct Centring {
  Centring(const LinearOperator& a, const Moments& moments, SolveContext& context);

  /// A with these columns centred, which takes `values`.
  [[nodiscard]] OperatorPtr applied_to(OperatorPtr a);

  std::vector<std::size_t> columns;
  std::vector<Moments::Of> moments_of;
  Vector values;  ///< The centred columns, one after another.
};

}  // namespace krylp
