#include "krylov/sparse_inner_products.hpp"

#include "support/scratch.hpp"

namespace krylp {
namespace {

// Beside the sweeps on L, u = Âᵀz takes a product. They are quicker up to this many entries of L
// for each of the rows.
constexpr double most_products_per_entry = 1.5;
// Forming L is worth the passes of about ten iterations.
constexpr double most_terms_per_entry = 50;

}  // namespace

std::optional<SparseInnerProducts> SparseInnerProducts::of(const SparseMatrix& rows) {
  SparseInnerProducts products;
  products.by_columns_ = transposed(rows.view(), rows.columns);
  const SparseMatrix& columns = products.by_columns_;
  const auto entries = static_cast<double>(rows.value.size());
  double terms = 0;
  for (std::size_t j = 0; j < columns.rows(); ++j)
    terms += square(static_cast<double>(columns.row_start[j + 1] - columns.row_start[j])) / 2;
  if (terms > most_terms_per_entry * entries) return std::nullopt;

  std::vector<std::size_t> next = columns.row_start;
  std::vector<std::size_t> last_seen_by(rows.rows(), rows.rows());
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    for (std::size_t e = rows.row_start[i]; e < rows.row_start[i + 1]; ++e) {
      const std::size_t place = products.places_.emplace_back(next[rows.column[e]]++);
      for (std::size_t f = columns.row_start[rows.column[e]]; f < place; ++f) {
        if (std::exchange(last_seen_by[columns.column[f]], i) != i)
          products.lower_.push(columns.column[f], 0);
      }
    }
    end_paired_row(products.lower_, i);
    if (static_cast<double>(products.entries()) > most_products_per_entry * entries)
      return std::nullopt;
  }
  products.sums_.resize(rows.rows());
  return products;
}

void SparseInnerProducts::update(const SparseMatrix& rows) {
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    for (std::size_t e = rows.row_start[i]; e < rows.row_start[i + 1]; ++e) {
      by_columns_.value[places_[e]] = rows.value[e];
      for (std::size_t f = by_columns_.row_start[rows.column[e]]; f < places_[e]; ++f)
        sums_[by_columns_.column[f]] += rows.value[e] * by_columns_.value[f];
    }
    for (std::size_t e = lower_.row_start[i]; e < lower_.row_start[i + 1]; ++e)
      lower_.value[e] = std::exchange(sums_[lower_.column[e]], 0.0);
  }
}

// Each pass leaves in `rest` what its row lacks of g, but for the triangle that the next pass
// reads.
void SparseInnerProducts::sweep(const Sweeps& sweeps, ConstView g, View z) const {
  const SparseView lower = lower_.view();
  const double omega = sweeps.relaxation;
  const Scratch rest(g.size());
  set_zero(z);
  assign(g, rest);
  for (int pass = 0; pass < sweeps.count; ++pass) {
    if (pass > 0) {
      assign(g, rest);
      for (std::size_t i = 0; i < z.size(); ++i) add_paired_row(lower, i, -z[i], rest.data());
    }
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double earlier = paired_dot(lower, i, z.data());
      z[i] = (z[i] + omega * (rest[i] - z[i])) - omega * earlier;
      rest[i] = g[i] - earlier;
    }
    for (std::size_t i = sweeps.symmetric ? z.size() : 0; i-- > 0;) {
      z[i] += omega * (rest[i] - z[i]);
      add_paired_row(lower, i, -z[i], rest.data());
    }
  }
}

}  // namespace krylp
