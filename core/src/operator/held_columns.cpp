#include "operator/held_columns.hpp"

#include "factor/newton_factor.hpp"
#include "support/blas.hpp"
#include "support/parallel.hpp"
#include "support/polling.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Columns with fewer than this fraction of nonzeros are held as sparse ones.
constexpr double sparse_density = 0.1;
constexpr std::size_t sampled_columns = 3;

// A move and a correlation cost two passes over a column, or one over its inner products.
constexpr std::size_t gram_columns_per_row = 3;
// More inner products than this would dwarf the few vectors that a fast transform otherwise needs.
constexpr std::size_t most_fast_columns = 4096;
constexpr std::size_t new_columns_between_polls = 256;
constexpr auto absent = static_cast<std::size_t>(-1);

KRYLP_VECTORISED double inner_product(std::size_t count, const double* a, const double* b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (std::size_t k = 0; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

KRYLP_VECTORISED void add_multiple(std::size_t count, double factor, const double* from,
                                   double* to) {
#pragma omp simd
  for (std::size_t k = 0; k < count; ++k) to[k] += factor * from[k];
}

}  // namespace

HeldColumns::HeldColumns(const LinearOperator& a, const ColumnBasis* free_columns)
    : a_(a), free_columns_(free_columns) {
  if (StoredColumns none; copy_columns(a, {}, none)) {
    is_sparse_ = none.sparse.has_value();
    return;
  }
  Vector column(a.rows());
  std::size_t nonzeros = 0;
  for (std::size_t k = 0; k < sampled_columns; ++k) {
    a.column(k * a.columns() / sampled_columns, column);
    nonzeros += count_nonzeros(column);
  }
  is_sparse_ = static_cast<double>(nonzeros) <
               sparse_density * static_cast<double>(sampled_columns * column.size());
  is_fast_ = !is_sparse_ && !has_dense_products(a);
}

std::size_t HeldColumns::capacity() const { return is_fast_ ? most_fast_columns : a_.columns(); }

bool HeldColumns::suits_gram(std::size_t count) const {
  return !is_sparse_ && count <= gram_columns_per_row * a_.rows();
}

double HeldColumns::bytes_for(std::size_t count) const {
  if (is_sparse_) return 0;
  const std::size_t of_columns = is_fast_ && suits_gram(count) ? 0 : 2 * a_.rows();
  const std::size_t of_gram = suits_gram(count) ? 3 * count : 0;
  return static_cast<double>(sizeof(double) * count * (of_columns + of_gram));
}

// Columns that keep no inner products are priced as if they did, since they cost that much later.
double HeldColumns::flops_for(std::size_t count, std::size_t added) const {
  if (is_fast_ && suits_gram(count)) return 2 * static_cast<double>(added) * product_flops(a_);
  return is_sparse_ ? 0
                    : static_cast<double>(added * a_.rows()) *
                          (1 + static_cast<double>(count) / factor_advantage);
}

double HeldColumns::move_flops() const {
  const auto count = static_cast<double>(size());
  if (is_sparse_) return flops_per_entry * (1 + static_cast<double>(sparse_.value.size()) / count);
  return has_gram_ ? count : static_cast<double>(a_.rows());
}

// Two sparse columns meet only in the rows that they share.
double HeldColumns::inner_product_flops() const {
  if (!is_sparse_) return correlation_flops();
  return 1 + square(move_flops()) / flops_per_entry / static_cast<double>(a_.rows());
}

StoredColumns HeldColumns::fetch(std::span<const std::size_t> which) const {
  const std::size_t m = a_.rows();
  StoredColumns out;
  if (copy_columns(a_, which, out)) return out;
  if (is_sparse_) out.sparse.emplace();
  Vector column(m);
  for (const std::size_t j : which) {
    a_.column(j, column);
    if (!is_sparse_) {
      out.dense.insert(out.dense.end(), column.begin(), column.end());
      continue;
    }
    for (std::size_t i = 0; i < m; ++i) {
      if (column[i] != 0) out.sparse->push(i, column[i]);
    }
    out.sparse->end_row();
  }
  return out;
}

std::optional<std::size_t> HeldColumns::place_of(std::size_t j) const {
  const auto found = std::ranges::lower_bound(columns_, j);
  if (found == columns_.end() || *found != j) return std::nullopt;
  return found - columns_.begin();
}

void HeldColumns::hold(std::vector<std::size_t> columns) {
  if (columns == columns_) return;
  std::vector<std::size_t> old_places(columns.size(), absent);
  for (std::size_t k = 0; k < columns.size() && has_gram_ == suits_gram(columns.size()); ++k)
    old_places[k] = place_of(columns[k]).value_or(absent);
  has_gram_ = suits_gram(columns.size());
  columns_ = std::move(columns);
  if (is_sparse_) {
    sparse_ = fetch(columns_).sparse.value_or(SparseMatrix());
    sparse_by_rows_ = transposed(sparse_.view(), a_.rows());
  } else if (is_fast_ && has_gram_) {
    update_gram(old_places, rows_by_products(old_places));
  } else if (const Vector fresh = fill_slots(old_places); has_gram_) {
    update_gram(old_places, rows_from_slots(fresh));
  }

  squared_norms_.resize(size());
  for (std::size_t k = 0; k < size(); ++k) {
    if (has_gram_) {
      squared_norms_[k] = gram_[k * size() + k];
      continue;
    }
    const ConstView values = is_sparse_ ? Piece{sparse_.row_start[k], sparse_.row_start[k + 1],
                                                k}(ConstView(sparse_.value))
                                        : dense_column(k);
    squared_norms_[k] = dot(values, values);
  }
}

Vector HeldColumns::fill_slots(const std::vector<std::size_t>& old_places) {
  const std::size_t m = a_.rows();
  std::vector<std::size_t> slot_of(size());
  std::vector<char> is_taken(std::max(size(), slots_.size() / m));
  std::vector<std::size_t> added;
  for (std::size_t k = 0; k < size(); ++k) {
    if (old_places[k] == absent)
      added.push_back(columns_[k]);
    else
      is_taken[slot_of[k] = slot_of_[old_places[k]]] = 1;
  }
  Vector fresh = fetch(added).dense;
  slots_.resize(is_taken.size() * m);
  for (std::size_t k = 0, next = 0, slot = 0; k < size(); ++k) {
    if (old_places[k] != absent) continue;
    const View column = View(fresh).subspan(next++ * m, m);
    if (free_columns_ != nullptr) free_columns_->project_out(column);
    while (is_taken[slot] != 0) ++slot;
    slot_of[k] = slot++;
    assign(column, View(slots_).subspan(slot_of[k] * m, m));
  }
  slot_of_ = std::move(slot_of);
  return fresh;
}

Vector HeldColumns::rows_from_slots(ConstView fresh) const {
  const std::size_t m = a_.rows();
  const std::size_t added = fresh.size() / m;
  const std::size_t used = std::ranges::max(slot_of_) + 1;
  Vector rows(added * size());
  for (std::size_t first = 0; first < added; first += new_columns_between_polls) {
    poll_current_solve();
    const std::size_t count = std::min(new_columns_between_polls, added - first);
    const Scratch by_slot(count * used);
    dense_product({slots_.data(), used, m}, fresh.subspan(first * m, count * m), by_slot, count);
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t l = 0; l < size(); ++l)
        rows[(first + k) * size() + l] = by_slot[k * used + slot_of_[l]];
    }
  }
  return rows;
}

