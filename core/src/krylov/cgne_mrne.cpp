// CGNE and MRNE: conjugate gradients and MINRES on Â Âᵀ z = f, preconditioned by NE-SSOR (C).
// CGNE minimises the error in w, and MRNE the C-norm of the residual. CGNE's residuals g_k are
// C-orthogonal, so MRNE's iterate is the mean of CGNE's with weights 1/γ_k = 1/(g_k, C g_k). One
// recurrence thus serves both, and can be reorthogonalised with vectors of length m alone.
#include "krylov/basis.hpp"
#include "krylov/krylov_method.hpp"

namespace krylp {
namespace {

// Beyond this many vectors, reorthogonalising costs more than the iterations that it saves.
constexpr std::size_t most_reorthogonalised = 4000;

class ConjugateGradients final : public KrylovMethod {
 public:
  ConjugateGradients(bool minimal_residual, RowSystem& system, SolveContext& context)
      : KrylovMethod(system, context),
        minimal_residual_(minimal_residual),
        u_(system.width()),
        q_(system.width()),
        swept_(system.rows()),
        q_multipliers_(system.rows()),
        image_(system.rows()) {}

  [[nodiscard]] std::size_t default_iteration_limit() const override {
    return std::min<std::size_t>(40000, 200 + 10 * system_.rows());
  }

 private:
  void cycle(View g, View w, View z) override {
    if (!minimal_residual_)
      return iterate(g, w, z, [&](double /*gamma*/) { return step_done(g, w, z); });
    own_g_.assign(g.begin(), g.end());
    own_w_.assign(w.size(), 0);
    own_z_.assign(z.size(), 0);
    double weights = 0;
    iterate(own_g_, own_w_, own_z_, [&](double gamma) {
      if (weights == 0) weights = 1 / first_gamma_;
      const double share = 1 / (1 + gamma * weights);
      weights += 1 / gamma;
      blend(share, own_g_, g);
      blend(share, own_w_, w);
      blend(share, own_z_, z);
      return step_done(g, w, z);
    });
  }

  template <class Done>
  void iterate(View g, View w, View z, Done done) {
    // On Netlib, further symmetric sweeps and other relaxations cost more than they save.
    const Sweeps sweeps = chosen_sweeps({1, 1, true});
    if (residuals_) {
      residuals_->clear();
      swept_residuals_->clear();
    }
    system_.sweep(sweeps, g, q_multipliers_, q_);
    double gamma = first_gamma_ = dot(g, q_multipliers_);
    remember(g, q_multipliers_, gamma);
    for (std::size_t iteration = 1;; ++iteration) {
      const double alpha = gamma / dot(q_, q_);
      if (!(alpha > 0 && alpha < infinity)) return;
      add_scaled(alpha, q_, w);
      add_scaled(alpha, q_multipliers_, z);
      system_.apply(q_, image_);
      add_scaled(-alpha, image_, g);
      reorthogonalise(g);

      system_.sweep(sweeps, g, swept_, u_);
      const double previous = std::exchange(gamma, std::max(0.0, dot(g, swept_)));
      if (done(gamma)) return;
      if (!residuals_ && 2 * iteration >= g.size() && start_reorthogonalising()) return restart();
      remember(g, swept_, gamma);
      scale_and_add(u_, gamma / previous, q_);
      scale_and_add(swept_, gamma / previous, q_multipliers_);
    }
  }

  // In exact arithmetic m steps are enough. A solve that needs half of them is losing
  // orthogonality, and later ones, which are harder, will too.
  bool start_reorthogonalising() {
    const std::size_t m = system_.rows();
    const std::size_t capacity = std::min({m, most_reorthogonalised, basis_capacity(2 * m)});
    if (2 * capacity < m) return false;
    residuals_.emplace(m, capacity);
    swept_residuals_.emplace(m, capacity);
    overlaps_.resize(capacity);
    return true;
  }

  void remember(ConstView g, ConstView swept, double gamma) {
    if (!residuals_ || residuals_->full()) return;
    residuals_->push(g, 1 / std::sqrt(gamma));
    swept_residuals_->push(swept, 1 / std::sqrt(gamma));
  }

  void reorthogonalise(View g) {
    if (!residuals_) return;
    const View overlaps = View(overlaps_).first(residuals_->size());
    swept_residuals_->project(g, overlaps);
    residuals_->combine(-1, overlaps, g);
  }

  bool minimal_residual_;
  double first_gamma_ = 0;
  Vector u_, q_, swept_, q_multipliers_, image_, own_g_, own_w_, own_z_, overlaps_;
  std::optional<Basis> residuals_, swept_residuals_;
};

}  // namespace

std::unique_ptr<KrylovMethod> make_cgne(RowSystem& system, SolveContext& context) {
  return std::make_unique<ConjugateGradients>(false, system, context);
}
std::unique_ptr<KrylovMethod> make_mrne(RowSystem& system, SolveContext& context) {
  return std::make_unique<ConjugateGradients>(true, system, context);
}

}  // namespace krylp
