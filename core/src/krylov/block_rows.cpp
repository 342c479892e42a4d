// A sweep touches the rows only through their inner products. Those within a block of rows are
// kept, so relaxing its rows in turn is a substitution. Two products then carry the change to the
// next block. The iterates are those of the sweep on rows, whatever the blocks are; nothing is
// factored.
#include "factor/newton_factor.hpp"
#include "factor/normal_product.hpp"
#include "kernels/krylov_kernels.hpp"
#include "krylov/row_system.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// From this many rows on, a block outgrows the nearest caches, and is read in single precision.
// That changes only the preconditioner: the residuals come from products.
constexpr std::size_t least_rounded_rows = 400;
// An operator's rows each overlap many others, so a full step on one undoes much of the steps
// before it. On bpfig this ω takes a fifth to a third fewer iterations than 1 does.
constexpr double dense_rows_relaxation = 0.4;

class BlockRows final : public RowSystem {
 public:
  BlockRows(const LinearOperator& a, std::size_t most_rows)
      : RowSystem(a.rows(), a.columns()),
        a_(a),
        blocks_((a.rows() - 1) / most_rows + 1),
        size_((a.rows() - 1) / blocks_ + 1),
        products_(zeros(a.rows() * size_)),
        rounded_(size_ >= least_rounded_rows ? products_.size() : 0),
        theta_(a.columns()),
        inverse_norm_(a.rows()) {}

  void apply(ConstView w, View out) override {
    const Scratch weighted(a_.columns());
    multiply(w.first(a_.columns()), root_theta(), weighted);
    a_.apply(weighted, out);
    const ConstView tail = w.last(rows());
    for (std::size_t i = 0; i < rows(); ++i)
      out[i] = (out[i] + root_delta()[i] * tail[i]) * inverse_norm_[i];
  }

  void apply_transpose(ConstView z, View w) override {
    const View head = w.first(a_.columns());
    const View tail = w.last(rows());
    multiply(z, inverse_norm_, tail);
    a_.apply_transpose(tail, head);
    multiply(head, root_theta(), head);
    multiply(tail, root_delta(), tail);
  }

  void sweep(const Sweeps& sweeps, ConstView g, View z, View u, bool needs_u) override {
    set_zero(z);
    const Scratch change(size_);
    for (int pass = 0; pass < sweeps.count; ++pass) {
      for (std::size_t k = 0; k < blocks_; ++k) {
        const View own = change.view().first(block(k).end - block(k).begin);
        pass == 0 && k == 0 ? assign(block(k)(g), own) : find_residual(k, g, z, own);
        relax_block(k, sweeps.relaxation, false, own);
        if (sweeps.symmetric && k + 1 == blocks_) {
          // Both sweeps over this block together change z by (Lᵀ + I/ω)⁻¹(2/ω − 1) times the
          // first's.
          scale(2 / sweeps.relaxation - 1, own);
          relax_block(k, sweeps.relaxation, true, own);
        }
        add_scaled(1, own, block(k)(z));
      }
      for (std::size_t k = sweeps.symmetric ? blocks_ - 1 : 0; k-- > 0;) {
        find_residual(k, g, z, change);
        relax_block(k, sweeps.relaxation, true, change);
        add_scaled(1, change, block(k)(z));
      }
    }
    if (needs_u) apply_transpose(z, u);
  }

  [[nodiscard]] double sweep_cost() const override {
    return static_cast<double>(products_.size()) / 2 +
           2 * static_cast<double>(blocks_) * product_flops(a_);
  }
  [[nodiscard]] double usual_relaxation() const override { return dense_rows_relaxation; }
  [[nodiscard]] double bytes() const override {
    return static_cast<double>(products_.size() * sizeof(double) + rounded_.size() * sizeof(float));
  }

 private:
  [[nodiscard]] Piece block(std::size_t k) const {
    return {k * size_, std::min((k + 1) * size_, rows()), k};
  }

  void relax_block(std::size_t k, double relaxation, bool backward, View x) const {
    const std::size_t first = k * size_ * size_;
    const std::size_t order = block(k).end - block(k).begin;
    if (rounded_.empty())
      kernels::relax(kernels::Triangle<double>{&products_[first], order, size_}, relaxation,
                     backward, x);
    else
      kernels::relax(kernels::Triangle<float>{&rounded_[first], order, size_}, relaxation, backward,
                     x);
  }

  /// Block k of g − Â Âᵀ z.
  void find_residual(std::size_t k, ConstView g, ConstView z, View out) const {
    const Scratch unscaled(rows());
    const Scratch image(rows());
    multiply(z, inverse_norm_, unscaled);
    apply_normal(a_, theta_, unscaled, image);
    for (std::size_t i = block(k).begin; i < block(k).end; ++i)
      out[i - block(k).begin] =
          g[i] - (image[i] + square(root_delta()[i]) * unscaled[i]) * inverse_norm_[i];
  }

  void weigh_rows(ConstView theta, View diagonal) override {
    assign(theta, theta_);
    if (blocks_ == 1) a_.normal_matrix(theta, products_);
    const Scratch row(a_.columns());
    const Scratch image(rows());
    for (std::size_t i = 0; i < rows() && blocks_ > 1; ++i) {
      a_.row(i, row);
      multiply(row, theta, row);
      a_.apply(row, image);
      std::copy(&image[i - i % size_], &image[i] + 1, &products_[i * size_]);
    }
    for (std::size_t i = 0; i < rows(); ++i)
      diagonal[i] = larger(0, products_[i * size_ + i % size_]);
  }

  void scale_rows() override {
    for (std::size_t i = 0; i < rows(); ++i) inverse_norm_[i] = 1 / row_norm()[i];
    parallel_for(rows(), products_.size() / 2, [&](std::size_t i) {
      const std::size_t first = i - i % size_;
      for (std::size_t j = first; j < i; ++j)
        products_[i * size_ + j - first] *= inverse_norm_[i] * inverse_norm_[j];
      for (std::size_t e = i * size_; e < i * size_ + i - first && !rounded_.empty(); ++e)
        rounded_[e] = static_cast<float>(products_[e]);
    });
  }

  const LinearOperator& a_;
  std::size_t blocks_, size_;
  Vector products_;             ///< Each row's, with the rows of its block.
  std::vector<float> rounded_;  ///< The same, if the blocks are large.
  Vector theta_, inverse_norm_;
};

}  // namespace

std::unique_ptr<RowSystem> make_block_rows(const LinearOperator& a, std::size_t block_rows) {
  return std::make_unique<BlockRows>(a, std::max<std::size_t>(block_rows, 1));
}

}  // namespace krylp
