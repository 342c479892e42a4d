#include "problem/analysis.hpp"

#include "operator/monitored_operator.hpp"
#include "operator/probing.hpp"
#include "operator/rescaled_operator.hpp"
#include "operator/side.hpp"
#include "problem/posed.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// An entry of D x is rounding up to this many ε of its row's size times the largest entry of x.
constexpr double rounding_multiple = 4;
// The 2-norm of a usual row stands in for its size after this much is added for safety.
constexpr double estimate_margin = 4;
// A product that misses a formula by less than this fraction does so by rounding.
constexpr double formula_accuracy = 1e-12;

struct ScaledOperator {
  ScaledOperator(const LinearOperator& d, SolveContext& context)
      : monitored(d, context, "the analysis operator") {}
  MonitoredOperator monitored;
  std::optional<RescaledOperator> rescaled;
};

Vector gram_image(const LinearOperator& d, ConstView v) {
  return Side{d, true}.image(Side{d, false}.image(v));
}

/// Fits the formula to the image of one random vector.
std::optional<SimpleGram> simple_gram(const LinearOperator& d, const LinearOperator* differences) {
  Vector probe = zeros(d.columns());
  Random(1).fill(probe);
  Vector rest = gram_image(d, probe);
  const double noise = formula_accuracy * norm(rest);
  const auto remove = [](ConstView along, View from) {
    const double multiple = dot(along, from) / dot(along, along);
    add_scaled(-multiple, along, from);
    return multiple;
  };
  SimpleGram gram{0, remove(probe, rest)};
  if (differences != nullptr && norm(rest) > noise) {
    Vector curved = gram_image(*differences, probe);
    const double overlap = remove(probe, curved);
    gram.laplacian = remove(curved, rest);
    gram.identity -= gram.laplacian * overlap;
    if (gram.identity * norm(probe) < noise) gram.identity = 0;
  }
  return norm(rest) < noise ? std::optional(gram) : std::nullopt;
}

}  // namespace

Analysis::Analysis(const Posed& posed, SolveContext& context)
    : weight_unit(typical_size(posed.weights)),
      parts(posed.data.column_parts()),
      width(parts * posed.data.channels()),
      unknowns_(posed.data.unknowns()) {
  const auto owner = std::make_shared<ScaledOperator>(*posed.analysis, context);
  d = OperatorPtr(owner, &owner->monitored);
  const double size = require_adjoint(*d, context.options().tolerance).column_norm;
  unit = 1 / rescaling(size, 1);
  column_norm = size / unit;
  if (unit != 1)
    d = OperatorPtr(owner, &owner->rescaled.emplace(owner->monitored, Vector(d->rows(), 1.0),
                                                    Vector(d->columns(), 1 / unit)));
  Vector weights = copied(posed.weights);
  for (double& weight : weights) weight /= weight_unit;
  penalty = std::make_shared<Penalty>(posed.groups, std::move(weights));
  row_sizes_ =
      d->entries()
          ? Side{*d, false}.term_sizes(Vector(d->columns(), 1.0))
          : Vector{estimate_margin * column_norm *
                   std::sqrt(static_cast<double>(d->columns()) / static_cast<double>(d->rows()))};
  // Its products take a while, and only the fast paths need it.
  context.within_limits([&] { find_structure(posed); });
}

void Analysis::find_structure(const Posed& posed) {
  Vector levels = zeros(d->columns());
  for (std::size_t j = 0; j < levels.size(); ++j) levels[j] = std::exp2(j % width % 8);
  ignores_constants = max_abs(Side{*d, false}.image(levels)) == 0;
  const DifferenceRows& block = posed.differences;
  gram = simple_gram(*d, block.matrix);
  differences = block.differences;
  if (differences == nullptr) return;
  has_only_differences = block.matrix->rows() == d->rows();
  flatten = [&posed, &block](std::span<const char> is_flat, View x) {
    std::vector<char> in_user_order(posed.order.size());
    for (std::size_t k = 0; k < posed.order.size(); ++k) in_user_order[posed.order[k]] = is_flat[k];
    if (!posed.order.empty()) is_flat = in_user_order;
    block.differences->flatten(is_flat.subspan(block.first_row, block.matrix->rows()), x);
  };
}

Analysis::Dropped Analysis::drop_rounding(ConstView x, View coefficients, ConstView p) const {
  const double noise = rounding_multiple * machine_epsilon * max_abs(x.first(unknowns_));
  const std::size_t stride = row_sizes_.size() > 1 ? 1 : 0;
  double along_p = sum_of_pieces(coefficients.size(), [&](Piece piece) {
    double sum = 0;
    for (std::size_t i = piece.begin; i < piece.end; ++i) {
      const double kept =
          std::abs(coefficients[i]) > noise * row_sizes_[i * stride] ? coefficients[i] : 0;
      if (!p.empty()) sum += p[i] * (coefficients[i] - kept);
      coefficients[i] = kept;
    }
    return sum;
  });
  double squares = 0;
  for (std::size_t g = 0; g < penalty->groups().count() && penalty->has_infinite_weights(); ++g) {
    if (penalty->weight(g) < infinity) continue;
    squares += square(penalty->size(g, coefficients));
    const Piece group = penalty->groups()[g];
    if (!p.empty()) along_p += dot(group(p), group(coefficients));
    set_zero(group(coefficients));
  }
  return {std::sqrt(squares), along_p};
}

double Analysis::value(ConstView x) const {
  const Scratch analysed(d->rows());
  d->apply(x, analysed);
  return penalty->value(analysed);
}

double Analysis::mean_penalty(ConstView x) const {
  const double sum = value(x);
  return sum > 0 ? sum / static_cast<double>(penalty->groups().count()) : 1;
}

Analysis Analysis::reweighted(const std::function<double(double)>& change) const {
  Vector weights = zeros(penalty->groups().count());
  for (std::size_t g = 0; g < weights.size(); ++g) weights[g] = change(penalty->weight(g));
  Analysis changed = *this;
  changed.penalty = std::make_shared<Penalty>(penalty->groups(), std::move(weights));
  return changed;
}

void Analysis::solve_gram(View v) const {
  const auto [laplacian, identity] = gram.value();
  laplacian > 0 ? differences->solve_poisson(laplacian, identity, v) : scale(1 / identity, v);
}

}  // namespace krylp
