#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace krylp::test {

/// A parser must answer any bytes with a result or an InputError, and nothing else.
struct FuzzedParser {
  std::string_view name;
  void (*parse)(const std::string& bytes);
  std::vector<std::string> seeds;  ///< All valid.

  /// Whether the bytes were accepted.
  [[nodiscard]] bool accepts(const std::string& bytes) const;
};

[[nodiscard]] std::vector<FuzzedParser> fuzzed_parsers();

}  // namespace krylp::test
