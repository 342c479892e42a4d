#include "operator/rescaled_operator.hpp"

#include "operator/columns.hpp"
#include "support/scratch.hpp"
#include "support/shortcuts.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {

constexpr int widest_squarable_exponent = 300;

RescaledOperator::RescaledOperator(const LinearOperator& a, Vector row_scale, Vector column_scale,
                                   std::vector<UnitColumn> units)
    : StagedOperator(a.rows(), a.columns() + units.size(), a),
      a_(a),
      row_scale_(std::move(row_scale)),
      column_scale_(std::move(column_scale)),
      units_(std::move(units)) {}

std::optional<SparseView> RescaledOperator::entries() const {
  std::optional<SparseView> given = a_.entries();
  if (!given) return std::nullopt;
  const bool has_own_pattern = !units_.empty();
  if (stored_.rows() < rows()) {
    std::vector<std::size_t> unit_of(has_own_pattern ? rows() : 0, units_.size());
    for (std::size_t k = 0; k < units_.size(); ++k) unit_of[units_[k].row] = k;
    has_own_pattern ? stored_.reserve(given->value.size() + units_.size())
                    : stored_.value.reserve(given->value.size());
    for (std::size_t i = 0; i < rows(); ++i, stored_.end_row()) {
      for (std::size_t k = given->row_start[i]; k < given->row_start[i + 1]; ++k) {
        const std::size_t j = given->column[k];
        const double value = row_scale_[i] * given->value[k] * column_scale_[j];
        has_own_pattern ? stored_.push(j, value) : stored_.value.push_back(value);
      }
      if (has_own_pattern && unit_of[i] < units_.size())
        stored_.push(a_.columns() + unit_of[i], units_[unit_of[i]].value);
    }
  }
  given->value = stored_.value;
  return has_own_pattern ? stored_.view() : given;
}

Vector RescaledOperator::stored_norms() const {
  Vector norms(has_stored_columns(*this) ? columns() : 0);
  for_each_column(*this, all_indices(norms.size()),
                  [&](std::size_t j, Column column) { norms[j] = safe_norm(column.values); });
  return norms;
}

bool RescaledOperator::copy_columns(std::span<const std::size_t> which, StoredColumns& out) const {
  if (!units_.empty() || !krylp::copy_columns(a_, which, out)) return false;
  for (std::size_t k = 0; k < which.size(); ++k) {
    const double factor = column_scale_[which[k]];
    if (std::optional<SparseMatrix>& sparse = out.sparse) {
      for (std::size_t e = sparse->row_start[k]; e < sparse->row_start[k + 1]; ++e)
        sparse->value[e] *= factor * row_scale_[sparse->column[e]];
      continue;
    }
    const View column = View(out.dense).subspan(k * rows(), rows());
    for (std::size_t i = 0; i < rows(); ++i) column[i] *= factor * row_scale_[i];
  }
  return true;
}

bool RescaledOperator::do_column(std::size_t j, View out) const {
  if (j >= a_.columns() || !OperatorShortcuts{a_}.column(j, out)) return false;
  multiply(out, row_scale_, out);
  scale(column_scale_[j], out);
  return true;
}

void RescaledOperator::prepare(bool transposed, ConstView in, View inner_in) const {
  multiply(in.first(inner_in.size()), transposed ? row_scale_ : column_scale_, inner_in);
}

void RescaledOperator::finish(bool transposed, ConstView in, ConstView inner_out, View out) const {
  multiply(inner_out, transposed ? column_scale_ : row_scale_, out.first(inner_out.size()));
  for (std::size_t k = 0, j = a_.columns(); k < units_.size(); ++k, ++j) {
    if (transposed)
      out[j] = units_[k].value * in[units_[k].row];
    else
      out[units_[k].row] += units_[k].value * in[j];
  }
}

// The row scales are undone and then redone around A's own addition, to save a second matrix.
bool RescaledOperator::do_add_normal_matrix(ConstView theta, View out) const {
  if (std::find(row_scale_.begin(), row_scale_.end(), 0.0) != row_scale_.end()) return false;
  // A's own entries would overflow when they are squared, or the scales would.
  if (std::ranges::any_of(column_scale_, [](double factor) {
        return factor != 0 && std::abs(std::ilogb(factor)) > widest_squarable_exponent;
      }))
    return false;
  const std::size_t m = rows();
  const Scratch inner(a_.columns());
  for (std::size_t j = 0; j < inner.size(); ++j) inner[j] = theta[j] * square(column_scale_[j]);
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t j = 0; j <= i; ++j) out[i * m + j] /= row_scale_[i] * row_scale_[j];
  }
  a_.add_normal_matrix(inner, out);
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t j = 0; j <= i; ++j) out[i * m + j] *= row_scale_[i] * row_scale_[j];
  }
  for (std::size_t k = 0; k < units_.size(); ++k)
    out[units_[k].row * (m + 1)] += theta[inner.size() + k] * square(units_[k].value);
  return true;
}

}  // namespace krylp
