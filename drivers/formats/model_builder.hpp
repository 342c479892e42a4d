#pragma once

#include <krylp/matrices.hpp>
#include <unordered_map>

#include "formats/model.hpp"

namespace krylp::formats {

/// By a convention of both formats, a bound of this size or more is infinite.
[[nodiscard]] inline double as_bound(double value) {
  return value >= 1e20 ? infinity : value <= -1e20 ? -infinity : value;
}

/// What the two model readers share. Names are views of the input.
class ModelBuilder {
 public:
  ModelBuilder(const Input& input, bool relax) : input_(input), relax_(relax) {}

  /// The column of this name, which is added, with bounds [0, ∞), if it is new.
  std::size_t column(std::string_view name);
  [[nodiscard]] std::optional<std::size_t> find_column(std::string_view name) const;
  std::size_t add_row(std::string name, double lower, double upper);

  void set_lower(std::size_t line, std::size_t j, double value);
  void set_upper(std::size_t line, std::size_t j, double value);
  /// Refuses the model, unless integers are to be relaxed.
  void mark_integer(std::size_t line, std::size_t j);
  [[noreturn]] void refuse(std::size_t line, std::string_view feature) const;
  void note(std::size_t line, std::string_view text);

  [[nodiscard]] Model finish(Notes& notes);

  Model model;
  std::vector<Triplet> entries;
  std::vector<Triplet> quadratic_entries;  ///< Both triangles of Q.
  std::vector<char> has_lower;

 private:
  const Input& input_;
  bool relax_;
  std::size_t relaxed_ = 0;
  std::vector<char> is_integer_;
  std::unordered_map<std::string_view, std::size_t> columns_;
  Notes notes_;
};

}  // namespace krylp::formats
