#include "cli/option_arrays.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "support/text.hpp"

namespace krylp::cli {
namespace {

Sides with_channels(Sides grid, std::size_t channels) {
  grid.push_back(channels);
  return squeezed(std::move(grid));
}

}  // namespace

formats::TextOptions decimal_option(const Arguments& arguments) {
  if (!arguments.has("decimal")) return {};
  return {arguments.choice("decimal", {"comma", "point"}) == "comma" ? ',' : '.'};
}

formats::ChannelAxis channel_axis_option(const Arguments& arguments) {
  if (!arguments.has("channel-axis")) return formats::ChannelAxis::unsaid;
  return arguments.choice("channel-axis", {"first", "last"}) == "first"
             ? formats::ChannelAxis::first
             : formats::ChannelAxis::last;
}

OptionArray::OptionArray(const Arguments& arguments, std::string option, formats::Notes& notes)
    : option_(std::move(option)),
      path_(arguments.text(option_).value_or("")),
      channels_first_(channel_axis_option(arguments) == formats::ChannelAxis::first),
      notes_(notes) {
  // Positions are whole numbers, so a comma among them can only separate.
  formats::TextOptions text =
      option_ == "samples" ? formats::TextOptions{'.'} : decimal_option(arguments);
  text.allow_infinite = option_ == "weights" || option_ == "lower" || option_ == "upper";
  text.expect_columns = option_ == "mask" || option_ == "convolve" || option_ == "warm-start" ||
                        arguments.has("channels");
  array_ = formats::parse_array(formats::read_input(path_), text, notes);
}

void OptionArray::fail(std::string_view message) const { formats::Input{path_, {}}.fail(message); }

bool OptionArray::has_channels(std::size_t channels) const {
  const Sides own = squeezed(sides());
  return channels > 1 && own.size() > 1 &&
         (own.back() == channels || (channels_first_ && own.front() == channels));
}

// Things that lie on no grid may be listed in an array of any shape, as the bands of a dictionary
// are.
bool OptionArray::has_shape(const Sides& grid, std::size_t channels) const {
  const Sides own = squeezed(sides());
  if (count() != point_count(grid) * channels) return false;
  return own.size() == 1 || own == with_channels(grid, channels) ||
         own == Sides{point_count(grid), channels} ||
         (grid.size() == 1 && (channels == 1 || own.back() == channels));
}

// krylp's own lists have their channels last, whatever the signal has.
void OptionArray::put_channels_last(const Sides& grid, std::size_t channels) {
  const Sides own = squeezed(sides());
  if (!channels_first_ || channels == 1 || own.size() == 1 || own.front() != channels ||
      count() != point_count(grid) * channels)
    return;
  array_.sides = own;
  array_ = formats::with_axis_last(array_, 0);
}

std::vector<double> OptionArray::values(const Expected& expected) && {
  const Sides given = sides();
  put_channels_last(expected.sides, expected.channels);
  if (!has_shape(expected.sides, expected.channels))
    fail(fmt::format("it holds {} values, but --{} needs one for each of the {} {}{}",
                     formats::shape_text(squeezed(given)), option_,
                     formats::shape_text(expected.sides), expected.things,
                     expected.channels > 1
                         ? fmt::format(" in each of {} channels, along its {} axis",
                                       expected.channels, channels_first_ ? "first" : "last")
                         : ""));
  if (array_.is_complex && !expected.is_complex)
    fail(fmt::format("it is complex, but --{} must be real here", option_));
  formats::Signal numbers{std::move(array_.values), {}, 0, 0, 1, array_.is_complex};
  return (expected.is_complex ? formats::as_complex(std::move(numbers)) : std::move(numbers))
      .samples;
}

/// Its sides as those of the grid, with 1 where it is the same all along; nothing if it has no
/// such reading, or two.
std::optional<Sides> OptionArray::spread_sides(const Sides& grid) const {
  Sides own = sides();
  if (own.size() > grid.size()) return std::nullopt;
  own.insert(own.begin(), grid.size() - own.size(), 1);
  const bool is_spread = std::ranges::equal(
      own, grid, [](std::size_t side, std::size_t whole) { return side == 1 || side == whole; });
  if (is_spread && sides().size() > 1 && count() > 1) return own;
  // A list goes along the one side that is as long. Text has a list as a column.
  const std::string ending = formats::file_ending(formats::without_member(path_));
  const bool is_list =
      sides().size() == 1 || (sides() == Sides{count(), 1} && ending != ".npy" && ending != ".npz");
  if (!is_list || std::ranges::count(grid, count()) != 1) return std::nullopt;
  std::ranges::transform(grid, own.begin(),
                         [&](std::size_t side) { return side == count() ? side : 1; });
  return own;
}

std::vector<bool> OptionArray::as_mask(const Sides& grid, std::size_t channels) && {
  const Sides given = sides();
  put_channels_last(grid, channels);
  const std::size_t points = point_count(grid);
  const bool is_by_channel = channels > 1 && has_shape(grid, channels);
  // A mask that was drawn in colour marks what is not black.
  const std::size_t colours = !is_by_channel && grid.size() > 1 && count() > points &&
                                      squeezed(sides()) == with_channels(grid, count() / points)
                                  ? count() / points
                                  : 1;
  const bool is_whole = is_by_channel || colours > 1 ||
                        (has_shape(grid, 1) && (grid.size() > 1 || squeezed(sides()).size() == 1));
  const std::optional<Sides> own = is_whole ? grid : spread_sides(grid);
  if (!own)
    fail(fmt::format(
        "the mask has {} values, but the signal has {}{}",
        formats::shape_text(given.size() == 2 && given[1] == 1 ? squeezed(given) : given),
        formats::shape_text(grid),
        grid.size() > 1 ? "; for whole rows or columns, give it a side of 1" : ""));
  if (!is_whole)
    notes_.push_back(fmt::format("{}: the mask is taken for {}, and repeated to fill {}", path_,
                                 formats::shape_text(*own), formats::shape_text(grid)));
  const std::vector<double> sizes = formats::magnitudes(array_.values, colours * array_.parts());
  const auto repeated = [&](std::size_t axis, std::size_t k) { return k % (*own)[axis]; };
  std::vector<bool> known(points * channels);
  for (std::size_t k = 0; k < known.size(); ++k)
    known[k] = sizes[is_by_channel ? k
                     : is_whole    ? k / channels
                                   : moved_index(k / channels, grid, *own, repeated)] != 0;
  return known;
}

formats::Array OptionArray::as_kernel(const Sides& grid) && {
  Sides& own = array_.sides;
  if (own.empty()) own = {1};
  while (own.size() > grid.size() && own.back() == 1) own.pop_back();
  while (own.size() > grid.size() && own.front() == 1) own.erase(own.begin());
  if (own.size() > grid.size())
    fail(
        fmt::format("the kernel is {}, so it has more dimensions than the signal, which is {}; "
                    "--shape makes that an image or a volume",
                    formats::shape_text(own), formats::shape_text(grid)));
  if (own.size() < grid.size())
    notes_.push_back(
        fmt::format("{}: the kernel has fewer dimensions than the signal, so it acts on each {}",
                    path_, own.size() == 1 ? "row" : "slice"));
  return std::move(array_);
}

}  // namespace krylp::cli
