#include <fmt/core.h>

#include "formats/model_builder.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

constexpr std::size_t most_notes = 10;

// An MPS file opens with a section name or a * comment, and an LP file with a sense or a \ comment.
bool looks_like_lp(const Input& input) {
  const std::string start = lower_case(trimmed(input.bytes).substr(0, 7));
  return start.starts_with('\\') || start.starts_with("min") || start.starts_with("max") ||
         start == "problem";
}

}  // namespace

std::size_t ModelBuilder::column(std::string_view name) {
  const auto [place, is_new] = columns_.try_emplace(name, columns_.size());
  if (is_new) {
    model.column_names.emplace_back(name);
    model.program.cost.push_back(0);
    model.program.column_lower.push_back(0);
    model.program.column_upper.push_back(infinity);
    has_lower.push_back(0);
    is_integer_.push_back(0);
  }
  return place->second;
}

std::optional<std::size_t> ModelBuilder::find_column(std::string_view name) const {
  const auto place = columns_.find(name);
  return place == columns_.end() ? std::nullopt : std::optional(place->second);
}

std::size_t ModelBuilder::add_row(std::string name, double lower, double upper) {
  model.row_names.push_back(std::move(name));
  model.program.row_lower.push_back(lower);
  model.program.row_upper.push_back(upper);
  return model.row_names.size() - 1;
}

void ModelBuilder::set_lower(std::size_t line, std::size_t j, double value) {
  if (as_bound(value) == infinity)
    input_.fail(line, fmt::format("column {} has a lower bound of +infinity",
                                  in_quotes(model.column_names[j])));
  model.program.column_lower[j] = as_bound(value);
  has_lower[j] = 1;
}

void ModelBuilder::set_upper(std::size_t line, std::size_t j, double value) {
  if (as_bound(value) == -infinity)
    input_.fail(line, fmt::format("column {} has an upper bound of -infinity",
                                  in_quotes(model.column_names[j])));
  model.program.column_upper[j] = as_bound(value);
}

void ModelBuilder::mark_integer(std::size_t line, std::size_t j) {
  if (!relax_)
    input_.fail(line, fmt::format("column {} is integer, and only continuous models are solved; "
                                  "--relax treats integer columns as continuous",
                                  in_quotes(model.column_names[j])));
  relaxed_ += is_integer_[j] == 0 ? 1 : 0;
  is_integer_[j] = 1;
}

void ModelBuilder::refuse(std::size_t line, std::string_view feature) const {
  input_.fail(
      line,
      fmt::format(
          "{} are not supported; only linear programs and convex quadratic objectives are solved",
          feature));
}

void ModelBuilder::note(std::size_t line, std::string_view text) {
  if (notes_.size() < most_notes)
    notes_.push_back(fmt::format("{}, line {}: {}", input_.name, line, text));
  else if (notes_.size() == most_notes)
    notes_.push_back(input_.name + ": further warnings are left out");
}

Model ModelBuilder::finish(Notes& notes) {
  LinearProgram& program = model.program;
  program.matrix = sparse_matrix(model.row_names.size(), model.column_names.size(), entries);
  if (!quadratic_entries.empty())
    program.quadratic = sparse_matrix(program.cost.size(), program.cost.size(), quadratic_entries);
  notes.insert(notes.end(), notes_.begin(), notes_.end());
  if (relaxed_ > 0)
    notes.push_back(
        fmt::format("{}: {} integer columns are treated as continuous", input_.name, relaxed_));
  for (std::size_t j = 0; j < program.cost.size(); ++j) {
    if (program.column_lower[j] <= program.column_upper[j]) continue;
    notes.push_back(fmt::format("{}: column {} has its lower bound {} above its upper bound {}",
                                input_.name, in_quotes(model.column_names[j]),
                                program.column_lower[j], program.column_upper[j]));
    break;
  }
  return std::move(model);
}

Model parse_model(Input input, bool relax, Notes& notes) {
  decode_text(input);
  const bool is_lp = looks_like_lp(input) || (file_ending(input.name) == ".lp" &&
                                              !trimmed(input.bytes).starts_with("NAME"));
  return is_lp ? parse_lp(input, relax, notes) : parse_mps(input, relax, notes);
}

}  // namespace krylp::formats
