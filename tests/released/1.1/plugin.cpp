// A complex plug-in as it was written for release 1.1.
#include <krylp/complex.hpp>
#include <krylp/plugin.hpp>

namespace {

class Turn final : public krylp::ComplexOperator {
 public:
  explicit Turn(std::size_t n) : ComplexOperator(n, n) {}

 private:
  void do_multiply(krylp::ComplexConstView x, krylp::ComplexView y) const override {
    for (std::size_t j = 0; j < x.size(); ++j) y[j] = krylp::Complex(0, 2) * x[j];
  }
  void do_multiply_adjoint(krylp::ComplexConstView y, krylp::ComplexView x) const override {
    for (std::size_t j = 0; j < x.size(); ++j) x[j] = krylp::Complex(0, -2) * y[j];
  }
};

}  // namespace

KRYLP_PLUGIN(arguments) { return std::make_shared<Turn>(arguments.count("length", 4)); }
