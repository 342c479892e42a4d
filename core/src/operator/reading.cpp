// Columns that share no row can be read together. One product gives their sum, and a second,
// with a different weight on each, shows which of them each entry belongs to.
#include "operator/reading.hpp"

#include "factor/newton_factor.hpp"
#include "operator/columns.hpp"
#include "operator/side.hpp"
#include "support/random.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// An iterative solve takes about this many products, and a dense factor more at this size.
constexpr double most_reading_products = 20000;
// Looking at this many entries takes some seconds.
constexpr double most_examined_entries = 2e9;
// Up to this many entries, or this density, a copy has quicker products and factors.
constexpr double few_entries = 1e5;
constexpr double greatest_sparse_density = 0.1;
// The copy, its transpose and those that presolve and the factor make take this much for an entry.
constexpr double bytes_per_copied_entry = 120;
// An entry below this fraction of the largest in its product is a fast transform's rounding error.
constexpr double noise_fraction = 4 * machine_epsilon;
// The ratio of the two products names a column if it is this close to its weight, in proportion.
constexpr double weight_agreement = 1e-13;
// A batch doubles when it works, and halves when it fails. After a pair has failed, this many
// columns are read singly, and twice as many each time that it fails again.
constexpr std::size_t first_wait = 4;
// The totals are forecast from this many products on.
constexpr double least_sample = 40;

/// Any stretch of this order is spread evenly over the indices, so a band has no two that meet.
std::vector<std::uint32_t> spread_order(std::size_t count) {
  std::vector<std::uint32_t> order{0};
  for (std::size_t stride = std::bit_ceil(count) / 2; stride > 0; stride /= 2) {
    for (std::size_t k = 0, known = order.size(); k < known; ++k) {
      if (order[k] + stride < count) order.push_back(static_cast<std::uint32_t>(order[k] + stride));
    }
  }
  return order;
}

/// Reads the columns of A or of its transpose.
class BatchReader {
 public:
  BatchReader(const Side& side, bool is_exact)
      : side_(side),
        probe_(side.transposed ? side.a.rows() : side.a.columns()),
        sum_(side.transposed ? side.a.columns() : side.a.rows()),
        weighted_(sum_.size()),
        is_exact_(is_exact) {}

  [[nodiscard]] double products() const { return products_; }
  [[nodiscard]] std::size_t entries() const { return lines_.value.size(); }

  /// Returns false, with nothing kept, if two of the columns meet.
  bool read(std::span<const std::uint32_t> batch) {
    if (batch.size() == 1) {
      side_.transposed ? side_.a.row(batch[0], sum_) : side_.a.column(batch[0], sum_);
      ++products_;
      const double noise = noise_level();
      for (std::size_t i = 0; i < sum_.size(); ++i) {
        if (std::abs(sum_[i]) > noise) lines_.push(i, sum_[i]);
      }
      lines_.end_row();
      return true;
    }
    while (weights_.size() < batch.size())
      weights_.push_back(static_cast<double>(weights_.size()) + 1 + random_.uniform() / 2);
    multiply_batch(batch, false, sum_);
    multiply_batch(batch, true, weighted_);
    const double noise = noise_level();
    SparseMatrix owners;
    for (std::size_t i = 0; i < sum_.size(); ++i, owners.end_row()) {
      if (std::abs(sum_[i]) <= noise &&
          std::abs(weighted_[i]) <= noise * weights_[batch.size() - 1])
        continue;
      const double ratio = weighted_[i] / sum_[i];
      if (!(ratio >= 1 && ratio < static_cast<double>(batch.size() + 1))) return false;
      const auto k = static_cast<std::size_t>(ratio) - 1;
      if (std::abs(ratio - weights_[k]) > weight_agreement * ratio) return false;
      owners.push(k, sum_[i]);
    }
    const SparseMatrix found = transposed(owners.view(), batch.size());
    for (std::size_t k = 0; k < batch.size(); ++k) lines_.push_row(found.view(), k);
    return true;
  }

