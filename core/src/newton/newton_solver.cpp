#include "newton/newton_solver.hpp"

#include "support/scratch.hpp"

namespace krylp {

void set_primal_error(const LinearOperator& a, ConstView delta, ConstView r, NewtonStep& step) {
  a.apply(step.dx, step.primal_error);
  for (std::size_t i = 0; i < r.size(); ++i)
    step.primal_error[i] = r[i] - step.primal_error[i] - delta[i] * step.dy[i];
}

void apply_first_block(const NewtonMatrix& matrix, ConstView theta, ConstView dx, ConstView dy,
                       View out) {
  matrix.a.apply_transpose(dy, out);
  for (std::size_t j = 0; j < out.size(); ++j) out[j] -= dx[j] / theta[j];
  if (matrix.coupling == nullptr) return;
  const Scratch coupled(dx.size());
  matrix.coupling->apply(dx, coupled);
  add_scaled(-1, coupled, out);
}

}  // namespace krylp
