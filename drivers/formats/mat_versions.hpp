// The readers behind parse_mat. Both name a struct's field a.b, and an element of a cell array or
// of an array of structs a.1, from 1 on.
#pragma once

#include "formats/array.hpp"

namespace krylp::formats {

/// A file nests its structs no deeper than this, and holds no more things than the second.
inline constexpr std::size_t deepest_mat_nesting = 32;
inline constexpr std::size_t most_mat_members = 100000;

[[nodiscard]] bool is_mat_4(std::string_view bytes);
/// Throws if a file of version 4 or 5 states a length that is beyond its end.
void require_whole_mat(const Input& input);

/// Version 7.3, which is HDF5.
[[nodiscard]] AnyArray parse_hdf5_mat(const Input& input, Notes& notes);

/// Of a dense array; throws if that is none, or more than the file could hold.
std::size_t mat_entry_count(const Input& input, const Sides& sides);

}  // namespace krylp::formats
