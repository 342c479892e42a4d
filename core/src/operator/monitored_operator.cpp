#include "operator/monitored_operator.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "support/vectors.hpp"

namespace krylp {

std::string MonitoredOperator::described(std::string_view call) const {
  return fmt::format("{}'s {}", name_.empty() ? "the operator" : name_, call);
}

void MonitoredOperator::require_finite_result(std::string_view call, ConstView input,
                                              ConstView output) const {
  // An input that has overflowed, or nearly, is the solver's own doing: it detects that itself.
  constexpr double blameless_input = 1e100;
  if (all_finite(output) || !all_finite(input) || max_abs(input) > blameless_input) return;
  throw OperatorError(described(call) + " returned NaN or infinity for a finite input");
}

template <class Call>
bool MonitoredOperator::watch(std::string_view name, std::size_t products, ConstView input,
                              ConstView output, Call call) const {
  context_.poll();
  try {
    if (!call()) return false;
  } catch (const Stopped&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    std::throw_with_nested(
        OperatorError(fmt::format("{} threw: {}", described(name), error.what())));
  } catch (...) {
    std::throw_with_nested(OperatorError(described(name) + " threw an exception"));
  }
  (name_.empty() ? context_.products : context_.other_products) += products;
  if (!is_trusted_) require_finite_result(name, input, output);
  return true;
}

void MonitoredOperator::do_apply(ConstView x, View y) const {
  watch("apply (A x)", 1, x, y, [&] {
    inner_.a.apply(x, y);
    return true;
  });
}

void MonitoredOperator::do_apply_transpose(ConstView y, View x) const {
  watch("apply_transpose (A' y)", 1, y, x, [&] {
    inner_.a.apply_transpose(y, x);
    return true;
  });
}

bool MonitoredOperator::do_apply_many(std::size_t count, ConstView x, View y) const {
  return watch("apply_many", count, x, y, [&] { return inner_.apply_many(count, x, y); });
}

bool MonitoredOperator::do_apply_transpose_many(std::size_t count, ConstView y, View x) const {
  return watch("apply_transpose_many", count, y, x,
               [&] { return inner_.apply_transpose_many(count, y, x); });
}

bool MonitoredOperator::do_row(std::size_t i, View out) const {
  return watch("row", 0, {}, out, [&] { return inner_.row(i, out); });
}

bool MonitoredOperator::do_column(std::size_t j, View out) const {
  return watch("column", 0, {}, out, [&] { return inner_.column(j, out); });
}

bool MonitoredOperator::do_normal_diagonal(ConstView theta, View out) const {
  return watch("normal_diagonal", 0, theta, out,
               [&] { return inner_.normal_diagonal(theta, out); });
}

bool MonitoredOperator::do_add_normal_matrix(ConstView theta, View out) const {
  constexpr std::string_view name = "add_normal_matrix";
  if (!watch(name, 0, {}, {}, [&] { return inner_.add_normal_matrix(theta, out); })) return false;
  for (std::size_t i = 0; i < rows(); ++i)
    require_finite_result(name, theta, out.subspan(i * rows(), i + 1));
  return true;
}

}  // namespace krylp
