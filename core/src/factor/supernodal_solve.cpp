#include "factor/supernodal_solve.hpp"

#include <array>

#include "factor/dense_cholesky.hpp"
#include "support/blas.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Blocks of this many values, and this wide, go to the BLAS and to all threads.
constexpr std::size_t least_blas_block = 8192;
constexpr std::size_t least_blas_width = 16;

template <class Number>
struct NodeBlock {
  const Number* values;
  const Number* inverses;
  const std::uint32_t* rows;
  std::size_t width, height;
  double sign;
  Number* own;  ///< The node's part of the vector.
};

/// One node of x ← S L⁻¹x. With its width fixed, the loops unroll and its part stays in registers.
template <std::size_t Width, class Number>
void forward_narrow(const NodeBlock<Number>& b, Number* x) {
  std::array<Number, Width> own;
  for (std::size_t j = 0; j < Width; ++j) {
    Number sum = b.own[j];
    for (std::size_t k = 0; k < j; ++k) sum -= b.values[j * Width + k] * own[k];
    own[j] = sum * b.inverses[j];
    b.own[j] = own[j] * b.sign;
  }
  for (std::size_t i = Width; i < b.height; ++i) {
    Number sum = b.values[i * Width] * own[0];
    for (std::size_t k = 1; k < Width; ++k) sum += b.values[i * Width + k] * own[k];
    x[b.rows[i]] -= sum;
  }
}

/// One node of x ← L⁻ᵀx.
template <std::size_t Width, class Number>
void backward_narrow(const NodeBlock<Number>& b, const Number* x) {
  std::array<Number, Width> own;
  std::copy_n(b.own, Width, own.begin());
  for (std::size_t i = b.height; i-- > Width;) {
    const Number known = x[b.rows[i]];
    for (std::size_t k = 0; k < Width; ++k) own[k] -= b.values[i * Width + k] * known;
  }
  for (std::size_t j = Width; j-- > 0;) {
    b.own[j] = own[j] *= b.inverses[j];
    for (std::size_t k = 0; k < j; ++k) own[k] -= b.values[j * Width + k] * own[j];
  }
}

inline double row_product(const double* a, const double* b, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

inline Wide row_product(const Wide* a, const Wide* b, std::size_t count) {
  return std::inner_product(a, a + count, b, Wide());
}

template <class Number>
void forward_broad(const NodeBlock<Number>& b, Number* x) {
  for (std::size_t j = 0; j < b.width; ++j)
    b.own[j] = (b.own[j] - row_product(b.values + j * b.width, b.own, j)) * b.inverses[j];
  for (std::size_t i = b.width; i < b.height; ++i)
    x[b.rows[i]] -= row_product(b.values + i * b.width, b.own, b.width);
  if (b.sign < 0) std::transform(b.own, b.own + b.width, b.own, std::negate());
}

template <class Number>
void backward_broad(const NodeBlock<Number>& b, const Number* x) {
  Number* const own = b.own;
  const std::size_t width = b.width;
  std::size_t i = b.height;
  for (; i >= width + 2; i -= 2) {
    const Number* const row = b.values + (i - 2) * width;
    const Number first = x[b.rows[i - 2]];
    const Number second = x[b.rows[i - 1]];
#pragma omp simd
    for (std::size_t k = 0; k < width; ++k) own[k] -= row[k] * first + row[width + k] * second;
  }
  while (i-- > 0) {
    const Number* const row = b.values + i * width;
    const Number known = i < width ? own[i] *= b.inverses[i] : x[b.rows[i]];
    const std::size_t count = std::min(i, width);
#pragma omp simd
    for (std::size_t k = 0; k < count; ++k) own[k] -= row[k] * known;
  }
}

[[gnu::noinline]] void forward_by_blas(const NodeBlock<double>& b, double* x) {
  const View own(b.own, b.width);
  triangular_solve({b.values, b.width * b.width}, false, own);
  const Scratch products(b.height - b.width);
  dense_product({b.values + b.width * b.width, products.size(), b.width}, own, products);
  for (std::size_t i = 0; i < products.size(); ++i) x[b.rows[b.width + i]] -= products[i];
  scale(b.sign, own);
}

[[gnu::noinline]] void backward_by_blas(const NodeBlock<double>& b, const double* x) {
  const View own(b.own, b.width);
  const Scratch known(b.height - b.width);
  const Scratch products(b.width);
  for (std::size_t i = 0; i < known.size(); ++i) known[i] = x[b.rows[b.width + i]];
  dense_transpose_product({b.values + b.width * b.width, known.size(), b.width}, known, products);
  add_scaled(-1, products, own);
  triangular_solve({b.values, b.width * b.width}, true, own);
}

template <bool IsForward, std::size_t Width = 1, class Number>
void substitute(const NodeBlock<Number>& b, Number* x) {
  constexpr std::size_t widest_unrolled = std::is_same_v<Number, double> ? 8 : 1;
  if constexpr (Width <= widest_unrolled) {
    if (b.width != Width) return substitute<IsForward, Width + 1>(b, x);
    IsForward ? forward_narrow<Width>(b, x) : backward_narrow<Width>(b, x);
  } else {
    if constexpr (std::is_same_v<Number, double>) {
      if (b.width >= least_blas_width && b.width * b.height >= least_blas_block)
        return IsForward ? forward_by_blas(b, x) : backward_by_blas(b, x);
    }
    IsForward ? forward_broad(b, x) : backward_broad(b, x);
  }
}

template <class Number>
void substitute_both_ways(const Elimination& plan, const Number* values, const Number* inverses,
                          Number* x) {
  const auto block_of = [&](const Supernode& node) {
    return NodeBlock<Number>{values + node.first_value,
                             inverses + node.first,
                             &plan.rows[node.first_row],
                             node.width,
                             node.height,
                             node.sign,
                             x + node.first};
  };
  for (const Supernode& node : plan.supernodes) substitute<true>(block_of(node), x);
  for (std::size_t s = plan.supernodes.size(); s-- > 0;)
    substitute<false>(block_of(plan.supernodes[s]), x);
}

KRYLP_VECTORISED void substitute_doubles(const Elimination& plan, const double* values,
                                         const double* inverses, double* x) {
  substitute_both_ways(plan, values, inverses, x);
}

KRYLP_FUSED void substitute_wide(const Elimination& plan, const Wide* values, const Wide* inverses,
                                 Wide* x) {
  substitute_both_ways(plan, values, inverses, x);
}

}  // namespace

void solve_with_factor(const Elimination& plan, const double* values, const double* inverses,
                       double* x) {
  substitute_doubles(plan, values, inverses, x);
}

void solve_with_factor(const Elimination& plan, const Wide* values, const Wide* inverses, Wide* x) {
  substitute_wide(plan, values, inverses, x);
}

}  // namespace krylp
