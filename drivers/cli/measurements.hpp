#pragma once

#include "atomizer/spec.hpp"
#include "cli/arguments.hpp"
#include "formats/matrix.hpp"
#include "formats/signal.hpp"

namespace krylp::cli {

/// b = S · signal, as the options of `krylp recover` describe it.
struct Measurements {
  formats::Signal b;  ///< Without the missing samples. It is complex if S is.
  Domain domain;
  /// The places, among the domain's samples or frequencies, that b holds; empty if it holds them
  /// all, or comes from a matrix.
  std::vector<std::size_t> observed;
  /// The grid of the samples that SIGNAL has, and the places in it that b holds if any are missing.
  Sides given_sides;
  std::vector<std::size_t> present;
  OperatorPtr sensing;  ///< S, unless that only selects samples.
  bool is_fourier = false;
  /// How many coils measure the one image. b then has them all in one channel, varying fastest.
  std::size_t coils = 1;
  std::vector<std::string> column_names;
  std::string default_dictionary;
};

/// The matrix in the file of this option.
[[nodiscard]] formats::Matrix read_matrix_option(const Arguments& arguments,
                                                 const std::string& option, formats::Notes& notes);

/// The operator of --matrix or --plugin; null if neither was given.
[[nodiscard]] formats::Matrix read_operator(const Arguments& arguments, formats::Notes& notes);

[[nodiscard]] Measurements read_measurements(const Arguments& arguments,
                                             const formats::Matrix& matrix, formats::Notes& notes);

}  // namespace krylp::cli
