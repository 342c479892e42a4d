#pragma once

#include "kernels/krylov_kernels.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// A growing list of vectors of one length, stored together so that projections are matrix
/// products. Its memory is reserved once and touched only as it fills.
class Basis {
 public:
  Basis(std::size_t length, std::size_t capacity) : length_(length), capacity_(capacity) {
    values_.reserve(length * capacity);
    prefer_huge_pages(values_.data(), length * capacity);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool full() const { return size_ == capacity_; }
  [[nodiscard]] ConstView operator[](std::size_t k) const {
    return ConstView(values_).subspan(k * length_, length_);
  }

  void keep_first(std::size_t count) {
    size_ = count;
    values_.resize(count * length_);
  }
  void clear() { keep_first(0); }

  void push(ConstView vector, double factor) {
    values_.insert(values_.end(), vector.begin(), vector.end());
    scale(factor, View(values_).last(length_));
    ++size_;
  }

  [[nodiscard]] DenseView view() const { return {values_.data(), size_, length_}; }

  /// The inner products of x with the vectors.
  void project(ConstView x, View coefficients) const {
    is_worth_threads() ? dense_product(view(), x, coefficients)
                       : kernels::project(view(), x, coefficients);
  }
  /// x += factor · Σ_k coefficients[k] · vector k.
  void combine(double factor, ConstView coefficients, View x) const {
    if (!is_worth_threads()) return kernels::combine(view(), factor, coefficients, x);
    const Scratch sum(length_);
    dense_transpose_product(view(), coefficients, sum);
    add_scaled(factor, sum, x);
  }

 private:
  [[nodiscard]] bool is_worth_threads() const { return values_.size() > 8 * least_piece_work; }

  std::size_t length_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  Vector values_;
};

}  // namespace krylp
