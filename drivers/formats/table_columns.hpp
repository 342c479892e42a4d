// Which columns of a table are the signal.
#pragma once

#include "formats/table.hpp"

namespace krylp::formats {

/// The column of this name, or number from 1.
[[nodiscard]] std::size_t named_column(const Input& input, const Table& table,
                                       const std::string& wanted);

/// The one column of numbers that is no time, index or label; or with `several`, all such columns.
[[nodiscard]] std::vector<std::size_t> data_columns(const Input& input, const Table& table,
                                                    bool several, Notes& notes);

struct LabelledTable {
  Array array;                     ///< Rows by columns.
  std::vector<std::string> names;  ///< Of the columns; empty if there is no header.
};

/// Every column of a text table, apart from a first one that labels the rows.
[[nodiscard]] LabelledTable parse_labelled_table(Input& input, const TextOptions& options,
                                                 bool allow_missing, Notes& notes);

}  // namespace krylp::formats
