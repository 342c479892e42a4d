#include "algebra/composites.hpp"

#include "operators/on_grid.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "support/shortcuts.hpp"

namespace krylp {
namespace {

/// The costs of an operator whose normal matrix is built from its products.
OperatorCosts costs_by_products(double product_flops, std::size_t rows) {
  return {product_flops, 2 * static_cast<double>(rows) * product_flops, 0};
}

/// The grid of a dictionary's signals. Nothing is assumed of a user's operator.
Grid grid_of_results(const LinearOperator& a) {
  if (!is_built_in(a)) return {};
  Sides sides = row_sides(a);
  if (sides.empty()) sides = {a.rows() / parts_of(a).rows};
  OperatorPtr cosines = on_grid::cosines(sides);
  return {std::move(sides), std::move(cosines), nullptr};
}

class SideBySide final : public OwnOperator {
 public:
  SideBySide(std::vector<OperatorPtr> blocks, std::size_t columns)
      : OwnOperator(blocks[0]->rows(), columns), blocks_(std::move(blocks)) {
    for (const OperatorPtr& block : blocks_) {
      first_column_.push_back(first_column_.back() + block->columns());
      is_built_in_ = is_built_in_ && krylp::is_built_in(*block);
    }
  }

  [[nodiscard]] OperatorCosts costs() const override {
    OperatorCosts total;
    for (const OperatorPtr& block : blocks_) {
      const OperatorCosts own = block->costs();
      total = {total.product_flops + own.product_flops, total.normal_flops + own.normal_flops,
               std::max(total.normal_bytes, own.normal_bytes)};
    }
    return total;
  }

  [[nodiscard]] bool is_built_in() const override { return is_built_in_; }
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    std::vector<OperatorPtr> bases;
    for (const OperatorPtr& block : blocks_)
      std::ranges::copy(krylp::row_bases(*block), std::back_inserter(bases));
    return bases;
  }
  [[nodiscard]] Sides row_sides() const override {
    for (const OperatorPtr& block : blocks_) {
      if (Sides sides = krylp::row_sides(*block); !sides.empty()) return sides;
    }
    return {};
  }
  [[nodiscard]] OperatorPtr row_mixer() const override {
    for (const OperatorPtr& block : blocks_) {
      if (OperatorPtr mixer = krylp::row_mixer(*block)) return mixer;
    }
    return nullptr;
  }

 private:
  template <class Span>
  [[nodiscard]] Span part(Span along_columns, std::size_t k) const {
    return along_columns.subspan(first_column_[k], blocks_[k]->columns());
  }

  template <class Visit>
  void for_each_block(Visit visit) const {
    parallel_for(blocks_.size(), is_built_in_ ? transform_work * columns() : 0, visit);
  }

  void do_apply(ConstView x, View y) const override {
    // Many narrow blocks are summed in turn, since a term for each would outweigh them.
    const bool at_once = blocks_.size() <= most_pieces;
    const Scratch others((at_once ? blocks_.size() - 1 : 1) * rows());
    const auto term = [&](std::size_t k) {
      return k == 0 ? y : others.view().subspan(at_once ? (k - 1) * rows() : 0, rows());
    };
    const auto compute = [&](std::size_t k) { blocks_[k]->apply(part(x, k), term(k)); };
    at_once ? for_each_block(compute) : compute(0);
    for (std::size_t k = 1; k < blocks_.size(); ++k) {
      if (!at_once) compute(k);
      add_scaled(1, term(k), y);
    }
  }

  void do_apply_transpose(ConstView y, View x) const override {
    for_each_block([&](std::size_t k) { blocks_[k]->apply_transpose(y, part(x, k)); });
  }

  bool do_column(std::size_t j, View out) const override {
    auto block = blocks_.begin();
    for (; j >= (*block)->columns(); ++block) j -= (*block)->columns();
    return OperatorShortcuts{**block}.column(j, out);
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    for (std::size_t k = 0; k < blocks_.size(); ++k)
      blocks_[k]->add_normal_matrix(part(theta, k), out);
    return true;
  }