Vector HeldColumns::rows_by_products(const std::vector<std::size_t>& old_places) const {
  const Scratch column(a_.rows());
  const Scratch products(a_.columns());
  Vector rows;
  rows.reserve(std::ranges::count(old_places, absent) * size());
  for (std::size_t k = 0; k < size(); ++k) {
    if (old_places[k] != absent) continue;
    a_.column(columns_[k], column);
    if (free_columns_ != nullptr) free_columns_->project_out(column);
    a_.apply_transpose(column, products);
    for (const std::size_t j : columns_) rows.push_back(products[j]);
  }
  return rows;
}

void HeldColumns::update_gram(const std::vector<std::size_t>& old_places, ConstView new_rows) {
  const std::size_t count = size();
  const std::size_t old_count = squared_norms_.size();
  Vector gram(count * count);
  for (std::size_t k = 0, next = 0; k < count; ++k) {
    const bool is_new = old_places[k] == absent;
    for (std::size_t l = 0; l < count; ++l) {
      if (is_new)
        gram[k * count + l] = gram[l * count + k] = new_rows[next * count + l];
      else if (old_places[l] != absent)
        gram[k * count + l] = gram_[old_places[k] * old_count + old_places[l]];
    }
    next += is_new ? 1 : 0;
  }
  gram_ = std::move(gram);
}

