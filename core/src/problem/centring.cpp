#include "problem/centring.hpp"

#include "operator/replaced_columns.hpp"
#include "solve/wide.hpp"
#include "support/random.hpp"

namespace krylp {
namespace {

// A mean of up to this many deviations costs a product about one digit.
constexpr double harmless_mean = 8;
// Random probes pick the columns to look at. They may put a deviation this many times too high.
constexpr double probe_margin = 2;
// A look at a stored column is cheap, so there one probe will do.
constexpr std::size_t deviation_probes = 6;

KRYLP_FUSED void add_moments(const Moments& moments, Column column, std::array<Wide, 2>& sums,
                             std::array<Wide, 2>& weights) {
  for (std::size_t k = 0; k < column.values.size(); ++k) {
    const std::size_t i = column.row(k);
    sums[i & (moments.parts() - 1)].accumulate(moments.weight(i), column.values[k]);
    weights[i & (moments.parts() - 1)].accumulate(moments.weight(i), 1);
  }
}

/// The columns whose means may be too large.
std::vector<std::size_t> suspects(const LinearOperator& a, const Moments& moments) {
  const std::size_t m = a.rows();
  const std::size_t parts = moments.parts();
  Vector probe(m);
  Vector image(a.columns());
  const auto add_in_squares = [&](View sizes) {
    a.apply_transpose(probe, image);
    for (std::size_t j = 0; j < sizes.size(); ++j) sizes[j] = std::hypot(sizes[j], image[j]);
  };
  Vector means(a.columns());
  for (std::size_t part = 0; part < parts; ++part) {
    for (std::size_t i = 0; i < m; ++i)
      probe[i] = i % parts == part ? moments.weight(i) / moments.total_weight() : 0;
    add_in_squares(means);
  }
  const std::size_t probes = has_stored_columns(a) ? 1 : deviation_probes;
  Vector deviations(a.columns());
  Random random(1);
  for (std::size_t k = 0; k < probes; ++k) {
    for (std::size_t i = 0; i < m; ++i)
      probe[i] = moments.weight(i) > 0 ? random.normal() / std::sqrt(moments.weight(i)) : 0;
    const Moments::Of own = moments.of({probe, {}});
    const double unit = 1 / std::sqrt(moments.total_weight() * static_cast<double>(probes));
    for (std::size_t i = 0; i < m; ++i)
      probe[i] = unit * moments.weight(i) * (probe[i] - own.mean[i % parts]);
    add_in_squares(deviations);
  }
  std::vector<std::size_t> columns;
  for (std::size_t j = 0; j < means.size(); ++j) {
    if (probe_margin * means[j] > harmless_mean * deviations[j]) columns.push_back(j);
  }
  return columns;
}

}  // namespace

Moments::Moments(std::size_t rows, std::size_t parts, ConstView weights)
    : parts_(parts), weights_(weights) {
  Wide total;
  for (std::size_t i = 0; i < rows; i += parts) total += weight(i);
  total_ = total.high;
}

Moments::Of Moments::of(Column column) const {
  std::array<Wide, 2> sums{};
  std::array<Wide, 2> weights{};
  add_moments(*this, column, sums, weights);
  const double unit = nearest_power_of_two(max_abs(column.values));
  Of own{};
  double squares = 0;
  for (std::size_t part = 0; part < parts_; ++part) {
    const double unlisted = total_ - (weights[part] + 0).high;
    own.mean[part] = ((sums[part] + 0) / (weights[part] + unlisted)).high;
    squares += unlisted * square(own.mean[part] / unit);
  }
  for (std::size_t k = 0; k < column.values.size(); ++k) {
    const std::size_t i = column.row(k);
    squares += weight(i) * square((column.values[k] - own.mean[i & (parts_ - 1)]) / unit);
  }
  own.deviation = unit * std::sqrt(squares / total_);
  if (own.deviation <= machine_epsilon * std::hypot(own.mean[0], own.mean[1])) own.deviation = 0;
  return own;
}

Centring::Centring(const LinearOperator& a, const Moments& moments, SolveContext& context) {
  const std::size_t m = a.rows();
  std::vector<std::size_t> which = suspects(a, moments);
  // Those that do not fit stay as they are, and the certificate counts their rounding.
  which.resize(std::min(which.size(),
                        static_cast<std::size_t>(context.memory_limit()) / sizeof(double) / m));
  for_each_column(a, which, [&](std::size_t k, Column column) {
    const Moments::Of own = moments.of(column);
    if (!(std::hypot(own.mean[0], own.mean[1]) > harmless_mean * own.deviation)) return;
    columns.push_back(which[k]);
    moments_of.push_back(own);
    values.resize(values.size() + m);
    const View centred = View(values).last(m);
    if (own.deviation == 0) return;
    for (std::size_t e = 0; e < column.values.size(); ++e)
      centred[column.row(e)] = column.values[e];
    for (std::size_t i = 0; i < m; ++i) centred[i] -= own.mean[i & (moments.parts() - 1)];
  });
}

OperatorPtr Centring::applied_to(OperatorPtr a) {
  return columns.empty() ? a : with_replaced_columns(std::move(a), columns, std::move(values));
}

}  // namespace krylp
