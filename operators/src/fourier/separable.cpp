#include <krylp/transforms.hpp>

#include "support/own_operator.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

/// left ⊗ right: `right` acts along the rows of an image, and `left` down its columns.
class Separable final : public OwnOperator {
 public:
  Separable(OperatorPtr down, OperatorPtr along)
      : OwnOperator(down->rows() * along->rows(), down->rows() * along->rows()),
        down_(std::move(down)),
        along_(std::move(along)) {}

 private:
  // Transforms each line and writes it as a column, so that two passes restore the layout.
  static void pass(const LinearOperator& a, bool transpose, ConstView in, View out) {
    constexpr std::size_t group = 32;  // Columns are written whole cache lines at a time.
    const std::size_t length = a.rows();
    const std::size_t lines = in.size() / length;
    parallel_for((lines + group - 1) / group, in.size(), [&](std::size_t g) {
      const std::size_t count = std::min(group, lines - g * group);
      // Lines a multiple of a page apart would all compete for one set of the cache.
      const std::size_t stride = length + 8;
      const Scratch done(count * stride);
      for (std::size_t k = 0; k < count; ++k) {
        const ConstView line = in.subspan((g * group + k) * length, length);
        const View result = done.view().subspan(k * stride, length);
        transpose ? a.apply_transpose(line, result) : a.apply(line, result);
      }
      for (std::size_t i = 0; i < length; ++i) {
        for (std::size_t k = 0; k < count; ++k)
          out[i * lines + g * group + k] = done[k * stride + i];
      }
    });
  }

  void transform(bool transpose, ConstView in, View out) const {
    const Scratch half_done(in.size());
    pass(*along_, transpose, in, half_done);
    pass(*down_, transpose, half_done, out);
  }

  void do_apply(ConstView c, View x) const override { transform(false, c, x); }
  void do_apply_transpose(ConstView x, View c) const override { transform(true, x, c); }

  OperatorPtr down_, along_;
};

}  // namespace

OperatorPtr dct_2d(Shape shape) {
  return std::make_shared<Separable>(dct(shape.height), dct(shape.width));
}

}  // namespace krylp
