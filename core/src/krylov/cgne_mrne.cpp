// CGNE and MRNE, the paper's Algorithms 2 and 3: conjugate gradients and MINRES on Â Âᵀ z = f,
// preconditioned by NE-SSOR (C). CGNE minimises the error in w, and MRNE the C-norm of the
// residual. CGNE's residuals g_k are C-orthogonal, so MRNE's iterate is the mean of CGNE's with
// weights 1/γ_k = 1/(g_k, C g_k). One recurrence thus serves both.
//
// Where it pays, the search directions are kept. Each new one is then made conjugate to them all,
// which rounding would otherwise undo, and a corrector starts from the best point in their span.
#include "krylov/basis.hpp"
#include "krylov/krylov_method.hpp"

namespace krylp {
namespace {

// Beyond this many directions, a pass over them costs more than the iterations that it saves.
const std::size_t most_directions = 4000;
// Directions are kept while a pass over them costs less than this many sweeps.
const double cheap_pass_sweeps = 4;
// In exact arithmetic m steps are enough. A solve that needs this fraction of them is losing
// conjugacy, and later ones, which are harder, will too. All directions are then kept.
const double hard_solve_fraction = 0.5;

class ConjugateGradients final : public KrylovMethod {
 public:
  ConjugateGradients(bool minimal_residual, RowSystem& system, SolveContext& context)
      : KrylovMethod(system, context),
        minimal_residual_(minimal_residual),
        capacity_(std::min({system.rows(), most_directions, basis_capacity(2 * system.rows())})),
        kept_limit_(std::min(capacity_,
                             static_cast<std::size_t>(cheap_pass_sweeps * system.sweep_cost() /
                                                      static_cast<double>(2 * system.rows() + 1)))),
        directions_(system.rows(), kept_limit_),
        images_(system.rows(), kept_limit_),
        u_(system.width()),
        q_(system.width()),
        swept_(system.rows()),
        direction_(system.rows()),
        image_(system.rows()),
        overlaps_(capacity_) {}

  [[nodiscard]] std::size_t default_iteration_limit() const override {
    return std::min<std::size_t>(40000, 200 + 10 * system_.rows());
  }
  [[nodiscard]] std::size_t basis_size() const override { return directions_.size(); }

  void forget() override {
    directions_.clear();
    images_.clear();
  }

 private:
  void cycle(View g, View w, View z) override {
    if (directions_.size() > 0) {
      const View overlaps = View(overlaps_).first(directions_.size());
      directions_.project(g, overlaps);
      directions_.combine(1, overlaps, z);
      system_.apply_transpose(z, w);
      system_.apply(w, image_);
      add_scaled(-1, image_, g);
      if (is_enough(g)) return;
    }
    if (!minimal_residual_)
      return iterate(g, w, z, [&](double /*gamma*/) { return step_done(g, w, z); });
    own_g_.assign(g.begin(), g.end());
    own_w_.assign(w.begin(), w.end());
    own_z_.assign(z.begin(), z.end());
    double weights = 0;
    iterate(own_g_, own_w_, own_z_, [&](double gamma) {
      if (weights == 0) weights = 1 / first_gamma_;
      const double fraction = 1 / (1 + gamma * weights);
      weights += 1 / gamma;
      blend(fraction, own_g_, g);
      blend(fraction, own_w_, w);
      blend(fraction, own_z_, z);
      return step_done(g, w, z);
    });
  }

  template <class Done>
  void iterate(View g, View w, View z, Done done) {
    // On Netlib, further symmetric sweeps and other relaxations cost more than they save.
    const Sweeps sweeps = chosen_sweeps({1, 1, true});
    const bool is_recycled = directions_.size() > 0;
    system_.sweep(sweeps, g, direction_, q_, !is_recycled);
    double gamma = first_gamma_ = dot(g, direction_);
    for (std::size_t iteration = 1;; ++iteration) {
      if (directions_.size() > 0) make_conjugate();
      const double curvature = dot(q_, q_);
      const double alpha = (directions_.size() > 0 ? dot(g, direction_) : gamma) / curvature;
      if (!(alpha > 0 && alpha < infinity)) return;
      add_scaled(alpha, q_, w);
      add_scaled(alpha, direction_, z);
      system_.apply(q_, image_);
      add_scaled(-alpha, image_, g);
      if (!keep_direction(curvature) && is_recycled) return restart();

      system_.sweep(sweeps, g, swept_, u_, directions_.size() == 0);
      const double previous = std::exchange(gamma, std::max(0.0, dot(g, swept_)));
      if (done(gamma)) return;
      if (static_cast<double>(iteration) >= hard_solve_fraction * static_cast<double>(g.size()) &&
          keep_all_directions())
        return restart();
      if (directions_.size() == 0) scale_and_add(u_, gamma / previous, q_);
      scale_and_add(swept_, gamma / previous, direction_);
    }
  }

  void make_conjugate() {
    const View overlaps = View(overlaps_).first(directions_.size());
    images_.project(direction_, overlaps);
    directions_.combine(-1, overlaps, direction_);
    system_.apply_transpose(direction_, q_);
  }

  /// Returns false if it has let all the directions go, since they have become too many to be
  /// cheap.
  bool keep_direction(double curvature) {
    if (directions_.size() < kept_limit_) {
      directions_.push(direction_, 1 / std::sqrt(curvature));
      images_.push(image_, 1 / std::sqrt(curvature));
    } else if (!keeps_all_ && kept_limit_ > 0) {
      kept_limit_ = 0;
      forget();
      return false;
    }
    return true;
  }

  /// Returns whether the cycle must start again for that.
  bool keep_all_directions() {
    if (keeps_all_ || 2 * capacity_ < system_.rows()) return false;
    keeps_all_ = true;
    if (std::exchange(kept_limit_, capacity_) == capacity_) return false;
    directions_ = Basis(system_.rows(), capacity_);
    images_ = Basis(system_.rows(), capacity_);
    return true;
  }

  bool minimal_residual_;
  std::size_t capacity_, kept_limit_;
  bool keeps_all_ = false;
  /// The directions p, scaled so that pᵀÂ Âᵀp = 1, and Â Âᵀp.
  Basis directions_, images_;
  double first_gamma_ = 0;
  Vector u_, q_, swept_, direction_, image_, own_g_, own_w_, own_z_, overlaps_;
};

}  // namespace

std::unique_ptr<KrylovMethod> make_cgne(RowSystem& system, SolveContext& context) {
  return std::make_unique<ConjugateGradients>(false, system, context);
}
std::unique_ptr<KrylovMethod> make_mrne(RowSystem& system, SolveContext& context) {
  return std::make_unique<ConjugateGradients>(true, system, context);
}

}  // namespace krylp
