#pragma once

#include "formats/input.hpp"

namespace krylp::formats {

struct LpToken {
  enum class Kind {
    name,
    number,
    sign,
    at_most,
    at_least,
    equal,
    colon,
    star,
    open_bracket,
    close_bracket,
    power,
    implies,
    end_of_file
  };

  Kind kind;
  std::string_view text;
  double value;  ///< Of a number; ±1 for a sign.
  std::size_t line;

  [[nodiscard]] bool is_comparison() const {
    return kind == Kind::at_most || kind == Kind::at_least || kind == Kind::equal;
  }
};

/// The tokens of a CPLEX LP file, without comments. The last is end_of_file.
[[nodiscard]] std::vector<LpToken> lp_tokens(const Input& input);

}  // namespace krylp::formats
