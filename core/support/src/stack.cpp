#include "support/stack.hpp"

#include "support/layouts.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "support/shortcuts.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

std::vector<std::size_t> first_rows(const std::vector<OperatorPtr>& blocks) {
  std::vector<std::size_t> starts{0};
  for (const OperatorPtr& block : blocks) starts.push_back(starts.back() + block->rows());
  return starts;
}

class StackedRows final : public OwnOperator {
 public:
  explicit StackedRows(std::vector<OperatorPtr> blocks)
      : OwnOperator(first_rows(blocks).back(), blocks[0]->columns()),
        blocks_(std::move(blocks)),
        first_row_(first_rows(blocks_)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    double product = 0;
    for (const OperatorPtr& block : blocks_) product += block->costs().product_flops;
    return {product, 2 * static_cast<double>(rows()) * product, 0};
  }
  [[nodiscard]] bool is_built_in() const override {
    return std::ranges::all_of(blocks_,
                               [](const OperatorPtr& block) { return krylp::is_built_in(*block); });
  }
  [[nodiscard]] DifferenceRows differences() const override {
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      if (const DifferenceRows own = differences_of(*blocks_[k]); own.differences != nullptr)
        return {own.differences, own.matrix, first_row_[k] + own.first_row, false};
    }
    return {};
  }
  [[nodiscard]] Grid column_grid() const override {
    const LinearOperator* const differenced = differences().matrix;
    return krylp::column_grid(differenced != nullptr ? *differenced : *blocks_[0]);
  }
  [[nodiscard]] OperatorPtr widened(std::size_t width) const override {
    if (differences().differences == nullptr) return nullptr;
    std::vector<OperatorPtr> wide = blocks_;
    for (OperatorPtr& block : wide) block = for_each_channel(block, width);
    return stack_products(std::move(wide));
  }

 private:
  [[nodiscard]] Piece rows_of(std::size_t k) const { return {first_row_[k], first_row_[k + 1], k}; }

  void do_apply(ConstView x, View y) const override {
    for (std::size_t k = 0; k < blocks_.size(); ++k) blocks_[k]->apply(x, rows_of(k)(y));
  }

  void do_apply_transpose(ConstView y, View x) const override {
    const Scratch term(x.size());
    blocks_[0]->apply_transpose(rows_of(0)(y), x);
    for (std::size_t k = 1; k < blocks_.size(); ++k) {
      blocks_[k]->apply_transpose(rows_of(k)(y), term);
      add_scaled(1, term, x);
    }
  }

  bool do_row(std::size_t i, View out) const override {
    std::size_t k = 0;
    while (i >= first_row_[k + 1]) ++k;
    return OperatorShortcuts{*blocks_[k]}.row(i - first_row_[k], out);
  }

  std::vector<OperatorPtr> blocks_;
  std::vector<std::size_t> first_row_;
};

}  // namespace

OperatorPtr stack_products(std::vector<OperatorPtr> blocks) {
  return std::make_shared<StackedRows>(std::move(blocks));
}

OperatorPtr stack_rows(std::vector<OperatorPtr> blocks) {
  std::vector<SparseView> parts;
  std::size_t entries = 0;
  for (const OperatorPtr& block : blocks) {
    const std::optional<SparseView> stored = block->entries();
    if (!stored) return stack_products(std::move(blocks));
    entries += parts.emplace_back(*stored).value.size();
  }
  SparseMatrix all;
  all.columns = blocks[0]->columns();
  all.reserve(entries);
  for (const SparseView& part : parts) {
    for (const std::size_t end : part.row_start.subspan(1))
      all.row_start.push_back(all.value.size() + end);
    all.column.insert(all.column.end(), part.column.begin(), part.column.end());
    all.value.insert(all.value.end(), part.value.begin(), part.value.end());
  }
  return std::make_shared<SparseOperator>(std::move(all));
}

}  // namespace krylp
