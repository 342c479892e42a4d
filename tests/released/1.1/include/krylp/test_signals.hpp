#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace krylp {

/// A built-in signal, generated from its formula.
struct TestSignal {
  std::vector<double> samples;
  std::string dictionary;  ///< The spec that goes with a bpfig problem; otherwise empty.
};

/// "carbon", "doppler", "bpfig31" and so on.
[[nodiscard]] std::vector<std::string_view> test_signal_names();

/// A `length` of 0 gives the signal's usual length. Throws InputError, with what is valid.
[[nodiscard]] TestSignal test_signal(std::string_view name, std::size_t length = 0);

}  // namespace krylp
