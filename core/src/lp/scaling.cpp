#include "lp/scaling.hpp"

#include <krylp/options.hpp>

#include "operator/probing.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

constexpr int logarithmic_passes = 8;
constexpr int mean_passes = 6;
constexpr int max_norm_passes = 2;
constexpr int probing_passes = 3;
// Passes end early once no scale changes by this fraction, since all are rounded to powers of two.
constexpr double settled_change = 0.15;

/// About log₂|value|, read from its bits. Between powers of two that is linear, which is near
/// enough.
float rough_log2(double value) {
  constexpr double exponent_bias = 1023;
  return static_cast<float>(
      static_cast<double>(std::bit_cast<std::int64_t>(std::abs(value))) * 0x1p-52 - exponent_bias);
}

/// Moves the column scales toward those that make Q's diagonal even: half way in the logarithm, or
/// all the way for a column that A has no say in.
void heed_curvature(ConstView curvature, ConstView column_sizes, View scales) {
  double exponents = 0;
  double count = 0;
  for (std::size_t j = 0; j < curvature.size(); ++j) {
    if (!(curvature[j] > 0 && column_sizes[j] > 0)) continue;
    exponents += rough_log2(scales[j]) + rough_log2(curvature[j]) / 2;
    ++count;
  }
  const double level = std::exp2(exponents / std::max(count, 1.0));
  for (std::size_t j = 0; j < curvature.size(); ++j) {
    if (!(curvature[j] > 0)) continue;
    const double even = level / std::sqrt(curvature[j]);
    scales[j] = column_sizes[j] > 0 ? std::sqrt(scales[j] * even) : even;
  }
}

Vector column_counts(const SparseView& a, std::size_t columns) {
  Vector counts(columns);
  for (std::size_t k = 0; k < a.value.size(); ++k) counts[a.column[k]] += a.value[k] != 0 ? 1 : 0;
  return counts;
}

// Minimises Σ (log |r_i a_ij c_j|)², as Curtis and Reid do. The result does not depend on the
// units that the model came in.
void balance_logarithms(const SparseView& a, ConstView counts, View scales) {
  std::vector<float> logarithm(a.value.size());
  std::ranges::transform(a.value, logarithm.begin(), rough_log2);
  Vector sums(scales.size());
  set_zero(scales);
  for (int pass = 0; pass < logarithmic_passes; ++pass) {
    set_zero(sums);
    for (std::size_t i = 0; i + 1 < a.row_start.size(); ++i) {
      double sum = 0;
      int count = 0;
      for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
        if (a.value[k] == 0) continue;
        sum += logarithm[k] + scales[a.column[k]];
        ++count;
      }
      const double row = -sum / std::max(count, 1);
      for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
        if (a.value[k] != 0) sums[a.column[k]] += logarithm[k] + row;
      }
    }
    double change = 0;
    for (std::size_t j = 0; j < sums.size(); ++j) {
      const double previous = std::exchange(scales[j], -sums[j] / std::max(counts[j], 1.0));
      change = larger(change, std::abs(scales[j] - previous));
    }
    if (change < settled_change) break;
  }
  for (double& entry : scales) entry = std::exp2(entry);
}

// Brings the mean size of each line's entries to 1. Logarithms give negligible entries as much say
// as the others, and this takes it back.
void balance_means(const SparseView& a, ConstView counts, ConstView curvature, Scaling& scaling) {
  Vector sizes(a.value.size());
  std::ranges::transform(a.value, sizes.begin(), [](double value) { return std::abs(value); });
  const SparseView absolute{a.row_start, a.column, sizes};
  Vector sums(counts.size());
  heed_curvature(curvature, counts, scaling.column);
  for (int pass = 0; pass < mean_passes; ++pass) {
    const Vector previous = scaling.column;
    set_zero(sums);
    for (std::size_t i = 0; i < scaling.row.size(); ++i) {
      const double sum = row_dot(absolute, i, scaling.column.data());
      if (sum > 0) scaling.row[i] = static_cast<double>(a.row_start[i + 1] - a.row_start[i]) / sum;
      add_row(absolute, i, scaling.row[i], sums.data());
    }
    for (std::size_t j = 0; j < sums.size(); ++j) {
      if (sums[j] > 0) scaling.column[j] = counts[j] / sums[j];
    }
    heed_curvature(curvature, counts, scaling.column);
    const auto is_close = [](double from, double to) {
      return std::abs(to - from) < settled_change * from;
    };
    if (std::ranges::equal(previous, scaling.column, is_close)) break;
  }
}

// Ruiz's iteration, which brings the largest entry of every row and column toward 1.
void balance_maxima(const SparseView& a, Scaling& scaling) {
  Vector column_max(scaling.column.size());
  for (int pass = 0; pass < max_norm_passes; ++pass) {
    set_zero(column_max);
    for (std::size_t i = 0; i < scaling.row.size(); ++i) {
      double row_max = 0;
      for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
        const double size = std::abs(a.value[k]) * scaling.row[i] * scaling.column[a.column[k]];
        row_max = larger(row_max, size);
        column_max[a.column[k]] = larger(column_max[a.column[k]], size);
      }
      if (row_max > 0) scaling.row[i] /= std::sqrt(row_max);
    }
    for (std::size_t j = 0; j < column_max.size(); ++j) {
      if (column_max[j] > 0) scaling.column[j] /= std::sqrt(column_max[j]);
    }
  }
}

// A fast transform returns rounding noise for an empty line, which must not be scaled up.
void set_inverse_roots(View squares, View scales) {
  const double noise = 1e-24 * max_abs(squares);
  for (std::size_t k = 0; k < scales.size(); ++k) {
    if (squares[k] <= noise) squares[k] = 0;
    scales[k] = squares[k] > 0 ? 1 / std::sqrt(squares[k]) : 1;
  }
}

void balance_by_probing(const LinearOperator& a, ConstView curvature, Scaling& scaling) {
  Vector rows(a.rows());
  Vector columns(a.columns());
  for (int pass = 0; pass < probing_passes; ++pass) {
    multiply(scaling.column, scaling.column, columns);
    estimate_row_squares(a, columns, rows);
    set_inverse_roots(rows, scaling.row);
    multiply(scaling.row, scaling.row, rows);
    estimate_column_squares(a, rows, columns);
    set_inverse_roots(columns, scaling.column);
    heed_curvature(curvature, columns, scaling.column);
  }
}

bool has_only_unit_entries(const SparseView& a) {
  return std::ranges::all_of(a.value, [](double value) { return std::abs(value) == 1; });
}

}  // namespace

Scaling equilibrate(const LinearOperator& a, ConstView curvature) {
  Scaling scaling{Vector(a.rows(), 1.0), Vector(a.columns(), 1.0)};
  if (const auto stored = a.entries()) {
    if (curvature.empty() && has_only_unit_entries(*stored)) return scaling;
    const Vector counts = column_counts(*stored, a.columns());
    balance_logarithms(*stored, counts, scaling.column);
    balance_means(*stored, counts, curvature, scaling);
    balance_maxima(*stored, scaling);
  } else {
    balance_by_probing(a, curvature, scaling);
  }
  for (Vector* scales : {&scaling.row, &scaling.column}) {
    for (double& entry : *scales) entry = nearest_power_of_two(entry);
  }
  return scaling;
}

}  // namespace krylp
