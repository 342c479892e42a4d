#include "operator/probing.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>
#include <krylp/options.hpp>

#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Rounding gives about 1e-15. An operator this far off could not certify 1e-8.
constexpr double adjoint_tolerance = 1e-9;

// Up to this error the cause is taken for single precision, and a tolerance this many times the
// error can be met.
constexpr double single_precision_error = 1e-5;
constexpr double tolerance_per_error = 30;

// Rows are taken for orthogonal if A Aᵀy is a multiple of y to this accuracy.
constexpr double orthogonality = 1e-10;

// Columns within this factor of their usual norm are not worth rescaling.
constexpr double unscaled_range = 16;

// Equal values come out of the probes with a relative variance of at most 2 / probes. Noise in a
// preconditioner costs iterations, so a spread that this explains is replaced by the mean.
void flatten_sampling_noise(std::size_t probes, View estimate) {
  const double average = mean(estimate);
  if (!(average > 0)) return;
  double variance = 0;
  for (const double value : estimate) variance += square(value / average - 1);
  if (variance < 2.5 / static_cast<double>(probes) * static_cast<double>(estimate.size())) {
    std::fill(estimate.begin(), estimate.end(), average);
  }
}

// E[(B (√weight ∘ v))_i²] = Σ_j weight_j b_ij² for independent v_j of unit variance. They are
// not signs, which would cancel exactly in a row with two equal entries.
template <class Product>
void estimate_squares(ConstView weight, View out, Product product) {
  const std::size_t probes = weight.size() + out.size() > 100000 ? 6 : 16;
  const Scratch probe(weight.size());
  const Scratch image(out.size());
  Random random(weight.size());
  set_zero(out);
  for (std::size_t k = 0; k < probes; ++k) {
    random.fill(probe);
    for (std::size_t j = 0; j < weight.size(); ++j) probe[j] *= std::sqrt(3 * weight[j]);
    product(probe, image);
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] += square(image[i]) / static_cast<double>(probes);
  }
  flatten_sampling_noise(probes, out);
}

}  // namespace

AdjointTest test_adjoint(const LinearOperator& a, std::uint64_t seed) {
  Vector x = zeros(a.columns());
  Vector y = zeros(a.rows());
  Random random(seed);
  random.fill(x);
  random.fill(y);
  // The outputs start as noise, which exposes products that add to them or skip entries.
  Vector ax = copied(y);
  Vector aty = copied(x);
  a.apply(x, ax);
  a.apply_transpose(y, aty);
  const double forward = dot(y, ax);
  const double backward = dot(aty, x);
  const double size = safe_norm(ax) + safe_norm(aty);
  AdjointTest test{size == 0 ? 0 : std::abs(forward - backward) / size,
                   x.empty() ? 0 : safe_norm(ax) / norm(x),
                   forward,
                   backward,
                   {},
                   std::move(y),
                   std::move(aty)};
  if (test.error <= adjoint_tolerance) return test;
  const std::string cause =
      test.error < single_precision_error
          ? fmt::format(
                "The difference is small, as it is when part of an operator is computed in single "
                "precision. "
                "If so, ask for a tolerance of {:.0e} or more.",
                test.least_tolerance())
          : fmt::format(
                "Their ratio is {:.6g}. Look for a missing scale factor, a wrong sign, index or "
                "boundary, an inverse in place of the transpose, or an output that is not "
                "overwritten.",
                backward / forward);
  test.advice = fmt::format(
      "apply_transpose is not the transpose of apply: for random x and y, <y, A x> = {:.12g} but "
      "<A' y, x> = {:.12g}. {}",
      forward, backward, cause);
  return test;
}

double AdjointTest::least_tolerance() const {
  if (error <= adjoint_tolerance) return 0;
  return error < single_precision_error
             ? std::pow(10, std::ceil(std::log10(tolerance_per_error * error)))
             : infinity;
}

AdjointTest require_adjoint(const LinearOperator& a, double tolerance) {
  AdjointTest test = test_adjoint(a);
  // The margin admits the tolerance that the advice names, however that was rounded.
  if (!(1.001 * tolerance >= test.least_tolerance()))
    throw OperatorError("the operator fails the adjoint test: " + test.advice);
  return test;
}

bool has_orthogonal_rows(const LinearOperator& a, ConstView y, ConstView aty) {
  Vector direction = copied(aty);
  scale(1 / nearest_power_of_two(max_abs(aty)), direction);
  Vector image = zeros(a.rows());
  a.apply(direction, image);
  const double size = safe_norm(image);
  add_scaled(-dot(image, y) / dot(y, y), y, image);
  return !(safe_norm(image) > orthogonality * size);
}

// std::hypot neither overflows nor underflows, whatever the columns' units.
Vector column_norms(const LinearOperator& a) {
  Vector norms = zeros(a.columns());
  if (const auto stored = a.entries()) {
    for (std::size_t k = 0; k < stored->value.size(); ++k)
      norms[stored->column[k]] = std::hypot(norms[stored->column[k]], stored->value[k]);
    return norms;
  }
  constexpr std::size_t probes = 8;
  Vector y(a.rows() * probes);
  Vector aty(a.columns() * probes);
  Random(1).fill(y);
  scale(std::sqrt(3.0 / probes), y);
  a.apply_transpose_many(probes, y, aty);
  for (std::size_t k = 0; k < aty.size(); ++k)
    norms[k % norms.size()] = std::hypot(norms[k % norms.size()], aty[k]);
  return norms;
}

double rescaling(double norm, double usual) {
  const bool is_usual =
      norm == 0 || (norm < unscaled_range * usual && norm > usual / unscaled_range);
  return is_usual ? 1 : 1 / nearest_power_of_two(norm / usual);
}

void estimate_row_squares(const LinearOperator& a, ConstView theta, View out) {
  estimate_squares(theta, out, [&](ConstView in, View image) { a.apply(in, image); });
}

void estimate_column_squares(const LinearOperator& a, ConstView weight, View out) {
  estimate_squares(weight, out, [&](ConstView in, View image) { a.apply_transpose(in, image); });
}

}  // namespace krylp
