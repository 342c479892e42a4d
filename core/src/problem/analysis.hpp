#pragma once

#include "problem/penalty.hpp"
#include "solve/solve_context.hpp"
#include "support/own_operator.hpp"

namespace krylp {

struct Posed;

/// DᵀD = laplacian · L + identity · I, where L is that of plain differences. Total variation, tight
/// frames and sums of them are of this kind, and the cosine transform then inverts it.
struct SimpleGram {
  double laplacian = 0;
  double identity = 0;
};

/// A penalty on D x, in units where D and the weights are of about size 1, with what is known of D.
struct Analysis {
  /// Both must outlive this.
  Analysis(const Posed& posed, SolveContext& context);

  struct Dropped {
    double violation;  ///< The norm of what had an infinite weight, and was more than rounding.
    double along_p;    ///< The product of all that was dropped with p.
  };
  /// Sets to zero the entries of D x that are within the rounding of x, or have an infinite weight.
  Dropped drop_rounding(ConstView x, View coefficients, ConstView p = {}) const;
  /// The penalty of D x.
  [[nodiscard]] double value(ConstView x) const;
  /// The mean of that over the groups, or 1 if it is 0.
  [[nodiscard]] double mean_penalty(ConstView x) const;
  /// The same analysis, with each weight changed.
  [[nodiscard]] Analysis reweighted(const std::function<double(double)>& change) const;
  /// v ← (DᵀD)⁺v, if there is a simple Gram matrix.
  void solve_gram(View v) const;

  OperatorPtr d;
  std::shared_ptr<const Penalty> penalty;
  double unit = 1;         ///< The user's D over this one.
  double weight_unit = 1;  ///< Likewise for the weights.
  double column_norm = 1;  ///< A typical one.
  std::size_t parts = 1;   ///< Of each entry of x.
  std::size_t width = 1;   ///< The numbers of each sample of x: its parts in all the channels.
  bool ignores_constants = false;
  std::optional<SimpleGram> gram;
  /// The differences that are all of D or one block of it; null if there are none.
  const Differences* differences = nullptr;
  bool has_only_differences = false;
  /// Replaces x by its mean over each region that the marked differences connect.
  std::function<void(std::span<const char> is_flat, View x)> flatten;

 private:
  void find_structure(const Posed& posed);

  std::size_t unknowns_;  ///< The entries of x before the intercept.
  Vector row_sizes_;      ///< The sum of each row's sizes, or one estimate for all.
};

}  // namespace krylp
