
#include <krylp/linear_operator.hpp>

#include "support/polling.hpp"
#include "support/scratch.hpp"
#include "support/vectors.hpp"

namespace krylp {
namespace {

void set_unit_vector(std::size_t index, View out) {
  set_zero(out);
  out[index] = 1;
}

// Enough vectors at once for a matrix product to run at speed, within about 16 MB.
std::size_t batch_size(std::size_t length) {
  return std::clamp<std::size_t>((std::size_t{1} << 21U) / std::max<std::size_t>(length, 1), 1, 64);
}

}  // namespace

LinearOperator::~LinearOperator() = default;

void LinearOperator::apply(ConstView x, View y) const {
  require_size("the input of apply", x.size(), columns_);
  require_size("the output of apply", y.size(), rows_);
  do_apply(x, y);
}

void LinearOperator::apply_transpose(ConstView y, View x) const {
  require_size("the input of apply_transpose", y.size(), rows_);
  require_size("the output of apply_transpose", x.size(), columns_);
  do_apply_transpose(y, x);
}

void LinearOperator::apply_many(std::size_t count, ConstView x, View y) const {
  require_size("the input of apply_many", x.size(), count * columns_);
  require_size("the output of apply_many", y.size(), count * rows_);
  if (do_apply_many(count, x, y)) return;
  for (std::size_t k = 0; k < count; ++k)
    do_apply(x.subspan(k * columns_, columns_), y.subspan(k * rows_, rows_));
}

void LinearOperator::apply_transpose_many(std::size_t count, ConstView y, View x) const {
  require_size("the input of apply_transpose_many", y.size(), count * rows_);
  require_size("the output of apply_transpose_many", x.size(), count * columns_);
  if (do_apply_transpose_many(count, y, x)) return;
  for (std::size_t k = 0; k < count; ++k) {
    do_apply_transpose(y.subspan(k * rows_, rows_), x.subspan(k * columns_, columns_));
  }
}

void LinearOperator::row(std::size_t i, View out) const {
  require_index("row", i, rows_);
  require_size("the output of row", out.size(), columns_);
  if (do_row(i, out)) return;
  const Scratch unit(rows_);
  set_unit_vector(i, unit);
  do_apply_transpose(unit, out);
}

void LinearOperator::column(std::size_t j, View out) const {
  require_index("column", j, columns_);
  require_size("the output of column", out.size(), rows_);
  if (do_column(j, out)) return;
  const Scratch unit(columns_);
  set_unit_vector(j, unit);
  do_apply(unit, out);
}

void LinearOperator::normal_diagonal(ConstView theta, View out) const {
  require_size("theta", theta.size(), columns_);
  require_size("the output of normal_diagonal", out.size(), rows_);
  if (do_normal_diagonal(theta, out)) return;
  const Scratch values(columns_);
  for (std::size_t i = 0; i < rows_; ++i) {
    row(i, values);
    multiply(values, values, values);
    out[i] = dot(values, theta);
  }
}

void LinearOperator::normal_matrix(ConstView theta, View out) const {
  require_size("the output of normal_matrix", out.size(), rows_ * rows_);
  for (std::size_t i = 0; i < rows_; ++i) set_zero(out.subspan(i * rows_, i + 1));
  add_normal_matrix(theta, out);
}

void LinearOperator::add_normal_matrix(ConstView theta, View out) const {
  require_size("theta", theta.size(), columns_);
  require_size("the output of add_normal_matrix", out.size(), rows_ * rows_);
  if (do_add_normal_matrix(theta, out)) return;

  // Row i is A (theta ∘ Aᵀ e_i).
  const std::size_t batch = batch_size(rows_ + columns_);
  const Scratch short_vectors(batch * rows_);
  const Scratch long_vectors(batch * columns_);
  for (std::size_t first = 0; first < rows_; first += batch) {
    poll_current_solve();
    const std::size_t count = std::min(batch, rows_ - first);
    const View units = short_vectors.view().first(count * rows_);
    const View weighted = long_vectors.view().first(count * columns_);
    for (std::size_t k = 0; k < count; ++k)
      set_unit_vector(first + k, units.subspan(k * rows_, rows_));
    apply_transpose_many(count, units, weighted);
    for (std::size_t k = 0; k < count; ++k) {
      const View one = weighted.subspan(k * columns_, columns_);
      multiply(one, theta, one);
    }
    apply_many(count, weighted, units);
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t i = first + k;
      add_scaled(1, units.subspan(k * rows_, i + 1), out.subspan(i * rows_, i + 1));
    }
  }
}

std::optional<SparseView> LinearOperator::entries() const { return std::nullopt; }

OperatorCosts LinearOperator::costs() const {
  const auto size = static_cast<double>(std::max(rows_, columns_));
  const double product = 5 * size * std::log2(size + 2);
  return {product, 2 * static_cast<double>(rows_) * product, 0};
}

bool LinearOperator::do_apply_many(std::size_t, ConstView, View) const { return false; }
bool LinearOperator::do_apply_transpose_many(std::size_t, ConstView, View) const { return false; }
bool LinearOperator::do_row(std::size_t, View) const { return false; }
bool LinearOperator::do_column(std::size_t, View) const { return false; }
bool LinearOperator::do_normal_diagonal(ConstView, View) const { return false; }
bool LinearOperator::do_add_normal_matrix(ConstView, View) const { return false; }

}  // namespace krylp
