#pragma once

#include "atomizer/spec.hpp"
#include "cli/arguments.hpp"
#include "formats/signal.hpp"

namespace krylp::cli {

/// b = S · signal, as the options of `krylp recover` describe it.
struct Measurements {
  std::vector<double> b;
  Domain domain;
  /// The samples that b holds, where S is a selection; empty where it holds them all.
  std::vector<std::size_t> observed;
  OperatorPtr sensing;  ///< S from --matrix or --plugin; otherwise null.
  std::string default_dictionary;
  int sample_rate = 0;
  int bits = 0;
};

/// `matrix` stands for --matrix, if it is not null.
[[nodiscard]] Measurements read_measurements(const Arguments& arguments, const OperatorPtr& matrix,
                                             formats::Notes& notes);

/// The plain list of numbers in the file of this option, or nothing if it was not given.
[[nodiscard]] std::vector<double> read_list(const Arguments& arguments, const std::string& option,
                                            formats::Notes& notes);

}  // namespace krylp::cli
