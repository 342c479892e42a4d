#include "problem/posed.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "operator/with_constants.hpp"
#include "support/layouts.hpp"

namespace krylp {
namespace {

void validate_form(const RecoveryOptions& options) {
  if (options.sigma && (options.lambda || options.lambda_share))
    throw InputError("give lambda or sigma, not both");
  if (options.lambda && options.lambda_share)
    throw InputError("give lambda or its share, not both");
  for (const auto& [name, value] :
       {std::pair("lambda", options.lambda), std::pair("lambda's share", options.lambda_share),
        std::pair("sigma", options.sigma)}) {
    if (value && !(*value >= 0 && *value < infinity))
      throw InputError(fmt::format("{} is {}, but must be finite and 0 or more", name, *value));
  }
  if (options.analysis && (options.lambda == 0 || options.lambda_share == 0))
    throw InputError(
        "lambda is 0, which leaves no analysis penalty; for least squares, leave that out too");
  if (options.channels == 0) throw InputError("there must be 1 channel or more");
  if (options.analysis && options.intercept)
    throw InputError("an intercept does not go with an analysis penalty");
  const auto bad = std::ranges::find_if(options.weights, [&](double weight) {
    return !(weight >= 0) || (options.analysis && weight == infinity);
  });
  if (bad != options.weights.end())
    throw InputError(fmt::format("the weight at index {} is {}, but each must be 0 or more{}",
                                 bad - options.weights.begin(), *bad,
                                 options.analysis ? ", and finite under an analysis penalty" : ""));
}

void validate_guess(std::string_view name, ConstView values, std::size_t size) {
  if (!values.empty()) require_size(name, values.size(), size);
  require_finite(name, values);
}

// The paper's solvers sweep fixed rows, and an analysis penalty has no Newton system at all.
void validate_method(const Posed& posed, const RecoveryOptions& options) {
  const LinearSolver name = options.linear_solver;
  const bool has_groups = posed.groups.common_size() != 1;
  if (options.nonnegative && (has_groups || posed.analysis))
    throw InputError(
        "only the real l1 penalty can be nonnegative: not complex, joint, grouped or analysis "
        "ones");
  if (name == LinearSolver::automatic || name == LinearSolver::matrix_free) return;
  if (posed.analysis)
    throw InputError(fmt::format(
        "the linear solver {} cannot take an analysis penalty; choose auto or matrix-free",
        to_string(name)));
  if (has_groups && name != LinearSolver::cholesky)
    throw InputError(
        fmt::format("the linear solver {} cannot take complex, joint or grouped coefficients; "
                    "choose auto, cholesky or matrix-free",
                    to_string(name)));
}

/// The atoms, or the rows of an analysis operator, in sets that share a label.
struct Sets {
  std::vector<std::size_t> members;  ///< Empty if they come in order.
  Groups runs;

