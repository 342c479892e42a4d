#include <krylp/sensing.hpp>
#include <numbers>

#include "algebra/padding.hpp"
#include "fourier/fft.hpp"
#include "kernels/kernels.hpp"
#include "operators/on_grid.hpp"
#include "support/own_operator.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

/// The image is transformed where it lies. Shifting it first would only turn the phase of each
/// frequency, so that is done to the measured ones instead.
class CentredFourier final : public OwnOperator {
 public:
  CentredFourier(const Sides& sides, const std::vector<std::size_t>& positions)
      : OwnOperator(2 * positions.size(), 2 * point_count(sides)), fft_(sides) {
    const double size = std::sqrt(2 / static_cast<double>(columns()));
    for (const std::size_t position : positions) {
      require_index("position", position, columns() / 2);
      double turns = 0;
      const auto frequency = [&](std::size_t axis, std::size_t place) {
        const std::size_t side = sides[axis];
        const std::size_t k = (place + side - side / 2) % side;
        turns += static_cast<double>(k * (side / 2) % side) / static_cast<double>(side);
        return k;
      };
      slots_.push_back(2 * moved_index(position, sides, sides, frequency));
      phases_.push_back(std::polar(size, 2 * std::numbers::pi * turns));
    }
  }

  [[nodiscard]] Parts parts() const override { return {2, 2}; }

 private:
  void do_apply(ConstView x, View y) const override {
    const Scratch values(columns());
    for_pieces(columns(), [&](Piece piece) { assign(piece(x), piece(values.view())); });
    fft_.forward(values);
    for_pieces(slots_.size(), rows(), [&](Piece piece) {
      for (std::size_t k = piece.begin; k < piece.end; ++k)
        std::copy_n(&values[slots_[k]], 2, &y[2 * k]);
      kernels::rotate(piece.end - piece.begin, &as_parts(phases_)[2 * piece.begin],
                      &y[2 * piece.begin]);
    });
  }

  void do_apply_transpose(ConstView y, View x) const override {
    const Scratch values(columns());
    for_pieces(columns(), [&](Piece piece) { set_zero(piece(values.view())); });
    for (std::size_t k = 0; k < slots_.size(); ++k) {
      values[slots_[k]] += phases_[k].real() * y[2 * k] + phases_[k].imag() * y[2 * k + 1];
      values[slots_[k] + 1] += phases_[k].real() * y[2 * k + 1] - phases_[k].imag() * y[2 * k];
    }
    fft_.backward(values);
    for_pieces(columns(), [&](Piece piece) { assign(piece(values.view()), piece(x)); });
  }

  ComplexGridFft fft_;
  std::vector<std::size_t> slots_;
  std::vector<Complex> phases_;
};

}  // namespace

OperatorPtr on_grid::centred_fourier(const Sides& sides,
                                     const std::vector<std::size_t>& positions) {
  require_sides(sides);
  require_range("the number of positions", positions.size(), 1, longest_transform);
  return std::make_shared<CentredFourier>(sides, positions);
}

}  // namespace krylp
