#include "lp/scaling.hpp"

#include "operator/probing.hpp"

namespace krylp {
namespace {

constexpr int logarithmic_passes = 10;
constexpr int max_norm_passes = 3;
constexpr int probing_passes = 3;

template <class Visit>
void for_each_entry(const SparseView& a, Visit visit) {
  for (std::size_t i = 0; i + 1 < a.row_start.size(); ++i) {
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
      if (a.value[k] != 0) visit(i, static_cast<std::size_t>(a.column[k]), k);
    }
  }
}

// Minimises Σ (log |r_i a_ij c_j|)², as Curtis and Reid do. The result does not depend on the
// units that the model came in.
void balance_logarithms(const SparseView& a, Scaling& scaling) {
  Vector logarithm(a.value.size());
  Vector row_count(scaling.row.size());
  Vector column_count(scaling.column.size());
  for_each_entry(a, [&](std::size_t i, std::size_t j, std::size_t k) {
    logarithm[k] = std::log2(std::abs(a.value[k]));
    ++row_count[i];
    ++column_count[j];
  });
  if (max_abs(logarithm) == 0) return;
  for (Vector* counts : {&row_count, &column_count}) {
    for (double& count : *counts) count = 1 / std::max(count, 1.0);
  }
  set_zero(scaling.column);
  set_zero(scaling.row);
  for (int pass = 0; pass < logarithmic_passes; ++pass) {
    set_zero(scaling.row);
    for_each_entry(a, [&](std::size_t i, std::size_t j, std::size_t k) {
      scaling.row[i] -= logarithm[k] + scaling.column[j];
    });
    multiply(scaling.row, row_count, scaling.row);
    set_zero(scaling.column);
    for_each_entry(a, [&](std::size_t i, std::size_t j, std::size_t k) {
      scaling.column[j] -= logarithm[k] + scaling.row[i];
    });
    multiply(scaling.column, column_count, scaling.column);
  }
  for (Vector* scales : {&scaling.row, &scaling.column}) {
    for (double& entry : *scales) entry = std::exp2(entry);
  }
}

void divide_by_roots(ConstView sizes, View scales) {
  for (std::size_t k = 0; k < scales.size(); ++k)
    scales[k] /= sizes[k] > 0 ? std::sqrt(sizes[k]) : 1;
}

// Ruiz's iteration, which brings the largest entry of every row and column toward 1.
void balance_maxima(const SparseView& a, Scaling& scaling) {
  for (int pass = 0; pass < max_norm_passes; ++pass) {
    Vector row_max(scaling.row.size());
    Vector column_max(scaling.column.size());
    for_each_entry(a, [&](std::size_t i, std::size_t j, std::size_t k) {
      const double size = std::abs(a.value[k]) * scaling.row[i] * scaling.column[j];
      row_max[i] = std::max(row_max[i], size);
      column_max[j] = std::max(column_max[j], size);
    });
    divide_by_roots(row_max, scaling.row);
    divide_by_roots(column_max, scaling.column);
  }
}

// A fast transform returns rounding noise for an empty line, which must not be scaled up.
void set_inverse_roots(ConstView squares, View scales) {
  const double noise = 1e-24 * max_abs(squares);
  for (std::size_t k = 0; k < scales.size(); ++k)
    scales[k] = squares[k] > noise ? 1 / std::sqrt(squares[k]) : 1;
}

void balance_by_probing(const LinearOperator& a, Scaling& scaling) {
  Vector rows(a.rows());
  Vector columns(a.columns());
  for (int pass = 0; pass < probing_passes; ++pass) {
    multiply(scaling.column, scaling.column, columns);
    estimate_row_squares(a, columns, rows);
    set_inverse_roots(rows, scaling.row);
    multiply(scaling.row, scaling.row, rows);
    estimate_column_squares(a, rows, columns);
    set_inverse_roots(columns, scaling.column);
  }
}

}  // namespace

Scaling equilibrate(const LinearOperator& a) {
  Scaling scaling{Vector(a.rows(), 1.0), Vector(a.columns(), 1.0)};
  if (const auto stored = a.entries()) {
    balance_logarithms(*stored, scaling);
    balance_maxima(*stored, scaling);
  } else {
    balance_by_probing(a, scaling);
  }
  for (Vector* scales : {&scaling.row, &scaling.column}) {
    for (double& entry : *scales) entry = nearest_power_of_two(entry);
  }
  return scaling;
}

}  // namespace krylp
