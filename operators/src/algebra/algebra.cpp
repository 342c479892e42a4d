#include <fmt/core.h>

#include <krylp/algebra.hpp>
#include <krylp/error.hpp>
#include <krylp/matrices.hpp>

#include "algebra/composites.hpp"
#include "matrices/identity.hpp"
#include "operators/in_place.hpp"
#include "support/layouts.hpp"
#include "support/sparse_matrix.hpp"
#include "support/stack.hpp"

namespace krylp {
namespace {

void require_operator(const OperatorPtr& a) {
  if (!a) throw InputError("an operator is null");
}

/// Makes each side of all blocks complex if it is so in any, and returns their parts.
Parts promote(std::vector<OperatorPtr>& blocks) {
  Parts parts;
  for (const OperatorPtr& block : blocks) {
    require_operator(block);
    parts = {std::max(parts.rows, parts_of(*block).rows),
             std::max(parts.columns, parts_of(*block).columns)};
  }
  for (OperatorPtr& block : blocks) block = with_parts(block, parts);
  return parts;
}

std::vector<std::size_t> stacked_row_groups(const std::vector<OperatorPtr>& blocks, Parts parts) {
  if (std::ranges::all_of(blocks,
                          [](const OperatorPtr& block) { return row_groups(*block).empty(); }))
    return {};
  std::vector<std::size_t> starts{0};
  for (const OperatorPtr& block : blocks) {
    const std::size_t offset = starts.back();
    const std::vector<std::size_t> own = row_groups(*block);
    const std::size_t count = own.empty() ? block->rows() / parts.rows : own.size() - 1;
    for (std::size_t g = 1; g <= count; ++g) starts.push_back(offset + (own.empty() ? g : own[g]));
  }
  return starts;
}

/// Checks that the blocks agree in the side that they share, and returns the sum of the other.
std::size_t joined_size(const std::vector<OperatorPtr>& blocks, bool by_columns) {
  if (blocks.empty()) throw InputError("there are no operators to join");
  std::size_t total = 0;
  for (const OperatorPtr& block : blocks) {
    if (by_columns ? block->rows() != blocks[0]->rows()
                   : block->columns() != blocks[0]->columns()) {
      throw InputError(
          fmt::format("cannot join a {} x {} operator and a {} x {} one: their {} must agree",
                      blocks[0]->rows(), blocks[0]->columns(), block->rows(), block->columns(),
                      by_columns ? "rows" : "columns"));
    }
    total += by_columns ? block->columns() : block->rows();
  }
  return total;
}

/// Blocks that all have stored entries join into one that has, so that presolve can see it.
OperatorPtr entries_side_by_side(const std::vector<OperatorPtr>& blocks, std::size_t columns) {
  if (!std::all_of(blocks.begin(), blocks.end(),
                   [](const OperatorPtr& block) { return block->entries().has_value(); }))
    return nullptr;
  require_indexable(blocks[0]->rows(), columns);
  SparseMatrix joined;
  joined.columns = columns;
  std::vector<SparseView> stored;
  std::size_t entries = 0;
  for (const OperatorPtr& block : blocks)
    entries += stored.emplace_back(block->entries().value()).value.size();
  joined.reserve(entries);
  for (std::size_t i = 0; i < blocks[0]->rows(); ++i, joined.end_row()) {
    for (std::size_t b = 0, offset = 0; b < blocks.size(); offset += blocks[b++]->columns()) {
      for (std::size_t k = stored[b].row_start[i]; k < stored[b].row_start[i + 1]; ++k)
        joined.push(offset + stored[b].column[k], stored[b].value[k]);
    }
  }
  return std::make_shared<SparseOperator>(std::move(joined));
}

}  // namespace

OperatorPtr side_by_side(std::vector<OperatorPtr> blocks) {
  const Parts parts = promote(blocks);
  const std::size_t columns = joined_size(blocks, true);
  if (blocks.size() == 1) return blocks[0];
  const OperatorPtr joined = entries_side_by_side(blocks, columns);
  return described(joined ? joined : real_side_by_side(std::move(blocks), columns), parts);
}

OperatorPtr stacked(std::vector<OperatorPtr> blocks) {
  const Parts parts = promote(blocks);
  const std::size_t rows = joined_size(blocks, false);
  if (blocks.size() == 1) return blocks[0];
  std::vector<std::size_t> groups = stacked_row_groups(blocks, parts);
  require_indexable(rows, blocks[0]->columns());
  return described(stack_rows(std::move(blocks)), parts, std::move(groups));
}

OperatorPtr product(OperatorPtr left, OperatorPtr right) {
  require_operator(left);
  require_operator(right);
  const Parts outer = parts_of(*left);
  const Parts inner = parts_of(*right);
  if (left->columns() / outer.columns != right->rows() / inner.rows) {
    throw InputError(fmt::format("cannot multiply a {} x {} operator by a {} x {} one",
                                 left->rows() / outer.rows, left->columns() / outer.columns,
                                 right->rows() / inner.rows, right->columns() / inner.columns));
  }
  if (dynamic_cast<const Identity*>(left.get()) != nullptr) return right;
  if (dynamic_cast<const Identity*>(right.get()) != nullptr) return left;
  // The real one of the two is made complex.
  if (outer.columns < inner.rows) left = as_complex(left);
  if (outer.columns > inner.rows) right = as_complex(right);
  return described(real_product(left, right), {parts_of(*left).rows, parts_of(*right).columns},
                   row_groups(*left));
}

OperatorPtr scaled(double factor, OperatorPtr a) {
  require_operator(a);
  require_finite("the scale factor", {&factor, 1});
  const Parts parts = parts_of(*a);
  std::vector<std::size_t> groups = row_groups(*a);
  return described(real_multiple(factor, std::move(a)), parts, std::move(groups));
}

OperatorPtr transpose(OperatorPtr a) {
  require_operator(a);
  const Parts parts = parts_of(*a);
  return described(real_transpose(std::move(a)), {parts.columns, parts.rows});
}

OperatorPtr restrict_rows(OperatorPtr a, std::vector<std::size_t> rows) {
  require_operator(a);
  const Parts parts = parts_of(*a);
  for (const std::size_t i : rows) require_index("row", i, a->rows() / parts.rows);
  if (parts.rows == 2) {
    std::vector<std::size_t> both(2 * rows.size());
    for (std::size_t k = 0; k < both.size(); ++k) both[k] = 2 * rows[k / 2] + k % 2;
    rows = std::move(both);
  }
  return described(real_rows(std::move(a), std::move(rows)), parts);
}

}  // namespace krylp
