#include "operator/side.hpp"

#include "support/random.hpp"

namespace krylp {

constexpr std::size_t term_probes = 4;

Vector Side::image(ConstView v) const {
  Vector product = zeros(transposed ? a.columns() : a.rows());
  apply(v, product);
  return product;
}

Vector Side::term_sizes(ConstView v) const {
  Vector terms = zeros(transposed ? a.columns() : a.rows());
  if (const auto stored = a.entries()) {
    for (std::size_t i = 0; i < a.rows(); ++i) {
      for (std::size_t k = stored->row_start[i]; k < stored->row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(stored->column[k]);
        terms[transposed ? j : i] += std::abs(stored->value[k] * v[transposed ? i : j]);
      }
    }
    return terms;
  }
  // Random factors of at most 1 undo the cancellation, and cannot give more than the true sum.
  Random random(1);
  Vector probe = zeros(v.size());
  for (std::size_t k = 0; k < term_probes; ++k) {
    random.fill(probe);
    multiply(probe, v, probe);
    const Vector probed = image(probe);
    for (std::size_t j = 0; j < terms.size(); ++j)
      terms[j] = std::max(terms[j], std::abs(probed[j]));
  }
  return terms;
}

Vector Side::clean_image(ConstView v) const {
  const Vector terms = term_sizes(v);
  Vector product = image(v);
  for (std::size_t k = 0; k < product.size(); ++k) {
    if (std::abs(product[k]) <= cancellation * terms[k]) product[k] = 0;
  }
  return product;
}

}  // namespace krylp
