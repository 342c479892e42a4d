// MRNE: MINRES on Â Âᵀ z = f, preconditioned by NE-SSOR. It minimises the preconditioned residual.
#include "krylov/krylov_method.hpp"

namespace krylp {
namespace {

class Mrne final : public KrylovMethod {
 public:
  Mrne(RowSystem& system, SolveContext& context)
      : KrylovMethod(system, context),
        sweeps_(chosen_sweeps({})),
        p_(system.width()),
        q_(system.width()),
        v_(system.width()),
        p_multipliers_(system.rows()),
        q_multipliers_(system.rows()),
        v_multipliers_(system.rows()),
        t_(system.rows()) {}

  [[nodiscard]] std::size_t default_iteration_limit() const override {
    return std::min<std::size_t>(40000, 200 + 20 * system_.rows());
  }

 private:
  void cycle(View g, View w, View z) override {
    system_.sweep(sweeps_, g, q_multipliers_, q_);
    p_ = q_;
    p_multipliers_ = q_multipliers_;
    double gamma = dot(q_, q_);
    while (true) {
      system_.apply(p_, t_);
      system_.sweep(sweeps_, t_, v_multipliers_, v_);
      const double alpha = gamma / dot(t_, v_multipliers_);  // Equal to (v, p), and shorter.
      if (!(alpha > 0 && alpha < infinity)) return;
      add_scaled(alpha, p_, w);
      add_scaled(alpha, p_multipliers_, z);
      add_scaled(-alpha, t_, g);
      if (step_done(g, w, z)) return;

      add_scaled(-alpha, v_, q_);
      add_scaled(-alpha, v_multipliers_, q_multipliers_);
      const double previous = std::exchange(gamma, dot(q_, q_));
      scale_and_add(q_, gamma / previous, p_);
      scale_and_add(q_multipliers_, gamma / previous, p_multipliers_);
    }
  }

  Sweeps sweeps_;
  Vector p_, q_, v_, p_multipliers_, q_multipliers_, v_multipliers_, t_;
};

}  // namespace

std::unique_ptr<KrylovMethod> make_mrne(RowSystem& system, SolveContext& context) {
  return std::make_unique<Mrne>(system, context);
}

}  // namespace krylp
