#include "formats/json.hpp"

#include <nlohmann/json.hpp>

namespace krylp::formats {

std::string to_json(const JsonValue& value) {
  return std::visit(
      []<class Held>(const Held& held) {
        if constexpr (std::is_same_v<Held, RawJson>)
          return held.text;
        else
          return nlohmann::json(held).dump(-1, ' ', false,
                                           nlohmann::json::error_handler_t::replace);
      },
      value);
}

std::string to_json(const JsonObject& object) {
  std::string text = "{";
  for (const auto& [key, value] : object)
    text.append(text.size() > 1 ? ", \"" : "\"").append(key).append("\": ").append(to_json(value));
  return text + "}";
}

JsonObject summary_fields(const Summary& summary, std::size_t rows, std::size_t columns) {
  return {{"status", std::string(to_string(summary.status))},
          {"objective", summary.objective},
          {"gap", summary.gap},
          {"primal_residual", summary.primal_residual},
          {"dual_residual", summary.dual_residual},
          {"iterations", summary.iterations},
          {"newton_iterations", summary.newton_iterations},
          {"krylov_iterations", summary.krylov_iterations},
          {"products", summary.products},
          {"seconds", summary.seconds},
          {"linear_solver", summary.linear_solver},
          {"rows", rows},
          {"columns", columns}};
}

}  // namespace krylp::formats
