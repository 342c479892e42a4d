#include <krylp/matrices.hpp>
#include <krylp/sensing.hpp>

#include "algebra/padding.hpp"
#include "kernels/kernels.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

/// sum += the conjugate of each weight, times its value.
KRYLP_VECTORISED void add_conjugate_products(Piece pixels, const double* __restrict weights,
                                             const double* __restrict values,
                                             double* __restrict sum) {
  for (std::size_t k = 2 * pixels.begin; k < 2 * pixels.end; k += 2) {
    sum[k] += weights[k] * values[k] + weights[k + 1] * values[k + 1];
    sum[k + 1] += weights[k] * values[k + 1] - weights[k + 1] * values[k];
  }
}

class Coils final : public OwnOperator {
 public:
  Coils(ConstView maps, std::size_t count, OperatorPtr sensing)
      : OwnOperator(count * sensing->rows(), sensing->columns()),
        count_(count),
        sensing_(std::move(sensing)),
        maps_(maps.size()) {
    for (std::size_t coil = 0; coil < count; ++coil) gather(coil, maps, of_coil(coil, View(maps_)));
  }

  [[nodiscard]] Parts parts() const override { return {2, 2}; }
  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*sensing_); }
  [[nodiscard]] OperatorCosts costs() const override {
    const double product = static_cast<double>(count_) *
                           (sensing_->costs().product_flops + 3 * static_cast<double>(columns()));
    return {product, 2 * static_cast<double>(rows()) * product, 0};
  }

 private:
  template <class Span>
  [[nodiscard]] Span of_coil(std::size_t coil, Span images) const {
    return images.subspan(coil * columns(), columns());
  }

  void gather(std::size_t coil, ConstView all, View own) const {
    for (std::size_t k = 0; k < own.size(); k += 2)
      std::copy_n(&all[k * count_ + 2 * coil], 2, &own[k]);
  }

  // A user's operator is called from one thread.
  template <class Visit>
  void for_each_coil(Visit visit) const {
    parallel_for(count_, is_built_in() ? transform_work * maps_.size() : 0, visit);
  }

  void do_apply(ConstView x, View y) const override {
    for_each_coil([&](std::size_t coil) {
      const Scratch image(columns());
      const Scratch measured(sensing_->rows());
      assign(x, image);
      kernels::rotate(columns() / 2, &maps_[coil * columns()], image.data());
      sensing_->apply(image, measured);
      for (std::size_t k = 0; k < measured.size(); k += 2)
        std::copy_n(&measured[k], 2, &y[k * count_ + 2 * coil]);
    });
  }

  void do_apply_transpose(ConstView y, View x) const override {
    const Scratch images(maps_.size());
    for_each_coil([&](std::size_t coil) {
      const Scratch measured(sensing_->rows());
      gather(coil, y, measured);
      sensing_->apply_transpose(measured, of_coil(coil, images.view()));
    });
    set_zero(x);
    for_pieces(columns() / 2, maps_.size(), [&](Piece pixels) {
      for (std::size_t first = 0; first < maps_.size(); first += columns())
        add_conjugate_products(pixels, &maps_[first], &images[first], x.data());
    });
  }

  std::size_t count_;
  OperatorPtr sensing_;
  Vector maps_;  ///< One whole image after another.
};

}  // namespace

OperatorPtr coils(ComplexConstView maps, std::size_t count, OperatorPtr sensing) {
  require_range("the number of coils", count, 1, longest_transform);
  require_finite("the coils' maps", as_parts(maps));
  require_length(maps.size() / count);
  sensing = with_parts(sensing ? std::move(sensing) : identity(maps.size() / count), {2, 2});
  if (2 * maps.size() != count * sensing->columns())
    throw InputError(fmt::format("the maps have {} values, but {} coils of {} pixels need {}",
                                 maps.size(), count, sensing->columns() / 2,
                                 count * sensing->columns() / 2));
  return std::make_shared<Coils>(as_parts(maps), count, std::move(sensing));
}

}  // namespace krylp
