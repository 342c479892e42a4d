#include "lifted/lifted_form.hpp"

#include "operator/reading.hpp"
#include "support/layouts.hpp"
#include "support/polling.hpp"
#include "support/stack.hpp"

namespace krylp {
namespace {

// From this many rows on, a dense factor takes so long that a look for sparsity is worth its
// products.
constexpr std::size_t many_dense_rows = 2000;

Vector padded(ConstView values, std::size_t size) {
  Vector longer(size);
  assign(values, longer);
  return longer;
}

}  // namespace

// A wide A by itself needs no entries, since it can form the normal matrix of its rows.
OperatorPtr stacked_operators(const Problem& problem, SolveContext& context) {
  const auto read = [&](const LinearOperator& a, bool may_be_dense) {
    const OperatorPtr copy = a.entries() || !context.allows_factors()
                                 ? nullptr
                                 : stored_copy(a, may_be_dense, context.memory_limit());
    return copy ? copy : borrowed(a);
  };
  const LinearOperator& a = *problem.a;
  if (problem.analysis != nullptr)
    return stack_rows({read(a, true), read(*problem.analysis->d, true)});
  if (a.rows() > a.columns()) return read(a, true);
  const bool may_be_sparse =
      problem.is_stored ? !looks_dense(a) : a.rows() > many_dense_rows && !looks_dense(a);
  return may_be_sparse ? read(a, false) : borrowed(a);
}

LiftedForm::LiftedForm(const Problem& problem, const LinearOperator& stacked)
    : x{0, stacked.columns(), 0},
      u{x.end, x.end + stacked.rows() - problem.b.size(), 0},
      e{u.end,
        u.end +
            (problem.loss.is_ball() || problem.loss.outliers() != nullptr ? problem.b.size() : 0),
        0},
      data_rows{0, problem.b.size(), 0},
      link_rows{problem.b.size(), stacked.rows(), 0},
      objective_scale_(problem.analysis != nullptr ? std::max(1.0, problem.loss.lambda()) : 1),
      form_(e.end == x.end ? stacked : lift(problem, stacked), padded(problem.b, stacked.rows())) {
  const Loss& loss = problem.loss;
  std::ranges::fill(data_rows(View(form_.delta)), loss.lambda() / objective_scale_);
  std::vector<Cone> cones;
  add_penalty(*problem.penalty, x.begin, {}, cones);
  if (problem.analysis != nullptr)
    add_penalty(*problem.analysis->penalty, u.begin, link_scales_, cones);
  if (loss.outliers() != nullptr) add_penalty(*loss.outliers(), e.begin, {}, cones);
  if (loss.is_ball()) cones.push_back({.entries = e, .radius = loss.sigma()});
  form_.set_cones(std::move(cones));
}

// The column of a coefficient of infinite weight is empty, which holds its row of D x at zero.
const LinearOperator& LiftedForm::lift(const Problem& problem, const LinearOperator& stacked) {
  std::vector<UnitColumn> units;
  for (std::size_t g = 0; units.size() < u.end - u.begin; ++g) {
    const Penalty& penalty = *problem.analysis->penalty;
    for (std::size_t i = penalty.groups()[g].begin; i < penalty.groups()[g].end; ++i) {
      const double weight = penalty.weight(g);
      units.push_back({link_rows.begin + i, weight < infinity ? -1.0 : 0.0});
      link_scales_.push_back(
          nearest_power_of_two(objective_scale_ * (weight < infinity ? weight : 1)));
    }
  }
  for (std::size_t i = 0; i < e.end - e.begin; ++i) units.push_back({i, 1});
  Vector row_scales(stacked.rows(), 1.0);
  assign(link_scales_, link_rows(View(row_scales)));
  return lifted_.emplace(stacked, std::move(row_scales), Vector(stacked.columns(), 1.0),
                         std::move(units));
}

void LiftedForm::add_penalty(const Penalty& penalty, std::size_t first, ConstView scales,
                             std::vector<Cone>& cones) {
  poll_current_solve();
  const Box& box = penalty.box();
  if (penalty.has_ridge()) form_.curvature.resize(form_.cost.size());
  for (std::size_t g = 0; g < penalty.groups().count(); ++g) {
    const Piece own = penalty.groups()[g];
    for (std::size_t j = own.begin; j < own.end; ++j) {
      form_.bounds.add(first + j, box.lower(j), box.upper(j));
      if (penalty.has_ridge()) form_.curvature[first + j] = objective_scale_ * penalty.ridge(g);
    }
    const double weight =
        objective_scale_ * penalty.weight(g) / (scales.empty() ? 1 : scales[own.begin]);
    if (weight == 0 || weight == infinity) continue;
    if (own.end > own.begin + 1)
      cones.push_back({{first + own.begin, first + own.end, 0}, weight});
    else if (box.lower(own.begin) >= 0 || box.upper(own.begin) <= 0)
      form_.cost[first + own.begin] = box.lower(own.begin) >= 0 ? weight : -weight;
    else
      form_.absolute_values.add(first + own.begin, weight);
  }
}

}  // namespace krylp
