// The files of options such as --mask and --weights. Each is an array with a shape, and unlike in
// SIGNAL, no column of it is guessed to be an index.
#pragma once

#include "cli/arguments.hpp"
#include "formats/signal.hpp"

namespace krylp::cli {

[[nodiscard]] formats::TextOptions decimal_option(const Arguments& arguments);
[[nodiscard]] formats::ChannelAxis channel_axis_option(const Arguments& arguments);

/// What a file must hold: a value for each of some things, in each of some channels.
struct Expected {
  Sides sides;  ///< One side if the things lie on no grid.
  std::string_view things;
  std::size_t channels = 1;
  bool is_complex = false;
};

class OptionArray {
 public:
  OptionArray(const Arguments& arguments, std::string option, formats::Notes& notes);

  [[nodiscard]] const Sides& sides() const { return array_.sides; }
  [[nodiscard]] std::size_t count() const { return array_.count(); }
  /// Whether it has several axes, of which the one for channels has this length.
  [[nodiscard]] bool has_channels(std::size_t channels) const;

  /// Its numbers with the channels last. Throws unless it is a list or has the shape expected.
  [[nodiscard]] std::vector<double> values(const Expected& expected) &&;
  /// Whether it is not zero, for each channel of each point of a grid. It may also have one value
  /// for all the channels, and be the same along any side.
  [[nodiscard]] std::vector<bool> as_mask(const Sides& grid, std::size_t channels) &&;
  /// With no more sides than the grid has.
  [[nodiscard]] formats::Array as_kernel(const Sides& grid) &&;

  [[noreturn]] void fail(std::string_view message) const;

 private:
  [[nodiscard]] bool has_shape(const Sides& grid, std::size_t channels) const;
  [[nodiscard]] std::optional<Sides> spread_sides(const Sides& grid) const;
  void put_channels_last(const Sides& grid, std::size_t channels);

  std::string option_, path_;
  bool channels_first_;
  formats::Notes& notes_;
  formats::Array array_;
};

}  // namespace krylp::cli
