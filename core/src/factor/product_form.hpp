#pragma once

#include <array>

#include "support/vectors.hpp"

namespace krylp {

/// The product-form Cholesky factor (Goldfarb and Scheinberg) of I + Σ v vᵀ. Unlike the Woodbury
/// formula it stays accurate when the v are huge, as they are where only dense columns hold a row.
/// Each term contributes a unit triangle I + strictly_lower(p βᵀ), applied in O(m).
class ProductForm {
 public:
  ProductForm(std::size_t order, std::size_t most_terms)
      : diagonal_(order), p_(order * most_terms), beta_(order * most_terms) {}

  void reset() {
    std::fill(diagonal_.begin(), diagonal_.end(), 1.0);
    terms_ = 0;
  }

  void add(ConstView v) {
    const std::size_t offset = terms_ * v.size();
    const View p = View(p_).subspan(offset, v.size());
    assign(v, p);
    forward(p);
    double weight = 1;
    for (std::size_t i = 0; i < p.size(); ++i) {
      const double updated = diagonal_[i] + weight * square(p[i]);
      beta_[offset + i] = weight * p[i] / updated;
      weight *= diagonal_[i] / updated;
      diagonal_[i] = updated;
    }
    ++terms_;
  }

  void solve(View x) const {
    if (terms_ == 0) return;
    forward(x);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] /= diagonal_[i];
    std::size_t term = terms_;
    for (; term >= group; term -= group) backward<group>(term - group, x);
    for (; term > 0; --term) backward<1>(term - 1, x);
  }

 private:
  // One term's recurrence waits on itself at every step, so several run side by side.
  static constexpr std::size_t group = 4;

  void forward(View x) const {
    std::size_t term = 0;
    for (; term + group <= terms_; term += group) forward<group>(term, x);
    for (; term < terms_; ++term) forward<1>(term, x);
  }

  template <std::size_t Count>
  void forward(std::size_t first, View x) const {
    std::array<double, Count> sums{};
    for (std::size_t i = 0; i < x.size(); ++i) {
      double value = x[i];
      for (std::size_t k = 0; k < Count; ++k) {
        const std::size_t at = (first + k) * x.size() + i;
        value -= p_[at] * sums[k];
        sums[k] += beta_[at] * value;
      }
      x[i] = value;
    }
  }

  template <std::size_t Count>
  void backward(std::size_t first, View x) const {
    std::array<double, Count> sums{};
    for (std::size_t i = x.size(); i-- > 0;) {
      double value = x[i];
      for (std::size_t k = Count; k-- > 0;) {
        const std::size_t at = (first + k) * x.size() + i;
        value -= beta_[at] * sums[k];
        sums[k] += p_[at] * value;
      }
      x[i] = value;
    }
  }

  std::size_t terms_ = 0;
  Vector diagonal_, p_, beta_;
};

}  // namespace krylp
