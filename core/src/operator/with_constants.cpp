#include "operator/with_constants.hpp"

#include "support/shortcuts.hpp"
#include "support/sparse_matrix.hpp"
#include "support/staged_operator.hpp"

namespace krylp {
namespace {

class WithConstants final : public StagedOperator {
 public:
  WithConstants(OperatorPtr a, std::size_t period, std::size_t count)
      : StagedOperator(a->rows(), a->columns() + count, *a), a_(std::move(a)), period_(period) {}

  // One solve owns this operator, so its entries may be made when they are first asked for.
  [[nodiscard]] std::optional<SparseView> entries() const override {
    const std::optional<SparseView> stored = a_->entries();
    if (!stored) return std::nullopt;
    for (std::size_t i = extended_.rows(); i < rows(); ++i) {
      for (std::size_t k = stored->row_start[i]; k < stored->row_start[i + 1]; ++k)
        extended_.push(stored->column[k], stored->value[k]);
      extended_.push(a_->columns() + i % period_, 1);
      extended_.end_row();
    }
    return extended_.view();
  }
  [[nodiscard]] OperatorCosts costs() const override { return a_->costs(); }
  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }

  [[nodiscard]] Vector stored_norms() const override {
    Vector norms = krylp::stored_norms(*a_);
    if (!norms.empty())
      norms.resize(columns(),
                   std::sqrt(static_cast<double>(rows()) / static_cast<double>(period_)));
    return norms;
  }

  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override {
    const std::span own(which.begin(), std::ranges::lower_bound(which, a_->columns()));
    if (!krylp::copy_columns(*a_, own, out)) return false;
    if (!out.sparse) out.dense.resize(which.size() * rows());
    for (std::size_t k = own.size(); k < which.size(); ++k) {
      for_each_entry(which[k], [&](std::size_t i) {
        if (out.sparse)
          out.sparse->push(i, 1);
        else
          out.dense[k * rows() + i] = 1;
      });
      if (out.sparse) out.sparse->end_row();
    }
    return true;
  }

 private:
  template <class Visit>
  void for_each_entry(std::size_t j, Visit visit) const {
    if (j >= a_->columns() + period_) return;
    for (std::size_t i = j - a_->columns(); i < rows(); i += period_) visit(i);
  }

  void prepare(bool /*transposed*/, ConstView in, View inner_in) const override {
    assign(in.first(inner_in.size()), inner_in);
  }

  void finish(bool transposed, ConstView in, ConstView inner_out, View out) const override {
    assign(inner_out, out);
    set_zero(out.subspan(inner_out.size()));
    for (std::size_t j = a_->columns(); j < columns(); ++j)
      for_each_entry(j, [&](std::size_t i) { transposed ? out[j] += in[i] : out[i] += in[j]; });
  }

  bool do_column(std::size_t j, View out) const override {
    if (j < a_->columns()) return OperatorShortcuts{*a_}.column(j, out);
    set_zero(out);
    for_each_entry(j, [&](std::size_t i) { out[i] = 1; });
    return true;
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    if (!OperatorShortcuts{*a_}.add_normal_matrix(theta.first(a_->columns()), out)) return false;
    for (std::size_t j = a_->columns(); j < columns(); ++j) {
      for_each_entry(j, [&](std::size_t i) {
        for (std::size_t other = i % period_; other <= i; other += period_)
          out[i * rows() + other] += theta[j];
      });
    }
    return true;
  }

  OperatorPtr a_;
  std::size_t period_;
  mutable SparseMatrix extended_;
};

}  // namespace

OperatorPtr with_constants(OperatorPtr a, std::size_t period, std::size_t count) {
  return std::make_shared<WithConstants>(std::move(a), period, count);
}

}  // namespace krylp
