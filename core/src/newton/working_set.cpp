#include "newton/working_set.hpp"

#include "factor/dense_cholesky.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

constexpr auto absent = static_cast<std::size_t>(-1);

}  // namespace

WorkingSet::WorkingSet(const LinearOperator& a, std::size_t capacity)
    : a_(a),
      capacity_(capacity),
      slot_of_column_(a.columns(), absent),
      products_(capacity * capacity) {}

std::size_t WorkingSet::capacity_within(double bytes) {
  return static_cast<std::size_t>(std::sqrt(bytes / (2 * sizeof(double))));
}

void WorkingSet::admit(std::span<const std::size_t> columns) {
  std::vector<char> wanted(capacity_);
  for (const std::size_t j : columns) {
    if (slot_of_column_[j] != absent) wanted[slot_of_column_[j]] = 1;
  }
  const Scratch column(a_.rows());
  const Scratch inner(a_.columns());
  std::size_t evicted = 0;
  for (const std::size_t j : columns) {
    if (slot_of_column_[j] != absent) continue;
    std::size_t slot = column_of_slot_.size();
    if (slot < capacity_) {
      column_of_slot_.push_back(j);
    } else {
      while (wanted[evicted] != 0) ++evicted;
      slot = evicted;
      slot_of_column_[std::exchange(column_of_slot_[slot], j)] = absent;
    }
    slot_of_column_[j] = slot;
    wanted[slot] = 1;
    a_.column(j, column);
    a_.apply_transpose(column, inner);
    for (std::size_t other = 0; other < column_of_slot_.size(); ++other) {
      products_[slot * capacity_ + other] = products_[other * capacity_ + slot] =
          inner[column_of_slot_[other]];
    }
  }
}

void WorkingSet::factor(std::span<const std::size_t> columns, ConstView diagonal, double weight) {
  admit(columns);
  const std::size_t order = columns.size();
  factor_.resize(order * order);
  for (std::size_t i = 0; i < order; ++i) {
    const double* const products = &products_[slot_of_column_[columns[i]] * capacity_];
    for (std::size_t j = 0; j <= i; ++j)
      factor_[i * order + j] = weight * products[slot_of_column_[columns[j]]];
    // The margin keeps the factor definite when heavy columns are dependent, as MINRES needs.
    factor_[i * order + i] = factor_[i * order + i] * (1 + 1e-12) + diagonal[i];
  }
  dense_cholesky(order, factor_);
}

void WorkingSet::solve(View x) const { dense_cholesky_solve(factor_, x); }

}  // namespace krylp
