#include "operator/replaced_columns.hpp"

#include "support/blas.hpp"
#include "support/scratch.hpp"
#include "support/shortcuts.hpp"
#include "support/sparse_matrix.hpp"
#include "support/staged_operator.hpp"

namespace krylp {
namespace {

class ReplacedColumns final : public StagedOperator {
 public:
  ReplacedColumns(OperatorPtr a, std::vector<std::size_t> which, Vector values)
      : StagedOperator(a->rows(), a->columns(), *a),
        a_(std::move(a)),
        which_(std::move(which)),
        values_(std::move(values)),
        block_{values_.data(), which_.size(), rows()} {}

  [[nodiscard]] OperatorCosts costs() const override {
    const double product = a_->costs().product_flops + static_cast<double>(values_.size());
    return {product, 2 * static_cast<double>(rows()) * product, 0};
  }
  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }

  [[nodiscard]] Vector stored_norms() const override {
    Vector norms = krylp::stored_norms(*a_);
    for (std::size_t k = 0; k < which_.size() && !norms.empty(); ++k)
      norms[which_[k]] = safe_norm(block_.row(k));
    return norms;
  }

  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override {
    if (!krylp::copy_columns(*a_, which, out)) return false;
    SparseMatrix sparse;
    for (std::size_t k = 0; k < which.size(); ++k) {
      const ConstView own = replacement(which[k]);
      if (!out.sparse) {
        assign(own, View(out.dense).subspan(k * rows()));
      } else if (own.empty()) {
        sparse.push_row(out.sparse->view(), k);
      } else {
        for (std::size_t i = 0; i < rows(); ++i) sparse.push(i, own[i]);
        sparse.end_row();
      }
    }
    if (out.sparse) out.sparse = std::move(sparse);
    return true;
  }

 private:
  /// Empty for a column that is A's own.
  [[nodiscard]] ConstView replacement(std::size_t j) const {
    const auto place = std::ranges::lower_bound(which_, j);
    return place != which_.end() && *place == j ? block_.row(place - which_.begin()) : ConstView();
  }

  void prepare(bool transposed, ConstView in, View inner_in) const override {
    assign(in, inner_in);
    if (transposed) return;
    for (const std::size_t j : which_) inner_in[j] = 0;
  }

  void finish(bool /*transposed*/, ConstView /*in*/, ConstView inner_out, View out) const override {
    assign(inner_out, out);
  }

  void finish_all(bool transposed, std::size_t count, ConstView in, View out) const override {
    const std::size_t size = which_.size();
    const auto place = [&](std::size_t e) { return e / size * columns() + which_[e % size]; };
    const Scratch own(count * size);
    if (transposed) {
      dense_product(block_, in, own, count);
      for (std::size_t e = 0; e < own.size(); ++e) out[place(e)] = own[e];
      return;
    }
    const Scratch term(out.size());
    for (std::size_t e = 0; e < own.size(); ++e) own[e] = in[place(e)];
    dense_transpose_product(block_, own, term, count);
    add_scaled(1, term, out);
  }

  bool do_column(std::size_t j, View out) const override {
    const ConstView own = replacement(j);
    assign(own, out);
    return !own.empty() || OperatorShortcuts{*a_}.column(j, out);
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    Vector others(theta.begin(), theta.end());
    for (const std::size_t j : which_) others[j] = 0;
    if (!OperatorShortcuts{*a_}.add_normal_matrix(others, out)) return false;
    Vector weighted = values_;
    for (std::size_t k = 0; k < which_.size(); ++k)
      scale(std::sqrt(theta[which_[k]]), View(weighted).subspan(k * rows(), rows()));
    add_inner_products({weighted.data(), which_.size(), rows()}, true, out);
    return true;
  }

  OperatorPtr a_;
  std::vector<std::size_t> which_;
  Vector values_;
  DenseView block_;
};

}  // namespace

OperatorPtr with_replaced_columns(OperatorPtr a, std::vector<std::size_t> which, Vector values) {
  return std::make_shared<ReplacedColumns>(std::move(a), std::move(which), std::move(values));
}

}  // namespace krylp