  std::vector<OperatorPtr> blocks_;
  std::vector<std::size_t> first_column_{0};
  bool is_built_in_ = true;
};

class Transpose final : public OwnOperator {
 public:
  explicit Transpose(OperatorPtr a) : OwnOperator(a->columns(), a->rows()), a_(std::move(a)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    return costs_by_products(a_->costs().product_flops, rows());
  }

  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }
  [[nodiscard]] Grid column_grid() const override { return grid_of_results(*a_); }

 private:
  void do_apply(ConstView x, View y) const override { a_->apply_transpose(x, y); }
  void do_apply_transpose(ConstView y, View x) const override { a_->apply(y, x); }
  bool do_apply_many(std::size_t count, ConstView x, View y) const override {
    return OperatorShortcuts{*a_}.apply_transpose_many(count, x, y);
  }
  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override {
    return OperatorShortcuts{*a_}.apply_many(count, y, x);
  }
  bool do_row(std::size_t i, View out) const override {
    return OperatorShortcuts{*a_}.column(i, out);
  }
  bool do_column(std::size_t j, View out) const override {
    return OperatorShortcuts{*a_}.row(j, out);
  }

  OperatorPtr a_;
};

class Product final : public OwnOperator {
 public:
  Product(OperatorPtr left, OperatorPtr right)
      : OwnOperator(left->rows(), right->columns()),
        left_(std::move(left)),
        right_(std::move(right)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    return costs_by_products(left_->costs().product_flops + right_->costs().product_flops, rows());
  }

  [[nodiscard]] bool is_built_in() const override {
    return krylp::is_built_in(*left_) && krylp::is_built_in(*right_);
  }
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    return krylp::row_bases(*left_);
  }
  [[nodiscard]] Grid column_grid() const override {
    Grid grid = krylp::column_grid(*right_);
    if (grid.dictionary) return grid;
    grid = grid_of_results(*right_);
    if (grid.cosines) grid.dictionary = right_;
    return grid;
  }

 private:
  void do_apply(ConstView x, View y) const override {
    const Scratch middle(right_->rows());
    right_->apply(x, middle);
    left_->apply(middle, y);
  }

  void do_apply_transpose(ConstView y, View x) const override {
    const Scratch middle(right_->rows());
    left_->apply_transpose(y, middle);
    right_->apply_transpose(middle, x);
  }

  bool do_apply_many(std::size_t count, ConstView x, View y) const override {
    const Scratch middle(count * right_->rows());
    right_->apply_many(count, x, middle);
    left_->apply_many(count, middle, y);
    return true;
  }

  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override {
    const Scratch middle(count * right_->rows());
    left_->apply_transpose_many(count, y, middle);
    right_->apply_transpose_many(count, middle, x);
    return true;
  }

  OperatorPtr left_, right_;
};

class Scaled final : public OwnOperator {
 public:
  Scaled(double factor, OperatorPtr a)
      : OwnOperator(a->rows(), a->columns()), factor_(factor), a_(std::move(a)) {
    if (const auto stored = a_->entries())
      values_.assign(stored->value.begin(), stored->value.end());
    scale(factor, values_);
  }

  [[nodiscard]] std::optional<SparseView> entries() const override {
    std::optional<SparseView> stored = a_->entries();
    if (stored) stored->value = values_;
    return stored;
  }

  [[nodiscard]] OperatorCosts costs() const override { return a_->costs(); }

  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    return krylp::row_bases(*a_);
  }
  [[nodiscard]] Sides row_sides() const override { return krylp::row_sides(*a_); }
  [[nodiscard]] Grid column_grid() const override { return krylp::column_grid(*a_); }
  [[nodiscard]] DifferenceRows differences() const override {
    DifferenceRows own = differences_of(*a_);
    own.is_plain = false;
    return own;
  }
  [[nodiscard]] OperatorPtr widened(std::size_t width) const override {
    if (differences().differences == nullptr) return nullptr;
    return real_multiple(factor_, for_each_channel(a_, width));
  }

 private:
  void do_apply(ConstView x, View y) const override {
    a_->apply(x, y);
    scale(factor_, y);
  }

  void do_apply_transpose(ConstView y, View x) const override {
    a_->apply_transpose(y, x);
    scale(factor_, x);
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const Scratch weights(columns());
    assign(theta, weights);
    scale(square(factor_), weights);
    return OperatorShortcuts{*a_}.add_normal_matrix(weights, out);
  }

  double factor_;
  OperatorPtr a_;
  Vector values_;
};