void HeldColumns::start_from(ConstView residual, ConstView correlations) {
  if (!has_gram_) return state_.assign(residual.begin(), residual.end());
  state_.resize(size());
  for (std::size_t k = 0; k < size(); ++k) state_[k] = correlations[columns_[k]];
}

double HeldColumns::column_dot(std::size_t k, ConstView v) const {
  return is_sparse_ ? row_dot(sparse_.view(), k, v.data())
                    : inner_product(v.size(), dense_column(k).data(), v.data());
}

void HeldColumns::add_column(std::size_t k, double factor, View to) const {
  if (is_sparse_) return add_row(sparse_.view(), k, factor, to.data());
  add_multiple(to.size(), factor, has_gram_ ? &gram_[k * size()] : dense_column(k).data(),
               to.data());
}

void HeldColumns::inner_products(std::size_t k, std::span<const std::size_t> others,
                                 View out) const {
  const Scratch all(is_sparse_ ? size() : 0);
  set_zero(all);
  if (is_sparse_) {
    for (std::size_t e = sparse_.row_start[k]; e < sparse_.row_start[k + 1]; ++e)
      add_row(sparse_by_rows_.view(), sparse_.column[e], sparse_.value[e], all.data());
  }
  for (std::size_t p = 0; p < others.size(); ++p)
    out[p] = is_sparse_  ? all[others[p]]
             : has_gram_ ? gram_[k * size() + others[p]]
                         : column_dot(others[p], dense_column(k));
}

double HeldColumns::multiply_flops(std::size_t count) const {
  const double each = multiplies_by_gram() ? move_flops()
                      : is_sparse_         ? 2 * move_flops()
                                           : 2 * static_cast<double>(a_.rows());
  return each * static_cast<double>(count);
}

void HeldColumns::multiply(std::span<const std::size_t> which, ConstView v, View out) const {
  const bool by_gram = multiplies_by_gram();
  const Scratch image(by_gram ? size() : a_.rows());
  set_zero(image);
  for (std::size_t p = 0; p < which.size(); ++p) {
    if (by_gram || is_sparse_)
      add_column(which[p], v[p], image);
    else
      add_multiple(image.size(), v[p], dense_column(which[p]).data(), image.data());
  }
  // The columns that were read last are still in the cache.
  for (std::size_t p = which.size(); p-- > 0;)
    out[p] = by_gram ? image[which[p]] : column_dot(which[p], image);
}

// The change is worked out from the steps, since a difference of two sums of squares would be
// noise.
bool HeldColumns::try_move(ConstView steps, double allowed) {
  const Scratch image(state_.size());
  set_zero(image);
  for (std::size_t k = 0; k < size(); ++k) {
    if (steps[k] != 0) add_column(k, steps[k], image);
  }
  const ConstView along = has_gram_ ? steps : ConstView(image);
  if (!(dot(along, image) / 2 - dot(along, state_) < allowed)) return false;
  add_scaled(-1, image, state_);
  return true;
}

}  // namespace krylp
