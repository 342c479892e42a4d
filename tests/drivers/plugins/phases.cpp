// A diagonal of phases. With conjugate=0, its second product is the plain transpose.
#include <krylp/complex.hpp>
#include <krylp/plugin.hpp>

namespace {

class Phases final : public krylp::ComplexOperator {
 public:
  explicit Phases(bool conjugates) : ComplexOperator(3, 3), turn_back_(conjugates ? -1 : 1) {}

 private:
  static void turn(double angle, krylp::ComplexConstView in, krylp::ComplexView out) {
    for (std::size_t k = 0; k < in.size(); ++k)
      out[k] = std::polar(1.0, angle * static_cast<double>(k)) * in[k];
  }
  void do_multiply(krylp::ComplexConstView x, krylp::ComplexView y) const override {
    turn(1, x, y);
  }
  void do_multiply_adjoint(krylp::ComplexConstView y, krylp::ComplexView x) const override {
    turn(turn_back_, y, x);
  }

  double turn_back_;
};

}  // namespace

KRYLP_PLUGIN(arguments) { return std::make_shared<Phases>(arguments.count("conjugate", 1) == 1); }
