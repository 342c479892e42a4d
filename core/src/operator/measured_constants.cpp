#include "operator/measured_constants.hpp"

#include "operator/columns.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// A product that is this fraction of a usual one is rounding.
constexpr double cancelled_fraction = 1e-12;

class MeasuredConstants final : public LinearOperator {
 public:
  MeasuredConstants(const LinearOperator& a, std::size_t width)
      : LinearOperator(a.rows(), width), a_(a) {}

 private:
  void do_apply(ConstView levels, View y) const override {
    const Scratch signal(a_.columns());
    for (std::size_t j = 0; j < signal.size(); ++j) signal[j] = levels[j % columns()];
    a_.apply(signal, y);
  }
  void do_apply_transpose(ConstView y, View levels) const override {
    const Scratch signal(a_.columns());
    a_.apply_transpose(y, signal);
    set_zero(levels);
    for (std::size_t j = 0; j < signal.size(); ++j) levels[j % columns()] += signal[j];
  }
  // Where A removes a constant, it leaves rounding errors that must not pass for a column.
  bool do_column(std::size_t j, View out) const override {
    Vector levels(columns());
    levels[j] = 1;
    do_apply(levels, out);
    const Scratch noise(a_.columns());
    const Scratch usual(rows());
    Random(1).fill(noise);
    a_.apply(noise, usual);
    if (norm(out) < cancelled_fraction * norm(usual)) set_zero(out);
    return true;
  }

  const LinearOperator& a_;
};

}  // namespace

ColumnBasis constants_basis(const LinearOperator& a, std::size_t width) {
  return {MeasuredConstants(a, width), all_indices(width)};
}

void match_sums(const ColumnBasis& constants, std::size_t width, ConstView z, View y) {
  constants.project_out(y);
  Vector sums(width);
  for (std::size_t j = 0; j < z.size(); ++j) sums[j % width] += z[j];
  if (!z.empty()) add_scaled(1, constants.with_correlations(sums), y);
}

}  // namespace krylp
