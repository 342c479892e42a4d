#pragma once

#include <cblas.h>

#include "support/vectors.hpp"

namespace krylp {

/// A growing list of vectors of one length, stored together so that projections are matrix
/// products. Its memory is reserved once and touched only as it fills.
class Basis {
 public:
  Basis(std::size_t length, std::size_t capacity) : length_(length), capacity_(capacity) {
    values_.reserve(length * capacity);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool full() const { return size_ == capacity_; }
  [[nodiscard]] ConstView operator[](std::size_t k) const {
    return ConstView(values_).subspan(k * length_, length_);
  }

  void clear() {
    values_.clear();
    size_ = 0;
  }

  void push(ConstView vector, double factor) {
    values_.insert(values_.end(), vector.begin(), vector.end());
    scale(factor, View(values_).last(length_));
    ++size_;
  }

  /// The inner products of x with the first coefficients.size() vectors.
  void project(ConstView x, View coefficients) const {
    gemv(CblasNoTrans, coefficients.size(), 1, x, 0, coefficients);
  }
  /// x += factor · Σ_k coefficients[k] · vector k.
  void combine(double factor, ConstView coefficients, View x) const {
    gemv(CblasTrans, coefficients.size(), factor, coefficients, 1, x);
  }

 private:
  void gemv(CBLAS_TRANSPOSE transpose, std::size_t count, double alpha, ConstView in, double beta,
            View out) const {
    if (count == 0) return;
    const auto length = static_cast<int>(length_);
    cblas_dgemv(CblasRowMajor, transpose, static_cast<int>(count), length, alpha, values_.data(),
                length, in.data(), 1, beta, out.data(), 1);
  }

  std::size_t length_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  Vector values_;
};

}  // namespace krylp
