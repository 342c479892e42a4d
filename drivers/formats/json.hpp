#pragma once

#include <krylp/summary.hpp>
#include <string>
#include <variant>
#include <vector>

namespace krylp::formats {

/// Text that is JSON already.
struct RawJson {
  std::string text;
};

/// A JSON object whose keys keep their order.
using JsonValue = std::variant<bool, std::size_t, double, std::string, std::vector<std::string>,
                               std::vector<double>, RawJson>;
using JsonObject = std::vector<std::pair<std::string_view, JsonValue>>;

/// On one line. A number that is not finite becomes null.
[[nodiscard]] std::string to_json(const JsonValue& value);
[[nodiscard]] std::string to_json(const JsonObject& object);

/// The keys that every result has.
[[nodiscard]] JsonObject summary_fields(const Summary& summary, std::size_t rows,
                                        std::size_t columns);

}  // namespace krylp::formats
