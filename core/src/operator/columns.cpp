#include "operator/columns.hpp"

#include "support/parallel.hpp"

namespace krylp {
namespace {

// Dense columns are copied in batches of about this many values, but a cache line of each row at
// least.
constexpr std::size_t batch_values = std::size_t{1} << 18U;
constexpr std::size_t least_batch_columns = 8;
// Each batch of sparse columns may take a pass over all the entries, so there are few of those.
constexpr std::size_t sparse_batches = 4;
constexpr std::size_t least_sparse_batch = 256;

}  // namespace

void for_each_column(const LinearOperator& a, std::span<const std::size_t> which,
                     const std::function<void(std::size_t, Column)>& visit) {
  const std::size_t m = a.rows();
  StoredColumns copy;
  if (!copy_columns(a, {}, copy)) {
    Vector column(m);
    for (std::size_t k = 0; k < which.size(); ++k) {
      a.column(which[k], column);
      visit(k, {column, {}});
    }
    return;
  }
  const std::size_t batch = copy.sparse
                                ? std::max(least_sparse_batch, which.size() / sparse_batches + 1)
                                : std::max(least_batch_columns, batch_values / m);
  for (std::size_t first = 0; first < which.size(); first += batch) {
    const std::span some = which.subspan(first, std::min(batch, which.size() - first));
    copy_columns(a, some, copy);
    for (std::size_t k = 0; k < some.size(); ++k) {
      if (!copy.sparse) {
        visit(first + k, {ConstView(copy.dense).subspan(k * m, m), {}});
        continue;
      }
      const SparseView all = copy.sparse->view();
      const Piece own{all.row_start[k], all.row_start[k + 1], k};
      visit(first + k, {own(all.value), own(all.column)});
    }
  }
}

std::vector<std::size_t> all_indices(std::size_t count) {
  std::vector<std::size_t> all(count);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

}  // namespace krylp