  /// The matrix, once all its lines have been read in this order.
  [[nodiscard]] SparseMatrix finish(std::span<const std::uint32_t> order) const {
    std::vector<std::size_t> place(order.size());
    for (std::size_t k = 0; k < order.size(); ++k) place[order[k]] = k;
    SparseMatrix sorted;
    sorted.columns = sum_.size();
    sorted.reserve(entries());
    for (const std::size_t k : place) sorted.push_row(lines_.view(), k);
    if (!side_.transposed) return transposed(sorted.view(), sum_.size());
    return sorted;
  }

 private:
  void multiply_batch(std::span<const std::uint32_t> batch, bool is_weighted, View out) {
    for (std::size_t k = 0; k < batch.size(); ++k) probe_[batch[k]] = is_weighted ? weights_[k] : 1;
    side_.apply(probe_, out);
    for (const std::size_t j : batch) probe_[j] = 0;
    ++products_;
  }

  // A single line with exact zeros in most places was not made by a transform, so all entries
  // count.
  double noise_level() {
    if (products_ == 1) is_exact_ = is_exact_ || 2 * count_nonzeros(sum_) < sum_.size();
    return is_exact_ ? 0 : noise_fraction * max_abs(sum_);
  }

  Side side_;
  Random random_{1};
  Vector probe_, sum_, weighted_, weights_;
  SparseMatrix lines_;
  double products_ = 0;
  bool is_exact_;
};

OperatorPtr copy_of_stored(const LinearOperator& a, double most_entries) {
  SparseMatrix by_column;
  for_each_column(a, all_indices(a.columns()), [&](std::size_t, Column column) {
    for (std::size_t k = 0; k < column.values.size(); ++k) {
      if (column.values[k] != 0) by_column.push(column.row(k), column.values[k]);
    }
    by_column.end_row();
  });
  if (static_cast<double>(by_column.value.size()) > most_entries) return nullptr;
  return std::make_shared<SparseOperator>(transposed(by_column.view(), a.rows()));
}

}  // namespace

bool looks_dense(const LinearOperator& a) {
  if (StoredColumns none; copy_columns(a, {}, none)) return !none.sparse;
  Vector column(a.rows());
  a.column(a.columns() / 2, column);
  const double noise = noise_fraction * max_abs(column);
  const auto entries =
      std::ranges::count_if(column, [&](double value) { return std::abs(value) > noise; });
  return static_cast<double>(entries) > greatest_sparse_density * static_cast<double>(a.rows());
}

OperatorPtr stored_copy(const LinearOperator& a, bool may_be_dense, double max_bytes) {
  const double size = static_cast<double>(a.rows()) * static_cast<double>(a.columns());
  if (size == 0)
    return std::make_shared<SparseOperator>(
        SparseMatrix{a.columns(), std::vector<std::size_t>(a.rows() + 1), {}, {}});
  const double most_entries =
      std::min(max_bytes / bytes_per_copied_entry,
               may_be_dense ? size : std::max(few_entries, greatest_sparse_density * size));
  if (StoredColumns none; copy_columns(a, {}, none) && (none.sparse || size <= most_entries))
    return copy_of_stored(a, max_bytes / bytes_per_copied_entry);
  const double most_products =
      std::min(most_reading_products,
               most_examined_entries / static_cast<double>(std::max(a.rows(), a.columns())));
  const std::vector<std::uint32_t> order = spread_order(std::min(a.rows(), a.columns()));
  BatchReader reader({a, a.rows() < a.columns()}, size <= few_entries || has_dense_products(a));
  std::size_t batch = 1;
  std::size_t wait = 0;
  std::size_t next_wait = first_wait;
  for (std::size_t done = 0; done < order.size();) {
    const std::size_t count = std::min(batch, order.size() - done);
    if (reader.read(std::span(order).subspan(done, count))) {
      done += count;
      if (count > 1) next_wait = first_wait;
      batch = wait > 0 ? 1 : 2 * count;
      wait -= wait > 0 ? 1 : 0;
    } else {
      batch = count / 2;
      if (batch == 1) wait = std::exchange(next_wait, 2 * next_wait);
    }
    const double whole = static_cast<double>(order.size()) / static_cast<double>(done);
    if (reader.products() >= least_sample &&
        (whole * reader.products() > most_products ||
         std::min(size, whole * static_cast<double>(reader.entries())) > most_entries))
      return nullptr;
  }
  return std::make_shared<SparseOperator>(reader.finish(order));
}

}  // namespace krylp
