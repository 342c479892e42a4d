// A plug-in as it was written for release 1.0, with every kind of argument and a shortcut.
#include <krylp/matrices.hpp>
#include <krylp/plugin.hpp>

namespace {

class Smear final : public krylp::LinearOperator {
 public:
  Smear(std::size_t length, double tail) : LinearOperator(length, length), tail_(tail) {}

  [[nodiscard]] krylp::OperatorCosts costs() const override { return {2, 4, 0}; }

 private:
  void do_apply(krylp::ConstView x, krylp::View y) const override {
    for (std::size_t i = 0; i < rows(); ++i) y[i] = x[i] + (i > 0 ? tail_ * x[i - 1] : 0);
  }
  void do_apply_transpose(krylp::ConstView y, krylp::View x) const override {
    for (std::size_t j = 0; j < rows(); ++j) x[j] = y[j] + (j + 1 < rows() ? tail_ * y[j + 1] : 0);
  }
  bool do_column(std::size_t j, krylp::View out) const override {
    for (std::size_t i = 0; i < rows(); ++i) out[i] = i == j ? 1 : i == j + 1 ? tail_ : 0;
    return true;
  }

  double tail_;
};

}  // namespace

KRYLP_PLUGIN(arguments) {
  const std::size_t length = arguments.count("length", 4);
  if (arguments.text("kind", "smear") == "identity") return krylp::identity(length);
  return std::make_shared<Smear>(length, arguments.number("tail", 0.5));
}
