#pragma once

#include <optional>

#include "formats/array.hpp"
#include "formats/dialect.hpp"

namespace krylp::formats {

/// The cells of a text file, parsed. A cell that is missing or no number is NaN, and its column
/// remembers the first such, so that only the columns that are used need be sound.
struct Table {
  struct Flaw {
    std::size_t line;
    std::string text;
  };
  struct Column {
    std::string name;
    std::size_t numbers = 0;
    std::size_t words = 0;
    bool is_complex = false;
    std::optional<Flaw> first_bad, first_missing;
  };

  std::vector<Column> columns;
  std::vector<double> cells;      ///< Row by row.
  std::vector<double> imaginary;  ///< Of the cells up to the last complex one.
  bool has_row_labels = false;    ///< The header left the first column unnamed, as pandas and R do.
  bool repeats_first_words = false;  ///< So the first column does not name the rows.

  [[nodiscard]] std::size_t rows() const { return cells.size() / columns.size(); }
  [[nodiscard]] std::vector<double> column(std::size_t j) const;
  /// These columns as a rows × columns array, which is complex if any of them is.
  [[nodiscard]] Array array(const std::vector<std::size_t>& chosen) const;
  /// Throws, naming the line, if column j has a bad cell, or a missing one where none may be.
  void require_sound(const Input& input, std::size_t j, bool allow_missing) const;
};

enum class TableShape {
  signal,  ///< A single row becomes a single column.
  list,    ///< All values in reading order, however the lines are wrapped.
  matrix,
};

/// With `blank_is_missing`, an empty line inside a single column is a missing value.
[[nodiscard]] Table parse_table(Input& input, TableShape shape, const TextOptions& options,
                                bool blank_is_missing, Notes& notes);

}  // namespace krylp::formats
