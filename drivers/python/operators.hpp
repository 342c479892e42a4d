// Arrays and operators between Python and C++. Complex arrays cross as their parts.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <krylp/linear_operator.hpp>
#include <vector>

namespace nb = nanobind;

namespace krylp::python {

using Values = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const std::int64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// Its Python object keeps alive the arrays, functions and other handles that the operator refers
/// to.
struct Handle {
  OperatorPtr a;
};

[[nodiscard]] inline std::vector<double> copy_of(const Values& values) {
  return {values.data(), values.data() + values.size()};
}
[[nodiscard]] inline std::vector<std::size_t> positions(const Indices& indices) {
  return {indices.data(), indices.data() + indices.size()};
}
[[nodiscard]] nb::object to_numpy(std::vector<double> values);

void define_operators(nb::module_& module);

}  // namespace krylp::python
