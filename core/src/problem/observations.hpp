#pragma once

#include <krylp/basis_pursuit.hpp>

#include "factor/tall_qr.hpp"
#include "problem/centring.hpp"

namespace krylp {

/// A user's A and b in real numbers, for all channels. With an intercept they are centred, and its
/// columns come last. Then the rows are weighted. A tall stored A is replaced by the triangle of
/// its Q R, which leaves the norm of every residual as it was.
class Observations {
 public:
  /// The arguments must be valid, and outlive this.
  Observations(const LinearOperator& a, ConstView b, const RecoveryOptions& options,
               SolveContext& context);
  Observations(const Observations&) = delete;
  Observations& operator=(const Observations&) = delete;

  [[nodiscard]] const OperatorPtr& matrix() const { return matrix_; }
  [[nodiscard]] ConstView b() const { return b_; }
  [[nodiscard]] std::size_t channels() const { return channels_; }
  [[nodiscard]] std::size_t row_parts() const { return parts_.rows; }
  [[nodiscard]] std::size_t column_parts() const { return parts_.columns; }
  /// The numbers of the user's x, after which the intercept's come.
  [[nodiscard]] std::size_t unknowns() const { return unknowns_; }

  /// The square root of the sample weight of each complex or real row of one channel; or none.
  [[nodiscard]] double root_weight(std::size_t row) const {
    return root_weights_.empty() ? 1 : root_weights_[row * parts_.rows];
  }
  /// For each number of the user's x; empty unless the columns are standardised.
  [[nodiscard]] const Vector& deviations() const { return deviations_; }
  /// Likewise, the norm of what centring took from each column; empty if it took nothing.
  [[nodiscard]] const Vector& removed_norms() const { return removed_norms_; }
  [[nodiscard]] double removed_norm_of_b() const { return removed_norm_of_b_; }
  /// Whether the entries of the matrix were rounded on the way here.
  [[nodiscard]] bool is_rounded() const { return compression_ || !root_weights_.empty(); }
  [[nodiscard]] std::size_t compressed_rows() const { return user_rows_ - b_.size(); }

  /// Between the user's dual and this one. Empty stays empty.
  [[nodiscard]] Vector user_y(Vector y);
  [[nodiscard]] Vector own_y(Vector y);

  /// The user's intercept. It is rounded, and so x and its own intercept are changed to match.
  /// Where that rounding would show, `may_move` says whether an entry of x may take a nearby value.
  [[nodiscard]] Vector settle_intercept(
      View x, const std::function<bool(std::size_t, double)>& may_move) const;

 private:
  /// The place of number k of channel c, among numbers of which `parts` make an entry.
  [[nodiscard]] std::size_t place(std::size_t k, std::size_t c, std::size_t parts) const {
    return (k / parts * channels_ + c) * parts + k % parts;
  }
  [[nodiscard]] Vector for_all_channels(ConstView of_columns) const;
  /// Applies `change` to each channel of a vector along the rows.
  [[nodiscard]] Vector change_channels(
      ConstView rows, std::size_t parts_before, std::size_t parts_after,
      const std::function<Vector(std::size_t, Vector)>& change) const;
  void standardise(const LinearOperator& a, const Moments& moments);
  void centre(const LinearOperator& a, const Moments& moments, SolveContext& context);
  void weigh_rows();
  [[nodiscard]] bool is_worth_compressing(const RecoveryOptions& options,
                                          const SolveContext& context) const;
  void compress();

  OperatorPtr matrix_, unweighted_;
  Parts parts_;
  std::size_t channels_, unknowns_, user_rows_;
  ConstView b_;
  double removed_norm_of_b_ = 0;
  Vector own_b_, root_weights_, deviations_, removed_norms_;
  std::optional<Centring> centring_;
  std::vector<std::array<double, 2>> b_means_;  ///< Of each channel.
  std::optional<TallQr> compression_;
};

}  // namespace krylp
