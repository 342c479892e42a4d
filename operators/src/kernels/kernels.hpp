// The inner loops of the fast operators, compiled for several instruction sets and picked at run
// time.
#pragma once

#include <cstddef>

namespace krylp::kernels {

/// out[i] = Σ_t weight[t] · source[t][i], for i < length.
void weighted_sum(std::size_t terms, const double* weight, const double* const* source,
                  std::size_t length, double* out);

/// (a[i], b[i]) ← (a[i] + b[i], a[i] − b[i]).
void butterfly(std::size_t length, double* a, double* b);

/// out[i] += factor · window[i] · (a[i] + b[i]).
void add_windowed_sum(std::size_t length, double factor, const double* window, const double* a,
                      const double* b, double* out);

/// Multiplies `count` complex numbers, stored as (real, imaginary) pairs, by `factors` in place.
void rotate(std::size_t count, const double* factors, double* values);

/// Complex number k of `out` is (in[2k] + i · in[length − 1 − 2k]) times that of `factors`.
void pair_ends(std::size_t length, const double* in, const double* factors, double* out);

/// out[2k] − i · out[length − 1 − 2k] is complex number k of `in`.
void unpair_ends(std::size_t length, const double* in, double* out);

/// out[i] += factor · a[i] · b[i], in complex numbers. Here the imaginary parts of a, b and out
/// follow their real parts at a distance of `gap` values.
void add_triple_product(std::size_t count, std::size_t gap, const double* factor, const double* a,
                        const double* b, double* out);

}  // namespace krylp::kernels