class RestrictedRows final : public OwnOperator {
 public:
  RestrictedRows(OperatorPtr a, std::vector<std::size_t> kept)
      : OwnOperator(kept.size(), a->columns()), a_(std::move(a)), kept_(std::move(kept)) {
    while (leading_ < rows() && kept_[leading_] == leading_) ++leading_;
  }

  [[nodiscard]] OperatorCosts costs() const override {
    const OperatorCosts whole = a_->costs();
    if (!selects_from_whole()) return costs_by_products(whole.product_flops, rows());
    return {whole.product_flops, whole.normal_flops,
            whole.normal_bytes + square(static_cast<double>(a_->rows())) * sizeof(double)};
  }

  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    std::vector<OperatorPtr> bases = krylp::row_bases(*a_);
    for (OperatorPtr& basis : bases) basis = real_rows(basis, kept_);
    return bases;
  }

 private:
  // Taking the normal matrix from that of the whole operator pays if few rows were dropped.
  [[nodiscard]] bool selects_from_whole() const {
    const OperatorCosts whole = a_->costs();
    return a_->rows() <= 2 * rows() &&
           whole.normal_flops < costs_by_products(whole.product_flops, rows()).normal_flops;
  }

  void do_apply(ConstView x, View y) const override {
    const Scratch whole(a_->rows());
    a_->apply(x, whole);
    assign(whole.view().first(leading_), y);
    for (std::size_t i = leading_; i < rows(); ++i) y[i] = whole[kept_[i]];
  }

  void do_apply_transpose(ConstView y, View x) const override {
    const Scratch whole(a_->rows());
    assign(y.first(leading_), whole);
    set_zero(whole.view().subspan(leading_));
    for (std::size_t i = leading_; i < rows(); ++i) whole[kept_[i]] += y[i];
    a_->apply_transpose(whole, x);
  }

  bool do_row(std::size_t i, View out) const override {
    return OperatorShortcuts{*a_}.row(kept_[i], out);
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    if (!selects_from_whole()) return false;
    const std::size_t order = a_->rows();
    Vector whole(order * order);
    if (!OperatorShortcuts{*a_}.add_normal_matrix(theta, whole)) return false;
    for (std::size_t i = 0; i < rows(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        out[i * rows() + j] +=
            whole[std::max(kept_[i], kept_[j]) * order + std::min(kept_[i], kept_[j])];
      }
    }
    return true;
  }

  OperatorPtr a_;
  std::vector<std::size_t> kept_;
  std::size_t leading_ = 0;  ///< Rows that keep their place, as all do when padding is cut off.
};

}  // namespace

OperatorPtr real_side_by_side(std::vector<OperatorPtr> blocks, std::size_t columns) {
  return std::make_shared<SideBySide>(std::move(blocks), columns);
}

OperatorPtr real_transpose(OperatorPtr a) { return std::make_shared<Transpose>(std::move(a)); }

OperatorPtr real_product(OperatorPtr left, OperatorPtr right) {
  return std::make_shared<Product>(std::move(left), std::move(right));
}

OperatorPtr real_multiple(double factor, OperatorPtr a) {
  return std::make_shared<Scaled>(factor, std::move(a));
}

OperatorPtr real_rows(OperatorPtr a, std::vector<std::size_t> rows) {
  return std::make_shared<RestrictedRows>(std::move(a), std::move(rows));
}

}  // namespace krylp
