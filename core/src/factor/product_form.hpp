#pragma once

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
    for (std::size_t term = terms_; term-- > 0;) {
      const std::size_t offset = term * x.size();
      double sum = 0;
      for (std::size_t i = x.size(); i-- > 0;) {
        x[i] -= beta_[offset + i] * sum;
        sum += p_[offset + i] * x[i];
      }
    }
  }

 private:
  void forward(View x) const {
    for (std::size_t term = 0; term < terms_; ++term) {
      const std::size_t offset = term * x.size();
      double sum = 0;
      for (std::size_t i = 0; i < x.size(); ++i) {
        x[i] -= p_[offset + i] * sum;
        sum += beta_[offset + i] * x[i];
      }
    }
  }

  std::size_t terms_ = 0;
  Vector diagonal_, p_, beta_;
};

}  // namespace krylp
