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

void rotate(std::size_t count, const double* factors, double* HWY_RESTRICT values) {
  for (std::size_t k = 0; k < count; ++k) {
    const double real = values[2 * k];
    const double imaginary = values[2 * k + 1];
    values[2 * k] = real * factors[2 * k] - imaginary * factors[2 * k + 1];
    values[2 * k + 1] = imaginary * factors[2 * k] + real * factors[2 * k + 1];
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

}  // namespace krylp::kernels
#endif
