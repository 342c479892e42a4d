#include "problem/validation.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "support/own_operator.hpp"
#include "support/vectors.hpp"

namespace krylp {
namespace {

void validate_form(const RecoveryOptions& options) {
  if (options.sigma && (options.lambda || options.lambda_share))
    throw InputError("give lambda or sigma, not both");
  if (options.lambda && options.lambda_share)
    throw InputError("give lambda or its share, not both");
  for (const auto& [name, value] :
       {std::pair("lambda", options.lambda), std::pair("lambda's share", options.lambda_share),
        std::pair("sigma", options.sigma), std::pair("ridge", std::optional(options.ridge)),
        std::pair("the ridge per lambda", std::optional(options.ridge_per_lambda))}) {
    if (value && !(*value >= 0 && *value < infinity))
      throw InputError(fmt::format("{} is {}, but must be finite and 0 or more", name, *value));
  }
  if (options.analysis && (options.lambda == 0 || options.lambda_share == 0))
    throw InputError(
        "lambda is 0, which leaves no analysis penalty; for least squares, leave that out too");
  if (options.ridge_per_lambda > 0 &&
      (options.analysis || !(options.lambda || options.lambda_share)))
    throw InputError(
        "a ridge per lambda needs lambda, and no analysis operator; give a plain ridge instead");
  if (options.channels == 0) throw InputError("there must be 1 channel or more");
  const auto bad =
      std::ranges::find_if(options.weights, [](double weight) { return !(weight >= 0); });
  if (bad != options.weights.end())
    throw InputError(fmt::format("the weight at index {} is {}, but each must be 0 or more",
                                 bad - options.weights.begin(), *bad));
}

void validate_loss(const RecoveryOptions& options, std::size_t rows) {
  if (options.loss != LossFunction::squares && !options.lambda && !options.lambda_share)
    throw InputError(
        "the losses l1 and huber need lambda, which may be 0; they do not go with sigma or an "
        "exact fit");
  if (options.huber_width && options.loss != LossFunction::huber)
    throw InputError("a Huber width was given, but the loss is not huber");
  if (options.huber_width && !(*options.huber_width > 0 && *options.huber_width < infinity))
    throw InputError(
        fmt::format("the Huber width is {}, but must be finite and above 0", *options.huber_width));
  const Vector& weights = options.sample_weights;
  if (weights.empty()) return;
  if (weights.size() != rows)
    throw InputError(fmt::format("there are {} sample weights, but the operator has {} rows",
                                 weights.size(), rows));
  const auto bad = std::ranges::find_if(
      weights, [](double weight) { return !(weight >= 0 && weight < infinity); });
  if (bad != weights.end())
    throw InputError(
        fmt::format("the sample weight at index {} is {}, but each must be finite and 0 or more",
                    bad - weights.begin(), *bad));
  if (max_abs(weights) == 0) throw InputError("every sample weight is 0");
}

void validate_bounds(const RecoveryOptions& options, std::size_t unknowns, bool is_complex) {
  if (is_complex && (options.nonnegative || !options.lower.empty() || !options.upper.empty()))
    throw InputError(
        "bounds, nonnegative among them, are for real unknowns, but these are complex; ask for "
        "real ones");
  for (const auto& [name, values, excluded] : {std::tuple("lower", &options.lower, infinity),
                                               std::tuple("upper", &options.upper, -infinity)}) {
    if (values->size() > 1 && values->size() != unknowns &&
        values->size() != unknowns * options.channels)
      throw InputError(
          fmt::format("there are {} {} bounds, but {} unknowns; give one, or one for each",
                      values->size(), name, unknowns));
    for (std::size_t j = 0; j < values->size(); ++j) {
      if (std::isnan((*values)[j]) || (*values)[j] == excluded)
        throw InputError(fmt::format("the {} bound at index {} is {}, but must be a number or {}",
                                     name, j, (*values)[j], -excluded));
    }
  }
}

}  // namespace

void validate_guess(std::string_view name, ConstView values, std::size_t size) {
  if (!values.empty()) require_size(name, values.size(), size);
  require_finite(name, values);
}

ConstView validated(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  validate_form(options);
  if (a.rows() == 0 || a.columns() == 0)
    throw InputError(
        fmt::format("the operator is {} x {}; it needs a row and a column", a.rows(), a.columns()));
  const Parts parts = parts_of(a);
  if (b.size() != a.rows() * options.channels)
    throw InputError(fmt::format(
        "there are {} measurements, but the operator has {} rows{}", b.size() / parts.rows,
        a.rows() / parts.rows,
        options.channels > 1 ? fmt::format(" for each of {} channels", options.channels) : ""));
  require_finite("b", b);
  validate_loss(options, a.rows() / parts.rows);
  const std::size_t unknowns = a.columns() / parts.columns;
  const bool is_complex = parts.columns > 1 && !options.real;
  validate_bounds(options, unknowns, is_complex);
  validate_guess("the warm dual", options.warm_dual, b.size());
  validate_guess("the warm start", options.warm_start,
                 unknowns * options.channels * (is_complex ? 2 : 1));
  if (const OperatorPtr& d = options.analysis;
      d && (d->columns() / parts_of(*d).columns != unknowns || d->rows() == 0))
    throw InputError(fmt::format("the analysis operator has {} columns, but there are {} unknowns",
                                 d->columns() / parts_of(*d).columns, unknowns));
  return b;
}

}  // namespace krylp
