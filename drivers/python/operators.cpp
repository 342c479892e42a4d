#include "python/operators.hpp"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <krylp/krylp.hpp>

#include "atomizer/spec.hpp"
#include "operators/in_place.hpp"
#include "operators/on_grid.hpp"
#include "python/unlocked.hpp"
#include "support/layouts.hpp"

namespace krylp::python {
namespace {

using MatrixSides = std::pair<std::size_t, std::size_t>;

ConstView view_of(const Values& values) { return {values.data(), values.size()}; }

template <class Index>
Handle compressed(MatrixSides sides, bool by_columns, nb::handle starts, nb::handle indices,
                  nb::handle values) {
  const auto view = [](nb::handle array) {
    const auto own =
        nb::cast<nb::ndarray<const Index, nb::c_contig, nb::device::cpu>>(array, false);
    return std::span(own.data(), own.size());
  };
  return {sparse_in_place({sides.first, sides.second, by_columns}, view(starts), view(indices),
                          view_of(nb::cast<Values>(values, false)))};
}

/// Hands Python a copy, which it may keep or change, and takes the lock only for the call.
ProductFunction python_product(nb::handle function) {
  return [function](ConstView in, View out) {
    const nb::gil_scoped_acquire lock;
    const nb::object returned = function(to_numpy({in.begin(), in.end()}));
    const auto values = nb::cast<Values>(returned);
    std::copy_n(values.data(), std::min(values.size(), out.size()), out.begin());
  };
}

Handle functions(MatrixSides sides, bool is_complex, nb::handle forward, nb::handle backward) {
  const std::size_t parts = is_complex ? 2 : 1;
  const OperatorPtr a = from_functions(parts * sides.first, parts * sides.second,
                                       python_product(forward), python_product(backward));
  return {is_complex ? described(a, {2, 2}) : a};
}

Handle triplets(MatrixSides sides, const Indices& i, const Indices& j, const Values& values) {
  const auto listed = [&]<class Entry>(auto value_at) {
    std::vector<Entry> entries(i.size());
    for (std::size_t k = 0; k < entries.size(); ++k)
      entries[k] = {static_cast<std::size_t>(i(k)), static_cast<std::size_t>(j(k)), value_at(k)};
    return entries;
  };
  const double* const data = values.data();
  if (values.ndim() == 1)
    return {sparse_matrix(sides.first, sides.second,
                          listed.operator()<Triplet>([&](std::size_t k) { return data[k]; }))};
  return {complex_sparse_matrix(sides.first, sides.second,
                                listed.operator()<ComplexTriplet>([&](std::size_t k) {
                                  return Complex(data[2 * k], data[2 * k + 1]);
                                }))};
}

nb::object multiply(const Handle& handle, const Values& in, bool transposed) {
  std::vector<double> out(transposed ? handle.a->columns() : handle.a->rows());
  run_unlocked([&] {
    transposed ? handle.a->apply_transpose(view_of(in), out) : handle.a->apply(view_of(in), out);
  });
  return to_numpy(std::move(out));
}

std::vector<OperatorPtr> operators_of(const std::vector<Handle>& handles) {
  std::vector<OperatorPtr> operators(handles.size());
  std::ranges::transform(handles, operators.begin(), &Handle::a);
  return operators;
}

/// Changes with any byte, and with their order. Its four lanes keep up with the memory.
std::uint64_t checksum(
    const nb::ndarray<const std::uint8_t, nb::c_contig, nb::device::cpu>& bytes) {
  constexpr std::uint64_t odd_multiplier = 0x9E3779B97F4A7C15;
  const auto mixed = [](std::uint64_t sum, std::uint64_t word) {
    return std::rotl((sum ^ word) * odd_multiplier, 29);
  };
  std::array<std::uint64_t, 4> sums{};
  std::array<std::uint64_t, 4> words{};
  std::size_t k = 0;
  for (; k + sizeof words <= bytes.size(); k += sizeof words) {
    std::memcpy(words.data(), bytes.data() + k, sizeof words);
    std::ranges::transform(sums, words, sums.begin(), mixed);
  }
  return std::accumulate(bytes.data() + k, bytes.data() + bytes.size(),
                         std::accumulate(sums.begin(), sums.end(), std::uint64_t{k}, mixed), mixed);
}

void define_matrices(nb::module_& module) {
  using Keep = nb::keep_alive<0, 3>;
  module.def(
      "dense",
      [](MatrixSides sides, bool by_columns, nb::handle values) {
        return Handle{dense_in_place({sides.first, sides.second, by_columns},
                                     view_of(nb::cast<Values>(values, false)))};
      },
      Keep());
  module.def("complex_dense", [](MatrixSides sides, const Values& parts) {
    return Handle{complex_matrix(sides.first, sides.second, from_parts(view_of(parts)))};
  });
  module.def("compressed32", compressed<std::int32_t>, Keep(), nb::keep_alive<0, 4>(),
             nb::keep_alive<0, 5>());
  module.def("compressed64", compressed<std::int64_t>, Keep(), nb::keep_alive<0, 4>(),
             nb::keep_alive<0, 5>());
  module.def("checksum", checksum);
  module.def("triplets", triplets);
  module.def("functions", functions, Keep(), nb::keep_alive<0, 4>());
  module.def("identity", [](std::size_t size) { return Handle{identity(size)}; });
  module.def("diagonal", [](const Values& values) { return Handle{diagonal(copy_of(values))}; });
}

void define_algebra(nb::module_& module) {
  using Keep = nb::keep_alive<0, 1>;
  module.def(
      "side_by_side",
      [](const std::vector<Handle>& blocks) { return Handle{side_by_side(operators_of(blocks))}; },
      Keep());
  module.def(
      "stacked",
      [](const std::vector<Handle>& blocks) { return Handle{stacked(operators_of(blocks))}; },
      Keep());
  module.def(
      "product",
      [](const Handle& left, const Handle& right) { return Handle{product(left.a, right.a)}; },
      Keep(), nb::keep_alive<0, 2>());
  module.def(
      "scaled", [](const Handle& own, double factor) { return Handle{scaled(factor, own.a)}; },
      Keep());
  module.def(
      "adjoint", [](const Handle& own) { return Handle{transpose(own.a)}; }, Keep());
  module.def(
      "restrict_rows",
      [](const Handle& own, const Indices& rows) {
        return Handle{restrict_rows(own.a, positions(rows))};
      },
      Keep());
  module.def(
      "as_complex",
      [](const Handle& own) {
        return Handle{with_parts(own.a, {2, 2})};
      },
      Keep());
}

void define_transforms(nb::module_& module) {
  module.def("dictionary", [](std::string_view spec, const Sides& sides, bool is_complex) {
    return Handle{merged(dictionary_parts(spec, {sides, is_complex}))};
  });
  module.def("subsampled_fourier", [](const Sides& sides, const Indices& frequencies) {
    return Handle{on_grid::subsampled_fourier(sides, positions(frequencies))};
  });
  module.def("centred_fourier", [](const Sides& sides, const Indices& places) {
    return Handle{on_grid::centred_fourier(sides, positions(places))};
  });
  module.def(
      "coils",
      [](const Values& maps, std::size_t count, const Handle& sensing) {
        return Handle{coils(from_parts(view_of(maps)), count, sensing.a)};
      },
      nb::keep_alive<0, 3>());
  module.def("coil_maps", [](const Sides& sides, const Indices& places, const Values& samples,
                             std::size_t count) {
    const std::vector<Complex> maps =
        on_grid::coil_maps(sides, positions(places), from_parts(view_of(samples)), count);
    const ConstView values = as_parts(maps);
    return to_numpy({values.begin(), values.end()});
  });
  module.def("subsampled_dct", [](std::size_t length, const Indices& frequencies) {
    return Handle{subsampled_dct(length, positions(frequencies))};
  });
  module.def("walsh_hadamard", [](std::size_t length) { return Handle{walsh_hadamard(length)}; });
  module.def("random_signs", [](std::size_t length, std::uint64_t seed) {
    return Handle{random_signs(length, seed)};
  });
  module.def("convolution", [](std::size_t length, const Values& kernel, bool is_circular) {
    return Handle{(is_circular ? circular_convolution : convolution)(length, view_of(kernel))};
  });
  module.def("centred_convolution", [](const Sides& sides, const Sides& kernel_sides,
                                       const Values& kernel, bool is_complex) {
    return Handle{is_complex
                      ? on_grid::centred_convolution(sides, kernel_sides,
                                                     ComplexConstView(from_parts(view_of(kernel))))
                      : on_grid::centred_convolution(sides, kernel_sides, view_of(kernel))};
  });
  module.def("differences",
             [](std::size_t length, std::size_t order) { return Handle{gradient(length, order)}; });
  module.def("gradient", [](const Sides& sides) { return Handle{on_grid::gradient(sides)}; });
}

}  // namespace

nb::object to_numpy(std::vector<double> values) {
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  owned->reserve(1);  // An empty array needs an address too.
  double* const data = owned->data();
  const std::size_t size = owned->size();
  const nb::capsule owner(
      owned.release(), [](void* held) noexcept { delete static_cast<std::vector<double>*>(held); });
  return nb::cast(nb::ndarray<nb::numpy, double>(data, {size}, owner));
}

void define_operators(nb::module_& module) {
  nb::class_<Handle>(module, "Handle")
      .def_prop_ro("shape",
                   [](const Handle& own) {
                     return MatrixSides(own.a->rows() / parts_of(*own.a).rows,
                                        own.a->columns() / parts_of(*own.a).columns);
                   })
      .def_prop_ro("complex_rows", [](const Handle& own) { return has_complex_rows(*own.a); })
      .def_prop_ro("complex_columns", [](const Handle& own) { return has_complex_columns(*own.a); })
      .def_prop_ro("is_built_in", [](const Handle& own) { return is_built_in(*own.a); })
      .def_prop_ro("has_plain_differences",
                   [](const Handle& own) { return differences_of(*own.a).is_plain; })
      .def_prop_ro("column_sides",
                   [](const Handle& own) {
                     const Sides sides = column_grid(*own.a).sides;
                     return point_count(sides) * parts_of(*own.a).columns == own.a->columns()
                                ? sides
                                : Sides();
                   })
      .def("multiply", multiply);
  define_matrices(module);
  define_algebra(module);
  define_transforms(module);
}

}  // namespace krylp::python
