#include "lp/quadratic.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "operator/probing.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"
#include "support/sparse_matrix.hpp"
#include "support/stack.hpp"

namespace krylp {
namespace {

// Two triangles that were computed apart may differ by this fraction of √(q_ii q_jj).
constexpr double asymmetry_tolerance = 1e-12;
constexpr std::size_t diagonal_probes = 12;
// A remainder of this fraction of Q's product is the rounding of a diagonal Q.
constexpr double negligible_coupling = 1e-14;

/// Q with its own product for its transpose, which passes the adjoint test only if Q is symmetric.
class AssumedSymmetric final : public LinearOperator {
 public:
  explicit AssumedSymmetric(const LinearOperator& q) : LinearOperator(q.rows(), q.rows()), q_(q) {}

 private:
  void do_apply(ConstView x, View y) const override { q_.apply(x, y); }
  void do_apply_transpose(ConstView y, View x) const override { q_.apply(y, x); }

  const LinearOperator& q_;
};

class ImplicitCoupling final : public LinearOperator {
 public:
  ImplicitCoupling(const LinearOperator& q, ConstView scales, ConstView diagonal)
      : LinearOperator(scales.size(), scales.size()),
        q_(q),
        scales_(scales.begin(), scales.end()),
        diagonal_(diagonal.begin(), diagonal.end()) {}

  [[nodiscard]] OperatorCosts costs() const override { return q_.costs(); }

 private:
  void do_apply(ConstView x, View y) const override {
    const Scratch scaled(q_.rows());
    multiply(x.first(scaled.size()), ConstView(scales_).first(scaled.size()), scaled);
    q_.apply(scaled, y.first(scaled.size()));
    set_zero(y.subspan(scaled.size()));
    for (std::size_t j = 0; j < y.size(); ++j) y[j] = scales_[j] * y[j] - diagonal_[j] * x[j];
  }
  void do_apply_transpose(ConstView y, View x) const override { do_apply(y, x); }

  const LinearOperator& q_;
  Vector scales_, diagonal_;
};

void require_symmetric_entries(const SparseView& q, ConstView diagonal) {
  const std::size_t n = diagonal.size();
  const SparseMatrix mirrored = transposed(q, n);
  Vector difference(n);
  for (std::size_t i = 0; i < n; ++i) {
    add_row(q, i, 1, difference.data());
    add_row(mirrored.view(), i, -1, difference.data());
    for (const SparseView& side : {q, mirrored.view()}) {
      for (std::size_t k = side.row_start[i]; k < side.row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(side.column[k]);
        const double error = std::exchange(difference[j], 0.0);
        if (error == 0 || std::abs(error) <= asymmetry_tolerance *
                                                 std::sqrt(std::abs(diagonal[i])) *
                                                 std::sqrt(std::abs(diagonal[j])))
          continue;
        throw InputError(
            fmt::format("Q is not symmetric: its entries ({0}, {1}) and ({1}, {0}) differ by "
                        "{2:.3g}. Give both triangles; (Q + Q')/2 has the same objective",
                        i, j, std::abs(error)));
      }
    }
  }
}

}  // namespace

void require_symmetric(const LinearOperator& q, double tolerance) {
  if (const auto stored = q.entries())
    return require_symmetric_entries(*stored, hessian_diagonal(q));
  if (const AdjointTest test = test_adjoint(AssumedSymmetric(q)); test.error > tolerance)
    throw InputError(fmt::format(
        "Q is not symmetric: for random u and v, <v, Q u> = {:.12g} but <u, Q v> = {:.12g}",
        test.forward, test.backward));
}

Vector hessian_diagonal(const LinearOperator& q) {
  Vector diagonal(q.rows());
  if (const auto stored = q.entries()) {
    for (std::size_t j = 0; j < diagonal.size(); ++j) {
      for (std::size_t k = stored->row_start[j]; k < stored->row_start[j + 1]; ++k) {
        if (static_cast<std::size_t>(stored->column[k]) == j) diagonal[j] = stored->value[k];
      }
    }
    return diagonal;
  }
  Random random(1);
  Vector signs(diagonal.size());
  Vector image(diagonal.size());
  for (std::size_t probe = 0; probe < diagonal_probes; ++probe) {
    for (double& sign : signs) sign = random.sign();
    q.apply(signs, image);
    for (std::size_t j = 0; j < image.size(); ++j) diagonal[j] = std::hypot(diagonal[j], image[j]);
  }
  scale(1 / std::sqrt(static_cast<double>(diagonal_probes)), diagonal);
  return diagonal;
}

std::unique_ptr<LinearOperator> scaled_coupling(const LinearOperator& q, ConstView scales,
                                                ConstView diagonal) {
  const std::size_t n = q.rows();
  if (const auto stored = q.entries()) {
    SparseMatrix coupling;
    coupling.columns = scales.size();
    coupling.reserve(stored->value.size());
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t k = stored->row_start[i]; k < stored->row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(stored->column[k]);
        const double entry = scales[i] * scales[j] * stored->value[k];
        if (j != i && entry != 0) coupling.push(j, entry);
      }
      coupling.end_row();
    }
    coupling.row_start.resize(scales.size() + 1, coupling.value.size());
    return coupling.value.empty() ? nullptr : std::make_unique<SparseOperator>(std::move(coupling));
  }
  auto coupling = std::make_unique<ImplicitCoupling>(q, scales, diagonal);
  Vector probe(scales.size());
  Vector image(scales.size());
  Random(2).fill(probe);
  coupling->apply(probe, image);
  for (std::size_t j = 0; j < n; ++j) {
    if (std::abs(image[j]) > negligible_coupling * diagonal[j]) return coupling;
  }
  return nullptr;
}

LinearProgram with_flat_objective(LinearProgram program) {
  if (!program.quadratic) return program;
  program.matrix = stack_rows({program.matrix, std::exchange(program.quadratic, nullptr)});
  program.row_lower.resize(program.matrix->rows());
  program.row_upper.resize(program.matrix->rows());
  return program;
}

}  // namespace krylp
