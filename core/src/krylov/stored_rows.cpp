#include "krylov/sparse_inner_products.hpp"

namespace krylp {
namespace {

/// Keeps the entries of Â itself, so that a sweep reads nothing else.
class StoredRows final : public RowSystem {
 public:
  StoredRows(const LinearOperator& a, SolveContext& context)
      : RowSystem(a.rows(), a.columns()), ridge_(a.rows()), context_(context) {
    const SparseView stored = a.entries().value_or(SparseView());
    rows_.columns = width();
    rows_.reserve(stored.value.size() + a.rows());
    for (std::size_t i = 0; i < a.rows(); ++i) {
      for (std::size_t e = stored.row_start[i]; e < stored.row_start[i + 1]; ++e)
        rows_.push(stored.column[e], stored.value[e]);
      end_paired_row(rows_, a.columns() + i);
    }
    given_values_ = rows_.value;
    inner_products_ = SparseInnerProducts::of(rows_);
  }

  void apply(ConstView w, View out) override {
    context_.poll();
    ++context_.products;
    const SparseView rows = rows_.view();
    const ConstView tail = w.last(out.size());
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] = paired_dot(rows, i, w.data()) + ridge_[i] * tail[i];
  }

  void apply_transpose(ConstView z, View w) override {
    ++context_.products;
    set_zero(w);
    const SparseView rows = rows_.view();
    for (std::size_t i = 0; i < z.size(); ++i) add_paired_row(rows, i, z[i], w.data());
    multiply(ridge_, z, w.last(z.size()));
  }

  void sweep(const Sweeps& sweeps, ConstView g, View z, View u, bool needs_u) override {
    if (!inner_products_) return sweep_rows(sweeps, g, z, u);
    inner_products_->sweep(sweeps, g, z);
    if (needs_u) apply_transpose(z, u);
  }

  [[nodiscard]] double sweep_cost() const override {
    return flops_per_entry * static_cast<double>(rows_.value.size() + 2 * rows());
  }
  [[nodiscard]] double usual_relaxation() const override { return 1; }
  [[nodiscard]] double bytes() const override {
    const std::size_t entries = rows_.value.size();
    return static_cast<double>(
        3 * sizeof(double) *
        (entries + (inner_products_ ? entries + inner_products_->entries() : 0)));
  }

 private:
  void sweep_rows(const Sweeps& sweeps, ConstView g, View z, View u) const {
    set_zero(z);
    set_zero(u);
    const SparseView rows = rows_.view();
    const double omega = sweeps.relaxation;
    const auto relax = [&](std::size_t i) {
      const double step = omega * (g[i] - square(ridge_[i]) * z[i] - paired_dot(rows, i, u.data()));
      z[i] += step;
      add_paired_row(rows, i, step, u.data());
    };
    for (int pass = 0; pass < sweeps.count; ++pass) {
      for (std::size_t i = 0; i < z.size(); ++i) relax(i);
      for (std::size_t i = sweeps.symmetric ? z.size() : 0; i-- > 0;) relax(i);
    }
    multiply(ridge_, z, u.last(z.size()));
  }

  [[nodiscard]] View row_values(std::size_t i) {
    return View(rows_.value)
        .subspan(rows_.row_start[i], rows_.row_start[i + 1] - rows_.row_start[i]);
  }

  void weigh_rows(ConstView /*theta*/, View diagonal) override {
    for (std::size_t e = 0; e < given_values_.size(); ++e)
      rows_.value[e] = given_values_[e] == 0 ? 0 : given_values_[e] * root_theta()[rows_.column[e]];
    set_zero(diagonal);
    for (std::size_t i = 0; i < rows(); ++i) {
      for (const double value : row_values(i)) diagonal[i] += square(value);
    }
  }

  void scale_rows() override {
    for (std::size_t i = 0; i < rows(); ++i) {
      const double factor = 1 / row_norm()[i];
      for (double& value : row_values(i)) value *= factor;
      ridge_[i] = root_delta()[i] * factor;
    }
    if (inner_products_) inner_products_->update(rows_);
  }

  SparseMatrix rows_;
  Vector given_values_;
  Vector ridge_;
  std::optional<SparseInnerProducts> inner_products_;
  SolveContext& context_;
};

}  // namespace

std::unique_ptr<RowSystem> make_stored_rows(const LinearOperator& a, SolveContext& context) {
  return std::make_unique<StoredRows>(a, context);
}

}  // namespace krylp
