// A plug-in: a detector whose reading decays by a fixed factor from one sample to the next.
#include <krylp/plugin.hpp>

class Blur final : public krylp::LinearOperator {
 public:
  Blur(std::size_t length, double decay) : LinearOperator(length, length), decay_(decay) {}

 private:
  void do_apply(krylp::ConstView x, krylp::View y) const override {
    double reading = 0;
    for (std::size_t i = 0; i < rows(); ++i) y[i] = reading = decay_ * reading + x[i];
  }

  // The transpose of a filter is the same filter, run backward.
  void do_apply_transpose(krylp::ConstView y, krylp::View x) const override {
    double reading = 0;
    for (std::size_t i = rows(); i-- > 0;) x[i] = reading = decay_ * reading + y[i];
  }

  double decay_;
};

KRYLP_PLUGIN(arguments) {
  return std::make_shared<Blur>(arguments.count("length", 256), arguments.number("decay", 0.5));
}
