// The separable wavelet basis of an image or a volume.
#include <krylp/matrices.hpp>

#include "algebra/padding.hpp"
#include "fourier/separable.hpp"
#include "operators/on_grid.hpp"
#include "support/own_operator.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "wavelets/filters.hpp"
#include "wavelets/two_channel.hpp"

namespace krylp {
namespace {

/// Coefficients lie on the grid too. Each level splits the first corner along every side, with the
/// low halves first.
class GridWavelets final : public OwnOperator {
 public:
  GridWavelets(const Sides& sides, ConstView filter, std::size_t levels)
      : OwnOperator(point_count(sides), point_count(sides)), sides_(sides) {
    for (std::size_t level = 0; level < levels; ++level) {
      Sides corner = sides;
      for (std::size_t& side : corner) side >>= level;
      std::vector<Pass>& passes = levels_.emplace_back();
      for (std::size_t axis = 0, stride = rows(); axis < sides.size(); ++axis) {
        Sides starts = corner;
        starts[axis] = starts.back() = 1;
        passes.push_back({TwoChannel(filter, corner[axis]), starts, stride /= sides[axis],
                          axis + 1 == sides.size() ? 1 : corner.back()});
      }
    }
  }

 private:
  /// One level along one side. Each call of its channel filters a row, or a plane of whole rows.
  struct Pass {
    TwoChannel channel;
    Sides starts;  ///< The grid of the points at which those calls start.
    std::size_t stride, width;
  };

  void run(const Pass& pass, bool splits, const double* in, double* out) const {
    const std::size_t stride = pass.stride;
    const std::size_t high_half = pass.channel.length() / 2 * stride;
    const std::size_t calls = point_count(pass.starts);
    parallel_for(calls, calls * pass.channel.length() * pass.width, [&](std::size_t call) {
      const std::size_t first = moved_index(call, pass.starts, sides_);
      const double* const from = in + first;
      double* const to = out + first;
      splits
          ? pass.channel.split(pass.width, {from, stride}, {to, stride}, {to + high_half, stride})
          : pass.channel.merge(pass.width, {from, stride}, {from + high_half, stride},
                               {to, stride});
    });
  }

  // A pass cannot work in place, so all but the last of a level write to workspace.
  void transform_level(bool splits, std::size_t level, const double* in, View out) const {
    const std::size_t count = sides_.size();
    const Scratch work((count - 1) * out.size());
    for (std::size_t k = 0; k < count; ++k) {
      double* const result = k + 1 == count ? out.data() : &work[k * out.size()];
      run(levels_[level][splits ? count - 1 - k : k], splits, in, result);
      in = result;
    }
  }

  void do_apply(ConstView c, View x) const override {
    assign(c, x);
    for (std::size_t level = levels_.size(); level-- > 0;)
      transform_level(false, level, x.data(), x);
  }

  void do_apply_transpose(ConstView x, View c) const override {
    for (std::size_t level = 0; level < levels_.size(); ++level)
      transform_level(true, level, level == 0 ? x.data() : c.data(), c);
  }

  Sides sides_;
  std::vector<std::vector<Pass>> levels_;
};

}  // namespace

OperatorPtr on_grid::wavelets(const Sides& sides, std::string_view filter, std::size_t levels) {
  const ConstView taps = low_pass_filter(filter);
  require_sides(sides);
  require_range("levels", levels, 0,
                std::max<std::size_t>(6, std::bit_width(std::ranges::min(sides) - 1)));
  if (levels == 0) return identity(point_count(sides));
  Sides padded = sides;
  for (std::size_t& side : padded) side = round_up(side, std::size_t{1} << levels);
  OperatorPtr basis = std::make_shared<GridWavelets>(padded, taps, levels);
  if (padded == sides) return with_row_sides(std::move(basis), sides);
  std::vector<std::size_t> points(point_count(sides));
  for (std::size_t k = 0; k < points.size(); ++k) points[k] = moved_index(k, sides, padded);
  return with_row_sides(restrict_rows(std::move(basis), std::move(points)), sides);
}

}  // namespace krylp
