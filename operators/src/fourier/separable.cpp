#include "fourier/separable.hpp"

#include <krylp/transforms.hpp>

#include "algebra/padding.hpp"
#include "operators/on_grid.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

class Shaped final : public Forwarding {
 public:
  Shaped(OperatorPtr a, Sides sides) : Forwarding(std::move(a)), sides_(std::move(sides)) {}
  [[nodiscard]] Sides row_sides() const override { return sides_; }

 private:
  Sides sides_;
};

/// The Kronecker product of a cosine basis for each side.
class SeparableCosines final : public OwnOperator {
 public:
  explicit SeparableCosines(const Sides& sides)
      : OwnOperator(point_count(sides), point_count(sides)), sides_(sides) {
    for (const std::size_t side : sides) bases_.push_back(dct(side));
  }
  [[nodiscard]] Sides row_sides() const override { return sides_; }

 private:
  // Transforms each line and writes it as a column, so that a pass for each side restores the
  // layout.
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
    for (std::size_t axis = bases_.size(); axis-- > 0;) {
      const View result = axis % 2 == 0 ? out : half_done.view();
      pass(*bases_[axis], transpose, in, result);
      in = result;
    }
  }

  void do_apply(ConstView c, View x) const override { transform(false, c, x); }
  void do_apply_transpose(ConstView x, View c) const override { transform(true, x, c); }

  Sides sides_;
  std::vector<OperatorPtr> bases_;
};

}  // namespace

OperatorPtr on_grid::cosines(const Sides& sides) {
  require_sides(sides);
  return sides.size() == 1 ? dct(sides[0]) : std::make_shared<SeparableCosines>(sides);
}

OperatorPtr with_row_sides(OperatorPtr a, Sides sides) {
  return std::make_shared<Shaped>(std::move(a), std::move(sides));
}

}  // namespace krylp
