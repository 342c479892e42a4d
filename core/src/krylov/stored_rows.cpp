#include "krylov/row_system.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

template <class Relax>
void for_each_relaxation(const Sweeps& sweeps, std::size_t rows, Relax relax) {
  for (int pass = 0; pass < sweeps.count; ++pass) {
    for (std::size_t i = 0; i < rows; ++i) relax(i);
    if (!sweeps.symmetric) continue;
    for (std::size_t i = rows; i-- > 0;) relax(i);
  }
}

/// Keeps the entries of Â itself, so that a sweep reads nothing else.
class StoredRows final : public RowSystem {
 public:
  StoredRows(const LinearOperator& a, OperatorPtr owner, SolveContext& context)
      : RowSystem(a.rows(), a.columns()),
        owner_(std::move(owner)),
        stored_(a.entries().value_or(SparseView())),
        values_(stored_.value.size()),
        ridge_(a.rows()),
        context_(context) {}

  void apply(ConstView w, View out) override {
    context_.poll();
    ++context_.products;
    const SparseView rows = scaled();
    const ConstView tail = w.last(out.size());
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] = row_dot(rows, i, w.data()) + ridge_[i] * tail[i];
  }

  void apply_transpose(ConstView z, View w) override {
    ++context_.products;
    set_zero(w);
    const SparseView rows = scaled();
    for (std::size_t i = 0; i < z.size(); ++i) add_row(rows, i, z[i], w.data());
    multiply(ridge_, z, w.last(z.size()));
  }

  void sweep(const Sweeps& sweeps, ConstView g, View z, View u, bool /*needs_u*/) override {
    set_zero(z);
    set_zero(u);
    const SparseView rows = scaled();
    const double omega = sweeps.relaxation;
    for_each_relaxation(sweeps, z.size(), [&](std::size_t i) {
      const double step = omega * (g[i] - square(ridge_[i]) * z[i] - row_dot(rows, i, u.data()));
      z[i] += step;
      add_row(rows, i, step, u.data());
    });
    multiply(ridge_, z, u.last(z.size()));
  }

  [[nodiscard]] double sweep_cost() const override {
    return static_cast<double>(4 * values_.size() + 16 * rows());
  }
  [[nodiscard]] double bytes() const override {
    return static_cast<double>(values_.size() * sizeof(double));
  }

 private:
  [[nodiscard]] SparseView scaled() const { return {stored_.row_start, stored_.column, values_}; }

  [[nodiscard]] View row_values(std::size_t i) {
    return View(values_).subspan(stored_.row_start[i],
                                 stored_.row_start[i + 1] - stored_.row_start[i]);
  }

  void weigh_rows(ConstView /*theta*/, View diagonal) override {
    for (std::size_t k = 0; k < values_.size(); ++k)
      values_[k] = stored_.value[k] * root_theta()[stored_.column[k]];
    for (std::size_t i = 0; i < rows(); ++i) diagonal[i] = dot(row_values(i), row_values(i));
  }

  void scale_rows() override {
    for (std::size_t i = 0; i < rows(); ++i) {
      scale(1 / row_norm()[i], row_values(i));
      ridge_[i] = root_delta()[i] / row_norm()[i];
    }
  }

  OperatorPtr owner_;
  SparseView stored_;
  Vector values_;
  Vector ridge_;
  SolveContext& context_;
};

}  // namespace

std::unique_ptr<RowSystem> make_stored_rows(const LinearOperator& a, OperatorPtr owner,
                                            SolveContext& context) {
  return std::make_unique<StoredRows>(a, std::move(owner), context);
}

}  // namespace krylp
