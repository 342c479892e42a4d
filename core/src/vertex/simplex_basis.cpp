#include "vertex/simplex_basis.hpp"

namespace krylp {
namespace {

// A factorisation takes about as long as this many passes over its entries.
constexpr std::size_t factor_passes = 200;
// Each exchange adds to the rounding errors, so there are never more than this.
constexpr std::size_t most_exchanges = 500;

}  // namespace

SimplexBasis::SimplexBasis(const SparseMatrix& columns, std::span<const std::size_t> candidates)
    : columns_(columns) {
  choose_from(candidates);
}

void SimplexBasis::choose_from(std::span<const std::size_t> candidates) {
  variables_ = factor_.emplace(columns_, candidates).pivot_columns();
  is_basic_.assign(columns_.rows(), 0);
  for (std::size_t i = 0; i < variables_.size(); ++i) {
    if (variables_[i] == SparseLu::no_column)
      variables_[i] = columns_.rows() - variables_.size() + i;
    is_basic_[variables_[i]] = 1;
  }
  places_.clear();
  pivots_.clear();
  exchanges_ = {};
}

bool SimplexBasis::is_worn() const {
  return places_.size() >= most_exchanges ||
         places_.size() * exchanges_.value.size() / 2 >
             factor_passes * (factor_->entries() + variables_.size());
}

void SimplexBasis::refactor() {
  if (!places_.empty()) choose_from(std::vector(variables_));
}

void SimplexBasis::solve(View v) const {
  factor_->solve(v);
  for (std::size_t k = 0; k < places_.size(); ++k) {
    if (double& value = v[places_[k]]; value != 0)
      add_row(exchanges_.view(), k, -(value /= pivots_[k]), v.data());
  }
}

void SimplexBasis::solve_transposed(View v) const {
  for (std::size_t k = places_.size(); k-- > 0;)
    v[places_[k]] = (v[places_[k]] - row_dot(exchanges_.view(), k, v.data())) / pivots_[k];
  factor_->solve_transposed(v);
}

void SimplexBasis::express(std::size_t variable, View out) const {
  set_zero(out);
  add_row(columns_.view(), variable, 1, out.data());
  solve(out);
}

void SimplexBasis::exchange(std::size_t place, std::size_t variable, ConstView expressed) {
  places_.push_back(place);
  pivots_.push_back(expressed[place]);
  for (std::size_t i = 0; i < expressed.size(); ++i) {
    if (expressed[i] != 0 && i != place) exchanges_.push(i, expressed[i]);
  }
  exchanges_.end_row();
  is_basic_[std::exchange(variables_[place], variable)] = 0;
  is_basic_[variable] = 1;
}

}  // namespace krylp
