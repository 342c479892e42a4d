#include "solve/wide_products.hpp"

#include "support/scratch.hpp"

namespace krylp {
namespace {

KRYLP_FUSED void add_row_sums(double sign, const SparseView& a, const double* x, Wide* sums) {
  for (std::size_t i = 0; i + 1 < a.row_start.size(); ++i) {
    Wide sum = sums[i];
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k)
      sum.accumulate(sign * a.value[k], x[a.column[k]]);
    sums[i] = sum;
  }
}

KRYLP_FUSED void add_weighted_rows(double sign, const SparseView& a, const double* y, Wide* sums) {
  for (std::size_t i = 0; i + 1 < a.row_start.size(); ++i) {
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k)
      sums[a.column[k]].accumulate(a.value[k], sign * y[i]);
  }
}

void add_and_normalise(double sign, ConstView image, WideVector& sums) {
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += image.empty() ? 0 : sign * image[k];
}

}  // namespace

void add_product(double sign, const LinearOperator& a, ConstView x, WideVector& sums) {
  const std::optional<SparseView> stored = a.entries();
  const Scratch image(stored ? 0 : sums.size());
  stored ? add_row_sums(sign, *stored, x.data(), sums.data()) : a.apply(x, image);
  add_and_normalise(sign, image, sums);
}

void add_transpose_product(double sign, const LinearOperator& a, ConstView y, WideVector& sums) {
  const std::optional<SparseView> stored = a.entries();
  const Scratch image(stored ? 0 : sums.size());
  stored ? add_weighted_rows(sign, *stored, y.data(), sums.data()) : a.apply_transpose(y, image);
  add_and_normalise(sign, image, sums);
}

void round_into(const WideVector& values, View out) {
  std::ranges::transform(values, out.begin(), &Wide::high);
}

}  // namespace krylp
