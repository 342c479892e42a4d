// CGNE: conjugate gradients on Â Âᵀ z = f, preconditioned by NE-SSOR. It minimises the error in w.
#include "krylov/krylov_method.hpp"

namespace krylp {
namespace {

class Cgne final : public KrylovMethod {
 public:
  Cgne(RowSystem& system, SolveContext& context)
      : KrylovMethod(system, context),
        sweeps_(chosen_sweeps({})),
        u_(system.width()),
        q_(system.width()),
        swept_(system.rows()),
        q_multipliers_(system.rows()),
        image_(system.rows()) {}

  [[nodiscard]] std::size_t default_iteration_limit() const override {
    return std::min<std::size_t>(40000, 200 + 20 * system_.rows());
  }

 private:
  void cycle(View g, View w, View z) override {
    system_.sweep(sweeps_, g, q_multipliers_, q_);
    double gamma = dot(g, q_multipliers_);
    while (true) {
      const double alpha = gamma / dot(q_, q_);
      if (!(alpha > 0 && alpha < infinity)) return;
      add_scaled(alpha, q_, w);
      add_scaled(alpha, q_multipliers_, z);
      system_.apply(q_, image_);
      add_scaled(-alpha, image_, g);
      if (step_done(g, w, z)) return;

      system_.sweep(sweeps_, g, swept_, u_);
      const double previous = std::exchange(gamma, dot(g, swept_));
      scale_and_add(u_, gamma / previous, q_);
      scale_and_add(swept_, gamma / previous, q_multipliers_);
    }
  }

  Sweeps sweeps_;
  Vector u_, q_, swept_, q_multipliers_, image_;
};

}  // namespace

std::unique_ptr<KrylovMethod> make_cgne(RowSystem& system, SolveContext& context) {
  return std::make_unique<Cgne>(system, context);
}

}  // namespace krylp