  [[nodiscard]] std::size_t member(std::size_t k) const { return members.empty() ? k : members[k]; }
};

Sets sets_of(std::size_t atoms, const std::vector<std::size_t>& labels,
             std::vector<std::size_t> own_starts) {
  if (labels.empty())
    return {{}, own_starts.empty() ? Groups(atoms, 1) : Groups(std::move(own_starts))};
  require_size("the list of groups", labels.size(), atoms);
  std::vector<std::size_t> members(atoms);
  std::iota(members.begin(), members.end(), 0);
  std::ranges::stable_sort(members, {}, [&](std::size_t j) { return labels[j]; });
  std::vector<std::size_t> starts{0};
  for (std::size_t k = 1; k <= atoms; ++k) {
    if (k == atoms || labels[members[k]] != labels[members[k - 1]]) starts.push_back(k);
  }
  return {std::move(members), Groups(std::move(starts))};
}

/// The weight of one set, on the channels of `channels`.
double weight_of(const RecoveryOptions& options, const Sets& sets, Piece set, Piece channels) {
  const Vector& weights = options.weights;
  const std::size_t atoms = sets.runs.entries();
  if (weights.empty()) return 1;
  const bool by_channel = options.channels > 1 && weights.size() == atoms * options.channels;
  if (!by_channel && weights.size() != atoms && weights.size() == sets.runs.count())
    return weights[set.number];
  if (!by_channel) require_size("the list of weights", weights.size(), atoms);
  const auto own = [&](std::size_t k, std::size_t c) {
    return weights[by_channel ? sets.member(k) * options.channels + c : sets.member(k)];
  };
  for (std::size_t k = set.begin; k < set.end; ++k) {
    for (std::size_t c = channels.begin; c < channels.end; ++c) {
      if (own(k, c) != own(set.begin, channels.begin))
        throw InputError(
            fmt::format("the weights of atoms {} and {} differ, but they are in one group",
                        sets.member(set.begin), sets.member(k)));
    }
  }
  return own(set.begin, channels.begin);
}

/// Sets the groups' weights and order, and returns where each starts.
std::vector<std::size_t> arrange(const Sets& sets, std::size_t parts,
                                 const RecoveryOptions& options, Posed& posed) {
  const std::size_t together = options.joint ? options.channels : 1;
  const bool is_in_order = std::ranges::is_sorted(sets.members) &&
                           (together == options.channels || sets.runs.common_size() == 1);
  std::vector<std::size_t> starts{0};
  for (std::size_t s = 0; s < sets.runs.count(); ++s) {
    const Piece set = sets.runs[s];
    for (std::size_t first = 0; first < options.channels; first += together) {
      posed.weights.push_back(weight_of(options, sets, set, {first, first + together, 0}));
      starts.push_back(starts.back() + (set.end - set.begin) * together * parts);
      for (std::size_t k = set.begin; k < set.end && !is_in_order; ++k) {
        for (std::size_t place = 0; place < together * parts; ++place)
          posed.order.push_back((sets.member(k) * options.channels + first) * parts + place);
      }
    }
  }
  return starts;
}

OperatorPtr analysis_for(const RecoveryOptions& options, std::size_t unknowns, std::size_t parts) {
  OperatorPtr d = options.analysis;
  if (d->columns() / parts_of(*d).columns != unknowns || d->rows() == 0)
    throw InputError(fmt::format("the analysis operator has {} columns, but there are {} unknowns",
                                 d->columns() / parts_of(*d).columns, unknowns));
  return with_parts(d, {std::max(parts, parts_of(*d).rows), parts});
}

}  // namespace

Posed::Posed(const LinearOperator& a, ConstView b, const RecoveryOptions& options)
    : matrix(borrowed(a)) {
  validate_form(options);
  if (a.rows() == 0 || a.columns() == 0)
    throw InputError(
        fmt::format("the operator is {} x {}; it needs a row and a column", a.rows(), a.columns()));
  const std::size_t row_parts = parts_of(a).rows;
  if (b.size() != a.rows() * options.channels)
    throw InputError(fmt::format(
        "there are {} measurements, but the operator has {} rows{}", b.size() / row_parts,
        a.rows() / row_parts,
        options.channels > 1 ? fmt::format(" for each of {} channels", options.channels) : ""));
  require_finite("b", b);
  validate_guess("the warm dual", options.warm_dual, b.size());

  if (options.real) matrix = with_parts(matrix, {row_parts, 1});
  column_parts = parts_of(*matrix).columns;
  const std::size_t unknowns = matrix->columns() / column_parts;
  matrix = for_each_channel(matrix, options.channels);
  validate_guess("the warm start", options.warm_start, matrix->columns());

  if (options.analysis) analysis = analysis_for(options, unknowns, column_parts);
  const std::size_t parts = analysis ? parts_of(*analysis).rows : column_parts;
  const Sets sets = analysis
                        ? sets_of(analysis->rows() / parts, options.groups, row_groups(*analysis))
                        : sets_of(unknowns, options.groups, {});
  std::vector<std::size_t> starts = arrange(sets, parts, options, *this);
  user_entries = starts.back();
  if (analysis) {
    analysis = rearranged(for_each_channel(analysis, options.channels), order, {});
    validate_guess("the warm analysis dual", options.warm_analysis_dual, user_entries);
  } else {
    matrix = rearranged(matrix, {}, order);
  }

  if (options.intercept) {
    constants = row_parts * options.channels;
    matrix = with_constants(matrix, constants, options.nonnegative);
    const std::size_t size = constants % starts[1] == 0 ? starts[1] : 1;
    while (starts.back() < matrix->columns()) starts.push_back(starts.back() + size);
    weights.resize(starts.size() - 1, 0);
  }
  groups = Groups(std::move(starts));
  validate_method(*this, options);
}

Vector Posed::in_posed_order(ConstView values) const {
  Vector posed(values.begin(), values.end());
  for (std::size_t k = 0; k < order.size() && !values.empty(); ++k) posed[k] = values[order[k]];
  if (!values.empty()) posed.resize(groups.entries());
  return posed;
}

Vector Posed::in_user_order(ConstView values) const {
  Vector own(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(user_entries));
  for (std::size_t k = 0; k < order.size(); ++k) own[order[k]] = values[k];
  return own;
}

Vector Posed::intercept_of(ConstView x) const {
  const ConstView columns = x.subspan(user_entries);
  Vector intercept(columns.begin(), columns.begin() + static_cast<std::ptrdiff_t>(constants));
  if (columns.size() > constants) add_scaled(-1, columns.last(constants), intercept);
  return intercept;
}

}  // namespace krylp
