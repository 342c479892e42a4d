#include "factor/column_basis.hpp"

#include "support/blas.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

constexpr std::size_t most_columns = 400;
constexpr std::size_t most_values = std::size_t{1} << 24U;
// What is left of a column, as a share of it, that is still more than rounding.
constexpr double least_independent_share = 1e-13;

}  // namespace

bool ColumnBasis::suits(std::size_t rows, std::size_t count) {
  return count > 0 && count <= most_columns && (count == 1 || rows * count <= most_values);
}

ColumnBasis::ColumnBasis(const LinearOperator& a, std::span<const std::size_t> columns)
    : length_(a.rows()), given_(columns.begin(), columns.end()) {
  Vector column(length_);
  for (const std::size_t j : columns) {
    a.column(j, column);
    const double size = norm(column);
    Vector coordinates = project_out(column);
    coordinates.push_back(norm(column));
    if (!(coordinates.back() > least_independent_share * size)) continue;
    scale(1 / coordinates.back(), column);
    basis_.insert(basis_.end(), column.begin(), column.end());
    columns_.push_back(j);
    coordinates_.push_back(std::move(coordinates));
  }
}

// Gram-Schmidt twice, since once leaves the rounding error of what it removed.
Vector ColumnBasis::project_out(View v) const {
  const DenseView basis{basis_.data(), columns_.size(), length_};
  Vector total(columns_.size());
  const Scratch coordinates(total.size());
  const Scratch explained(length_);
  for (int pass = 0; pass < 2; ++pass) {
    dense_product(basis, v, coordinates);
    dense_transpose_product(basis, coordinates, explained);
    add_scaled(-1, explained, v);
    add_scaled(1, coordinates, total);
  }
  return total;
}

void ColumnBasis::fit(View v, View x) const {
  Vector rest = project_out(v);
  for (std::size_t k = rest.size(); k-- > 0;) {
    const double coefficient = rest[k] / coordinates_[k][k];
    add_scaled(-coefficient, coordinates_[k], View(rest).first(k + 1));
    x[columns_[k]] += coefficient;
  }
}

Vector ColumnBasis::with_correlations(ConstView correlations) const {
  Vector coordinates(columns_.size());
  for (std::size_t k = 0; k < coordinates.size(); ++k)
    coordinates[k] = (correlations[columns_[k]] -
                      dot(ConstView(coordinates_[k]).first(k), ConstView(coordinates).first(k))) /
                     coordinates_[k][k];
  Vector v(length_);
  dense_transpose_product({basis_.data(), columns_.size(), length_}, coordinates, v);
  return v;
}

}  // namespace krylp
