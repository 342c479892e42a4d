#include "formats/solution.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "formats/csv.hpp"
#include "formats/json.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

/// The columns or the rows of a solution.
struct Listing {
  std::string_view kind, value_key, multiplier_key, ray_key;
  const std::vector<std::string>& names;
  ConstView values, multipliers, ray;
  bool has_ray;
};

void append_csv(const Listing& listing, std::string& text) {
  for (std::size_t k = 0; k < listing.names.size(); ++k) {
    text += fmt::format("{},{},{},{},{}\n", listing.kind, csv_text(listing.names[k]),
                        listing.values[k] + 0.0, listing.multipliers[k] + 0.0,
                        listing.has_ray ? fmt::format("{}", listing.ray[k] + 0.0) : "");
  }
}

void append_json(const Listing& listing, std::string& text) {
  text += fmt::format(",\n\"{}s\": [", listing.kind);
  for (std::size_t k = 0; k < listing.names.size(); ++k) {
    text += k > 0 ? ",\n  " : "\n  ";
    text += to_json(JsonObject{{"name", listing.names[k]},
                               {listing.value_key, listing.values[k] + 0.0},
                               {listing.multiplier_key, listing.multipliers[k] + 0.0}});
  }
  text += "\n]";
  if (!listing.has_ray) return;
  text += fmt::format(",\n\"{}\": [", listing.ray_key);
  for (std::size_t k = 0; k < listing.ray.size(); ++k)
    text.append(k > 0 ? ", " : "").append(to_json(listing.ray[k] + 0.0));
  text += "]";
}

}  // namespace

void require_solution_ending(const std::string& path) {
  const std::string name = lower_case(path);
  if (!name.ends_with(".json") && !name.ends_with(".csv") &&
      name.find('.', name.rfind('/') + 1) != std::string::npos) {
    throw InputError(path + ": the ending picks the format, and must be .json or .csv");
  }
}

std::string encode_solution(const std::string& path, const Model& model,
                            const LpSolution& solution) {
  const bool csv = file_ending(path) == ".csv";
  const std::string_view status = to_string(solution.status);
  std::string text = csv ? fmt::format("kind,name,value,dual,ray\nstatus,{},,,\nobjective,,{},,\n",
                                       status, solution.objective)
                         : fmt::format("{{\"status\": \"{}\", \"objective\": {}", status,
                                       to_json(solution.objective));
  const auto append = csv ? append_csv : append_json;
  append({"column", "value", "reduced_cost", "primal_ray", model.column_names, solution.x,
          solution.reduced_cost, solution.primal_ray, solution.status == Status::unbounded},
         text);
  append({"row", "activity", "dual", "dual_ray", model.row_names, solution.activity, solution.dual,
          solution.dual_ray, solution.status == Status::infeasible},
         text);
  return csv ? text : text + "}\n";
}

}  // namespace krylp::formats
