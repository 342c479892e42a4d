#include "kernels/kernels.hpp"

// Highway includes this file again for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/kernels.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace krylp::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Lanes = hn::ScalableTag<double>;

void weighted_sum(std::size_t terms, const double* weight, const double* const* source,
                  std::size_t length, double* out) {
  const Lanes d;
  const std::size_t lanes = hn::Lanes(d);
  std::size_t i = 0;
  // Four sums at once hide the latency of the multiply-add.
  for (; i + 4 * lanes <= length; i += 4 * lanes) {
    auto sum0 = hn::Zero(d);
    auto sum1 = sum0;
    auto sum2 = sum0;
    auto sum3 = sum0;
    for (std::size_t t = 0; t < terms; ++t) {
      const auto w = hn::Set(d, weight[t]);
      const double* const from = source[t] + i;
      sum0 = hn::MulAdd(w, hn::LoadU(d, from), sum0);
      sum1 = hn::MulAdd(w, hn::LoadU(d, from + lanes), sum1);
      sum2 = hn::MulAdd(w, hn::LoadU(d, from + 2 * lanes), sum2);
      sum3 = hn::MulAdd(w, hn::LoadU(d, from + 3 * lanes), sum3);
    }
    hn::StoreU(sum0, d, out + i);
    hn::StoreU(sum1, d, out + i + lanes);
    hn::StoreU(sum2, d, out + i + 2 * lanes);
    hn::StoreU(sum3, d, out + i + 3 * lanes);
  }
  for (; i + lanes <= length; i += lanes) {
    auto sum = hn::Zero(d);
    for (std::size_t t = 0; t < terms; ++t)
      sum = hn::MulAdd(hn::Set(d, weight[t]), hn::LoadU(d, source[t] + i), sum);
    hn::StoreU(sum, d, out + i);
  }
  for (; i < length; ++i) {
    double sum = 0;
    for (std::size_t t = 0; t < terms; ++t) sum += weight[t] * source[t][i];
    out[i] = sum;
  }
}

// The compiler vectorises the loops below for each instruction set by itself.

void butterfly(std::size_t length, double* HWY_RESTRICT a, double* HWY_RESTRICT b) {
  for (std::size_t i = 0; i < length; ++i) {
    const double difference = a[i] - b[i];
    a[i] += b[i];
    b[i] = difference;
  }
}

void add_windowed_sum(std::size_t length, double factor, const double* window, const double* a,
                      const double* b, double* HWY_RESTRICT out) {
  for (std::size_t i = 0; i < length; ++i) out[i] += factor * window[i] * (a[i] + b[i]);
}

// Complex numbers are (real, imaginary) pairs, which the compiler does not vectorise well.
void multiply_pair(double real, double imaginary, const double* factor, double* out) {
  out[0] = real * factor[0] - imaginary * factor[1];
  out[1] = imaginary * factor[0] + real * factor[1];
}

#if HWY_TARGET != HWY_SCALAR
auto complex_product(hn::Vec<Lanes> value, hn::Vec<Lanes> factor) {
  const auto crossed = hn::Mul(hn::Shuffle01(value), hn::DupOdd(factor));
  return hn::MulAdd(value, hn::DupEven(factor), hn::OddEven(crossed, hn::Neg(crossed)));
}

// The even lanes of `own`, each followed by the odd lane that mirrors it in `far`.
auto with_mirrored(hn::Vec<Lanes> own, hn::Vec<Lanes> far) {
  return hn::OddEven(hn::DupEven(hn::Reverse(Lanes(), far)), own);
}
#endif

void rotate(std::size_t count, const double* factors, double* HWY_RESTRICT values) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  for (const Lanes d; i + hn::Lanes(d) <= 2 * count; i += hn::Lanes(d))
    hn::StoreU(complex_product(hn::LoadU(d, values + i), hn::LoadU(d, factors + i)), d, values + i);
#endif
  for (; i < 2 * count; i += 2) multiply_pair(values[i], values[i + 1], factors + i, values + i);
}

void pair_ends(std::size_t length, const double* in, const double* factors, double* out) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  for (const Lanes d; i + hn::Lanes(d) <= length; i += hn::Lanes(d)) {
    const auto pairs =
        with_mirrored(hn::LoadU(d, in + i), hn::LoadU(d, in + length - hn::Lanes(d) - i));
    hn::StoreU(complex_product(pairs, hn::LoadU(d, factors + i)), d, out + i);
  }
#endif
  for (; i < length; i += 2) multiply_pair(in[i], in[length - 1 - i], factors + i, out + i);
}

void unpair_ends(std::size_t length, const double* in, double* out) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  for (const Lanes d; i + hn::Lanes(d) <= length; i += hn::Lanes(d)) {
    const auto far = hn::Neg(hn::LoadU(d, in + length - hn::Lanes(d) - i));
    hn::StoreU(with_mirrored(hn::LoadU(d, in + i), far), d, out + i);
  }
#endif
  for (; i < length; i += 2) {
    out[i] = in[i];
    out[i + 1] = -in[length - 1 - i];
  }
}

void add_triple_product(std::size_t count, std::size_t gap, const double* factor, const double* a,
                        const double* b, double* out) {
  const double factor_real = factor[0];
  const double factor_imaginary = factor[gap];
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const double real = a[i] * b[i] - a[gap + i] * b[gap + i];
    const double imaginary = a[i] * b[gap + i] + a[gap + i] * b[i];
    out[i] += factor_real * real - factor_imaginary * imaginary;
    out[gap + i] += factor_real * imaginary + factor_imaginary * real;
  }
}

}  // namespace krylp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace krylp::kernels {

HWY_EXPORT(weighted_sum);
HWY_EXPORT(butterfly);
HWY_EXPORT(add_windowed_sum);
HWY_EXPORT(rotate);
HWY_EXPORT(pair_ends);
HWY_EXPORT(unpair_ends);
HWY_EXPORT(add_triple_product);

void add_triple_product(std::size_t count, std::size_t gap, const double* factor, const double* a,
                        const double* b, double* out) {
  HWY_DYNAMIC_DISPATCH(add_triple_product)(count, gap, factor, a, b, out);
}

void weighted_sum(std::size_t terms, const double* weight, const double* const* source,
                  std::size_t length, double* out) {
  HWY_DYNAMIC_DISPATCH(weighted_sum)(terms, weight, source, length, out);
}

void butterfly(std::size_t length, double* a, double* b) {
  HWY_DYNAMIC_DISPATCH(butterfly)(length, a, b);
}

void add_windowed_sum(std::size_t length, double factor, const double* window, const double* a,
                      const double* b, double* out) {
  HWY_DYNAMIC_DISPATCH(add_windowed_sum)(length, factor, window, a, b, out);
}

void rotate(std::size_t count, const double* factors, double* values) {
  HWY_DYNAMIC_DISPATCH(rotate)(count, factors, values);
}

void pair_ends(std::size_t length, const double* in, const double* factors, double* out) {
  HWY_DYNAMIC_DISPATCH(pair_ends)(length, in, factors, out);
}

void unpair_ends(std::size_t length, const double* in, double* out) {
  HWY_DYNAMIC_DISPATCH(unpair_ends)(length, in, out);
}

}  // namespace krylp::kernels
#endif
