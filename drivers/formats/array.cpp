#include "formats/array.hpp"

#include <fmt/core.h>

#include "support/text.hpp"

namespace krylp::formats {
namespace {

constexpr std::size_t most_listed_members = 20;
// An empty row or column takes next to no room in a file, but does in memory. This many come
// free, and more must be in proportion to the file.
constexpr std::size_t free_side = std::size_t{1} << 22U;
constexpr std::size_t sides_per_byte = 256;

std::string listed_members(const std::vector<Member>& members, std::size_t left_out) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < members.size() && names.size() <= most_listed_members; ++k) {
    const std::string& kind = members[k].other_kind;
    if (k != left_out)
      names.push_back(in_quotes(members[k].name) + (kind.empty() ? "" : " (" + kind + ")"));
  }
  if (names.size() > most_listed_members) names.back() = "...";
  return joined(names);
}

}  // namespace

std::size_t chosen_member(const Input& input, const std::vector<Member>& members, Notes& notes) {
  std::vector<std::size_t> matches;
  bool has_arrays = false;
  for (std::size_t k = 0; k < members.size(); ++k) {
    if (!members[k].other_kind.empty()) continue;
    has_arrays = true;
    if (input.member.empty() ? !members[k].is_scalar || members.size() == 1
                             : members[k].name == input.member)
      matches.push_back(k);
  }
  if (matches.size() == 1 && input.member.empty() && members.size() > 1)
    notes.push_back(fmt::format("{}: using {}; it also holds {}", input.name,
                                in_quotes(members[matches[0]].name),
                                listed_members(members, matches[0])));
  if (matches.size() == 1) return matches[0];
  const std::string all = listed_members(members, members.size());
  if (!has_arrays)
    input.fail("it holds no array of numbers" + (all.empty() ? "" : ", only " + all));
  input.fail(fmt::format(
      "it holds {}{}; choose one by adding :NAME to the file's name",
      input.member.empty() ? "" : fmt::format("no array {}, but ", in_quotes(input.member)), all));
}

void require_credible_sides(const Input& input, std::size_t rows, std::size_t columns) {
  if (std::min(rows, columns) == 0) input.fail("the array is empty");
  if (std::max(rows, columns) >
      std::min(most_values, free_side + sides_per_byte * input.bytes.size()))
    input.fail(
        fmt::format("a {} x {} matrix is beyond the limit for a file of this size", rows, columns));
}

std::pair<std::size_t, std::size_t> matrix_shape(const Input& input,
                                                 std::vector<std::size_t> sides) {
  if (sides.size() > 2) std::erase(sides, 1);
  if (sides.size() > 2)
    input.fail(fmt::format("the array has {} dimensions, but a matrix has two", sides.size()));
  sides.resize(2, 1);
  return {sides[0], sides[1]};
}

Array in_c_order(const Array& by_columns) {
  Array array = by_columns;
  const std::size_t parts = array.is_complex ? 2 : 1;
  for (std::size_t from = 0; from < array.values.size() / parts; ++from) {
    std::size_t to = 0;
    for (std::size_t rest = from; const std::size_t side : array.sides) {
      to = to * side + rest % side;
      rest /= side;
    }
    std::copy_n(&by_columns.values[from * parts], parts, &array.values[to * parts]);
  }
  return array;
}

Array with_axis_last(const Array& array, std::size_t axis) {
  Array moved = array;
  const auto own = moved.sides.begin() + static_cast<std::ptrdiff_t>(axis);
  const std::size_t inner = point_count({own + 1, moved.sides.end()});
  const std::size_t side = *own;
  std::rotate(own, own + 1, moved.sides.end());
  for (std::size_t k = 0; k < array.count(); ++k) {
    const std::size_t place = (k / (side * inner) * inner + k % inner) * side + k / inner % side;
    std::copy_n(&array.values[k * array.parts()], array.parts(),
                &moved.values[place * array.parts()]);
  }
  return moved;
}

Array with_last_axis_first(const Array& array) {
  const std::size_t last = array.sides.back();
  Array moved = with_axis_last({{array.count() / last, last}, array.is_complex, array.values}, 0);
  moved.sides = array.sides;
  std::rotate(moved.sides.begin(), moved.sides.end() - 1, moved.sides.end());
  return moved;
}

std::string shape_text(const Sides& sides) {
  std::vector<std::string> numbers;
  for (const std::size_t side : sides) numbers.push_back(std::to_string(side));
  return joined(numbers, " x ");
}

Array as_dense(const Input& input, AnyArray array) {
  const auto* const sparse = std::get_if<SparseArray>(&array);
  if (sparse == nullptr) return std::get<Array>(std::move(array));
  if (sparse->rows > most_values / sparse->columns)
    input.fail(fmt::format("it holds more than the limit of {} values", most_values));
  const std::size_t parts = sparse->is_complex ? 2 : 1;
  Array dense{{sparse->rows, sparse->columns},
              sparse->is_complex,
              std::vector<double>(sparse->rows * sparse->columns * parts)};
  for (const auto& [i, j, value] : sparse->entries) {
    dense.values[(i * sparse->columns + j) * parts] += value.real();
    if (sparse->is_complex) dense.values[(i * sparse->columns + j) * parts + 1] += value.imag();
  }
  return dense;
}

}  // namespace krylp::formats
