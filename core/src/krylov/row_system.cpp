#include "krylov/row_system.hpp"

#include "support/blas.hpp"
#include "support/scratch.hpp"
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
  StoredRows(const LinearOperator& a, const SparseView& stored, SolveContext& context)
      : RowSystem(a.rows(), a.columns()),
        stored_(stored),
        values_(stored.value.size()),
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

  void sweep(const Sweeps& sweeps, ConstView g, View z, View u) override {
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

  SparseView stored_;
  Vector values_;
  Vector ridge_;
  SolveContext& context_;
};

/// Products with Â go through the operator.
class ImplicitRows : public RowSystem {
 public:
  explicit ImplicitRows(const LinearOperator& a) : RowSystem(a.rows(), a.columns()), a_(a) {}

  void apply(ConstView w, View out) override {
    const Scratch weighted(a_.columns());
    multiply(w.first(a_.columns()), root_theta(), weighted);
    a_.apply(weighted, out);
    const ConstView tail = w.last(rows());
    for (std::size_t i = 0; i < rows(); ++i)
      out[i] = (out[i] + root_delta()[i] * tail[i]) / row_norm()[i];
  }

 protected:
  const LinearOperator& a_;
};

/// A sweep touches the rows only through their inner products, and a wide operator has far fewer
/// of those than entries. The iterates are those of the sweep on rows; nothing is factored.
class InnerProductRows final : public ImplicitRows {
 public:
  explicit InnerProductRows(const LinearOperator& a)
      : ImplicitRows(a), gram_(a.rows() * a.rows()) {}

  // With Â Âᵀ = L + I + Lᵀ, a forward step solves (I/ω + L) z' = g − Lᵀz + (1/ω − 1) z, and a
  // backward step the same with L and Lᵀ exchanged.
  void sweep(const Sweeps& sweeps, ConstView g, View z, View u) override {
    const std::size_t m = rows();
    const auto order = static_cast<int>(m);
    for (std::size_t i = 0; i < m; ++i) gram_[i * m + i] = 1 / sweeps.relaxation;
    const double excess = 2 / sweeps.relaxation - 1;
    const Scratch rhs(m);
    assign(g, rhs);
    const int steps = sweeps.symmetric ? 2 * sweeps.count : sweeps.count;
    for (int step = 0; step < steps; ++step) {
      if (step > 0) {
        // After a step the other way, the triangle's product with z is the last right-hand side.
        if (!sweeps.symmetric) {
          assign(z, rhs);
          const SerialBlas serial;
          cblas_dtrmv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, order, gram_.data(),
                      order, rhs.data(), 1);
        }
        for (std::size_t i = 0; i < m; ++i) rhs[i] = g[i] - rhs[i] + excess * z[i];
      }
      assign(rhs, z);
      const bool backward = sweeps.symmetric && step % 2 == 1;
      cblas_dtrsv(CblasRowMajor, CblasLower, backward ? CblasTrans : CblasNoTrans, CblasNonUnit,
                  order, gram_.data(), order, z.data(), 1);
    }
    const View head = u.first(a_.columns());
    const View tail = u.last(m);
    for (std::size_t i = 0; i < m; ++i) tail[i] = z[i] / row_norm()[i];
    a_.apply_transpose(tail, head);
    multiply(head, root_theta(), head);
    multiply(tail, root_delta(), tail);
  }

  [[nodiscard]] double sweep_cost() const override { return static_cast<double>(gram_.size()); }
  [[nodiscard]] double bytes() const override {
    return static_cast<double>(gram_.size() * sizeof(double));
  }

 private:
  void weigh_rows(ConstView theta, View diagonal) override {
    a_.normal_matrix(theta, gram_);
    for (std::size_t i = 0; i < rows(); ++i) diagonal[i] = gram_[i * rows() + i];
  }

  void scale_rows() override {
    for (std::size_t i = 0; i < rows(); ++i) {
      for (std::size_t j = 0; j < i; ++j) gram_[i * rows() + j] /= row_norm()[i] * row_norm()[j];
    }
  }

  Vector gram_;
};

class FetchedRows final : public ImplicitRows {
 public:
  FetchedRows(const LinearOperator& a, double cache_bytes)
      : ImplicitRows(a), fetched_(a.columns()) {
    const std::size_t n = a.columns();
    const auto fitting =
        static_cast<std::size_t>(cache_bytes / static_cast<double>((n + 1) * sizeof(double)));
    cached_rows_ = std::min(a.rows(), fitting);
    cache_.resize(cached_rows_ * n);
    for (std::size_t i = 0; i < cached_rows_; ++i) a.row(i, View(cache_).subspan(i * n, n));
  }

  void sweep(const Sweeps& sweeps, ConstView g, View z, View u) override {
    set_zero(z);
    set_zero(u);
    const View head = u.first(a_.columns());
    const View tail = u.last(rows());
    for_each_relaxation(sweeps, rows(), [&](std::size_t i) {
      const ConstView row = weighted_row(i);
      const double step =
          sweeps.relaxation * (g[i] - (dot(row, head) + root_delta()[i] * tail[i]) / row_norm()[i]);
      z[i] += step;
      add_scaled(step / row_norm()[i], row, head);
      tail[i] += step / row_norm()[i] * root_delta()[i];
    });
  }

  [[nodiscard]] double sweep_cost() const override {
    return static_cast<double>(3 * rows() * a_.columns());
  }
  [[nodiscard]] double bytes() const override {
    return static_cast<double>(cache_.size() * sizeof(double));
  }

 private:
  ConstView weighted_row(std::size_t i) {
    const std::size_t n = a_.columns();
    if (i >= cached_rows_) a_.row(i, fetched_);
    multiply(i < cached_rows_ ? ConstView(cache_).subspan(i * n, n) : ConstView(fetched_),
             root_theta(), fetched_);
    return fetched_;
  }

  void weigh_rows(ConstView /*theta*/, View diagonal) override {
    for (std::size_t i = 0; i < rows(); ++i) diagonal[i] = square(norm(weighted_row(i)));
  }

  void scale_rows() override {}

  std::size_t cached_rows_ = 0;
  Vector cache_;
  Vector fetched_;
};

}  // namespace

void RowSystem::set_weights(ConstView theta, ConstView delta) {
  std::transform(theta.begin(), theta.end(), root_theta_.begin(),
                 [](double t) { return std::sqrt(t); });
  std::ranges::transform(delta, root_delta_.begin(), [](double d) { return std::sqrt(d); });
  weigh_rows(theta, row_norm_);
  add_scaled(1, delta, row_norm_);
  for (double& entry : row_norm_) entry = entry > 0 ? std::sqrt(entry) : 1.0;
  scale_rows();
}

std::unique_ptr<RowSystem> make_row_system(const LinearOperator& a, SolveContext& context) {
  if (const auto stored = a.entries()) return std::make_unique<StoredRows>(a, *stored, context);
  const double allowance = context.memory_limit() / 2;  // The rest is for a Krylov basis.
  const double gram_bytes =
      square(static_cast<double>(a.rows())) * sizeof(double) + a.costs().normal_bytes;
  if (gram_bytes <= allowance && a.rows() <= 2 * a.columns())
    return std::make_unique<InnerProductRows>(a);
  return std::make_unique<FetchedRows>(a, allowance);
}

}  // namespace krylp
