// AB-GMRES, the paper's Algorithm 4: GMRES on Â B v = f, where w = B v is ℓ steps of NE-SOR.
//
// It takes the form of Walker and Zhou's simpler GMRES, which has the same iterates, with Arnoldi's
// vectors as the v. The images Â B v are kept as C R, with C orthonormal and R a triangle. Any
// right side is then solved on the span so far by projecting it on C, so a corrector goes on from
// the predictor's basis.
#include "kernels/krylov_kernels.hpp"
#include "krylov/basis.hpp"
#include "krylov/krylov_method.hpp"

namespace krylp {
namespace {

// Restarts lose what the basis learned, so it is capped only where one pass over it gets slow.
constexpr std::size_t largest_basis = 3000;
constexpr std::size_t smallest_basis = 20;
constexpr double most_automatic_sweeps = 30;

class AbGmres final : public KrylovMethod {
 public:
  AbGmres(RowSystem& system, SolveContext& context)
      : KrylovMethod(system, context),
        capacity_(std::min(system.rows(), std::clamp(basis_capacity(5 * system.rows() / 2),
                                                     smallest_basis, largest_basis))),
        images_(system.rows(), capacity_),
        multipliers_(system.rows(), capacity_),
        v_(system.rows()),
        image_(system.rows()),
        column_(capacity_),
        coordinates_(capacity_) {
    triangle_.reserve(capacity_ * (capacity_ + 1) / 2);
  }

  [[nodiscard]] std::size_t default_iteration_limit() const override { return 20 + 3 * capacity_; }
  [[nodiscard]] std::size_t basis_size() const override { return images_.size(); }

  void forget() override {
    if (images_.size() > 0) last_size_ = images_.size();
    images_.clear();
    multipliers_.clear();
    triangle_.clear();
  }

 private:
  void cycle(View g, View w, View z) override {
    const Sweeps sweeps =
        chosen_sweeps({balanced_sweep_count(), system_.usual_relaxation(), false});
    // A solve that needs a second cycle has met rounding, and later ones, which are harder, will
    // too.
    orthogonalises_twice_ = orthogonalises_twice_ || iterations() > 0;
    kernels::orthogonalise(images_.view(), g, coordinates_);
    assign(g, v_);
    for (bool is_done = is_enough(g); !is_done && !images_.full(); is_done = step_done(g)) {
      scale(1 / norm(v_), v_);
      system_.sweep(sweeps, v_, z, w, true);
      system_.apply(w, image_);
      if (!extend_basis(z)) break;
      const std::size_t k = images_.size() - 1;
      coordinates_[k] = dot(images_[k], g);
      add_scaled(-coordinates_[k], images_[k], g);
      // Arnoldi's next vector lies in the plane of the new residual and the new column of C, at a
      // right angle to the old residual. Either of those two alone would give the same span, but
      // in a basis whose condition grows with every step.
      assign(g, v_);
      scale(coordinates_[k], v_);
      add_scaled(-dot(g, g), images_[k], v_);
    }
    const View weights = View(coordinates_).first(images_.size());
    if (!weights.empty())
      cblas_dtpsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, blas_size(weights.size()),
                  triangle_.data(), weights.data(), 1);
    set_zero(z);
    multipliers_.combine(1, weights, z);
    system_.apply_transpose(z, w);
  }

  /// Adds the last image, and the z whose image it is. Returns false if it adds nothing.
  bool extend_basis(ConstView z) {
    const std::size_t k = images_.size();
    kernels::orthogonalise(images_.view(), image_, column_);
    if (orthogonalises_twice_) {
      const Scratch again(k);
      kernels::orthogonalise(images_.view(), image_, again);
      add_scaled(1, again, View(column_).first(k));
    }
    column_[k] = norm(image_);
    if (!(column_[k] > machine_epsilon)) return false;
    triangle_.insert(triangle_.end(), column_.data(), column_.data() + k + 1);
    images_.push(image_, 1 / column_[k]);
    multipliers_.push(z, 1);
    return true;
  }

  // More sweeps mean a shorter basis. They get about as much time as orthogonalising does.
  [[nodiscard]] int balanced_sweep_count() const {
    const auto orthogonalising = static_cast<double>(system_.rows() * last_size_) * 0.5;
    return static_cast<int>(
        std::clamp(orthogonalising / system_.sweep_cost(), 1.0, most_automatic_sweeps));
  }

  std::size_t capacity_;
  std::size_t last_size_ = 0;
  bool orthogonalises_twice_ = false;
  Basis images_, multipliers_;
  Vector v_, image_, column_, coordinates_, triangle_;
};

}  // namespace

std::unique_ptr<KrylovMethod> make_abgmres(RowSystem& system, SolveContext& context) {
  return std::make_unique<AbGmres>(system, context);
}

}  // namespace krylp
