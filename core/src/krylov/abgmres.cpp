// AB-GMRES: GMRES on Â B v = f, where w = B v is ℓ steps of NE-SOR. It minimises the residual.
#include "krylov/basis.hpp"
#include "krylov/krylov_method.hpp"

namespace krylp {
namespace {

// Restarts lose what the basis learned, so it is capped only where one pass over it gets slow.
constexpr std::size_t largest_basis = 3000;
constexpr std::size_t smallest_basis = 20;

class AbGmres final : public KrylovMethod {
 public:
  AbGmres(RowSystem& system, SolveContext& context)
      : KrylovMethod(system, context),
        capacity_(std::min(system.rows(), std::clamp(basis_capacity(2 * system.rows()),
                                                     smallest_basis, largest_basis))),
        basis_(system.rows(), capacity_ + 1),
        u_(system.rows()),
        column_(capacity_ + 1),
        correction_(capacity_ + 1),
        cosine_(capacity_),
        sine_(capacity_),
        rhs_(capacity_ + 1) {
    triangle_.reserve(capacity_ * (capacity_ + 1) / 2);
  }

  [[nodiscard]] std::size_t default_iteration_limit() const override { return 20 + 3 * capacity_; }

 private:
  void cycle(View g, View w, View z) override {
    const Sweeps sweeps = chosen_sweeps({balanced_sweep_count(), 1, false});
    rhs_[0] = norm(g);
    basis_.clear();
    basis_.push(g, 1 / rhs_[0]);
    triangle_.clear();
    std::size_t size = 0;
    while (size < capacity_) {
      system_.sweep(sweeps, basis_[size], z, w);
      system_.apply(w, u_);
      const double remainder = orthogonalise();
      if (!extend_triangle(size, remainder)) break;
      ++size;
      // The residual follows g ← s² g + c·rhs_{k+1}·v_{k+1}, with this step's rotation (c, s).
      scale(square(sine_[size - 1]), g);
      if (remainder > 0) {
        basis_.push(u_, 1 / remainder);
        add_scaled(cosine_[size - 1] * rhs_[size], basis_[size], g);
      }
      if (step_done(g)) break;
    }
    if (size > 0) {
      cblas_dtpsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, static_cast<int>(size),
                  triangle_.data(), rhs_.data(), 1);
    }
    set_zero(u_);
    basis_.combine(1, ConstView(rhs_).first(size), u_);
    system_.sweep(sweeps, u_, z, w);
    last_size_ = size;
  }

  // More sweeps mean a shorter basis. Spend about as much on them as on orthogonalising.
  [[nodiscard]] int balanced_sweep_count() const {
    const auto orthogonalising = static_cast<double>(system_.rows() * last_size_);
    return static_cast<int>(std::clamp(orthogonalising / system_.sweep_cost(), 1.0, 30.0));
  }

  // Classical Gram-Schmidt runs at the speed of matrix products; a second pass makes it stable.
  double orthogonalise() {
    const View column = View(column_).first(basis_.size());
    const View correction = View(correction_).first(basis_.size());
    basis_.project(u_, column);
    basis_.combine(-1, column, u_);
    basis_.project(u_, correction);
    basis_.combine(-1, correction, u_);
    add_scaled(1, correction, column);
    return norm(u_);
  }

  // Rotates column k of the Hessenberg matrix into the triangle. False if it adds nothing.
  bool extend_triangle(std::size_t k, double remainder) {
    for (std::size_t i = 0; i < k; ++i) {
      const double upper = cosine_[i] * column_[i] + sine_[i] * column_[i + 1];
      column_[i + 1] = cosine_[i] * column_[i + 1] - sine_[i] * column_[i];
      column_[i] = upper;
    }
    const double pivot = std::hypot(column_[k], remainder);
    if (!(pivot > machine_epsilon)) return false;
    cosine_[k] = column_[k] / pivot;
    sine_[k] = remainder / pivot;
    column_[k] = pivot;
    triangle_.insert(triangle_.end(), column_.data(), column_.data() + k + 1);
    rhs_[k + 1] = -sine_[k] * rhs_[k];
    rhs_[k] *= cosine_[k];
    return true;
  }

  std::size_t capacity_;
  std::size_t last_size_ = 0;
  Basis basis_;
  Vector u_, column_, correction_, cosine_, sine_, rhs_, triangle_;
};

}  // namespace

std::unique_ptr<KrylovMethod> make_abgmres(RowSystem& system, SolveContext& context) {
  return std::make_unique<AbGmres>(system, context);
}

}  // namespace krylp
