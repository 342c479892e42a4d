#include "factor/column_basis.hpp"

#include "solve/wide.hpp"
#include "support/blas.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

constexpr std::size_t most_columns = 400;
constexpr std::size_t most_values = std::size_t{1} << 24U;
// What is left of a column, as a fraction of it, that is still more than rounding.
constexpr double least_independent_fraction = 1e-13;
// Beyond this condition no gap parts the real columns from the others, so all are kept that exceed
// the rounding of the combination that is nearest to them.
constexpr double clear_condition = 1e8;
constexpr double combination_rounding = 4 * machine_epsilon;
// From this condition on, a fit gains from being repeated on its precise residual.
constexpr double refined_condition = 1e4;
constexpr int most_refinements = 3;

KRYLP_FUSED void add_multiple_precisely(double factor, ConstView column, std::span<Wide> sums) {
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i].accumulate(factor, column[i]);
}

}  // namespace

bool ColumnBasis::suits(std::size_t rows, std::size_t count) {
  return count > 0 && count <= most_columns && (count == 1 || rows * count <= most_values);
}

ColumnBasis::ColumnBasis(const LinearOperator& a, std::span<const std::size_t> columns,
                         ConstView rounding)
    : length_(a.rows()), given_(columns.begin(), columns.end()) {
  Vector column = zeros(length_);
  Vector sizes;
  bool has_left_out = false;
  for (const std::size_t j : columns) {
    if (columns_.size() == length_) break;
    a.column(j, column);
    const double size = norm(column);
    Vector coordinates = project_out(column);
    Vector terms = coefficients_of(coordinates);
    multiply(terms, sizes, terms);
    const double noise =
        std::max({combination_rounding * std::hypot(norm(terms), size),
                  condition_ < clear_condition ? least_independent_fraction * size : 0,
                  rounding.empty() ? 0 : rounding[j]});
    coordinates.push_back(norm(column));
    if (!(coordinates.back() > noise)) {
      has_left_out = has_left_out || size > noise;
      continue;
    }
    condition_ = std::max(condition_, size / coordinates.back());
    scale(1 / coordinates.back(), column);
    basis_.insert(basis_.end(), column.begin(), column.end());
    columns_.push_back(j);
    sizes.push_back(size);
    coordinates_.push_back(std::move(coordinates));
  }
  has_doubtful_rank_ = has_left_out && condition_ >= clear_condition && columns_.size() < length_;
}

Vector ColumnBasis::coefficients_of(Vector coordinates) const {
  for (std::size_t k = coordinates.size(); k-- > 0;) {
    coordinates[k] /= coordinates_[k][k];
    add_scaled(-coordinates[k], ConstView(coordinates_[k]).first(k), View(coordinates).first(k));
  }
  return coordinates;
}

// Gram-Schmidt twice, since once leaves the rounding error of what it removed.
Vector ColumnBasis::project_out(View v) const {
  const DenseView basis{basis_.data(), columns_.size(), length_};
  Vector total = zeros(columns_.size());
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
  const Vector coefficients = coefficients_of(project_out(v));
  for (std::size_t k = 0; k < columns_.size(); ++k) x[columns_[k]] += coefficients[k];
}

// Each coefficient is rounded before those of the earlier columns are found, which make up for it.
void ColumnBasis::refine(ConstView v, View x) const {
  Vector rest = copied(v);
  Vector coordinates = project_out(rest);
  for (std::size_t k = coordinates.size(); k-- > 0;) {
    const double before =
        std::exchange(x[columns_[k]], x[columns_[k]] + coordinates[k] / coordinates_[k][k]);
    add_scaled(before - x[columns_[k]], ConstView(coordinates_[k]).first(k),
               View(coordinates).first(k));
  }
}

void ColumnBasis::fit_precisely(const LinearOperator& a, View v, View x) const {
  std::vector<Wide> sums(v.begin(), v.end());
  Vector column = zeros(length_);
  for (int round = 0; round < (condition_ > refined_condition ? most_refinements : 1); ++round) {
    const Vector before = copied(x);
    refine(v, x);
    for (const std::size_t j : columns_) {
      a.column(j, column);
      const Wide change = Wide(before[j]) - x[j];
      add_multiple_precisely(change.high, column, sums);
      if (change.low != 0) add_multiple_precisely(change.low, column, sums);
    }
    std::ranges::transform(sums, v.begin(), [](Wide sum) { return sum.high + sum.low; });
  }
}

Vector ColumnBasis::with_correlations(ConstView correlations) const {
  Vector coordinates = zeros(columns_.size());
  for (std::size_t k = 0; k < coordinates.size(); ++k)
    coordinates[k] = (correlations[columns_[k]] -
                      dot(ConstView(coordinates_[k]).first(k), ConstView(coordinates).first(k))) /
                     coordinates_[k][k];
  Vector v = zeros(length_);
  dense_transpose_product({basis_.data(), columns_.size(), length_}, coordinates, v);
  return v;
}

}  // namespace krylp
