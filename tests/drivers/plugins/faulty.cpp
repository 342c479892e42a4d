// The identity, with the fault that its argument names.
#include <algorithm>
#include <cmath>
#include <krylp/plugin.hpp>
#include <stdexcept>

namespace {

class Faulty final : public krylp::LinearOperator {
 public:
  Faulty(std::size_t size, std::string fault)
      : LinearOperator(size, size), fault_(std::move(fault)) {}

 private:
  void do_apply(krylp::ConstView x, krylp::View y) const override {
    for (std::size_t i = 0; i < rows(); ++i)
      y[i] = x[i] + (fault_ == "offset" ? 1 : fault_ == "adds" ? y[i] : 0);
    if (fault_ == "throws" && ++calls_ > 2) throw std::runtime_error("sensor offline");
  }

  void do_apply_transpose(krylp::ConstView y, krylp::View x) const override {
    std::copy(y.begin(), y.end(), x.begin());
    if (fault_ == "transpose") std::reverse(x.begin(), x.end());
    if (fault_ == "nan" && ++calls_ > 2) x[0] = NAN;
  }

  bool do_row(std::size_t i, krylp::View out) const override {
    std::fill(out.begin(), out.end(), 0.0);
    out[i] = fault_ == "row" ? 2 : 1;
    return true;
  }

  std::string fault_;
  mutable int calls_ = 0;
};

}  // namespace

KRYLP_PLUGIN(arguments) {
  return std::make_shared<Faulty>(arguments.count("size", 4), arguments.text("fault"));
}
