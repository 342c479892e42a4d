#include "formats/table_columns.hpp"

#include <fmt/core.h>

#include <cmath>

#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

// Steps may be uneven by this share, since times are often rounded when written.
constexpr double index_jitter = 0.26;

bool counts_evenly(const std::vector<double>& values) {
  if (values.size() < 3) return false;
  const double step = (values.back() - values.front()) / static_cast<double>(values.size() - 1);
  const auto uneven = [&](double a, double b) {
    return !(std::abs(b - a - step) <= index_jitter * step);
  };
  return step > 0 && std::adjacent_find(values.begin(), values.end(), uneven) == values.end();
}

bool named_like_index(std::string_view name) {
  const std::string word = lower_case(name.substr(0, name.find_first_of(" (_[/")));
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{"t", "time", "timestamp", "seconds", "index", "idx",
                                              "i", "n"},
      [&](std::string_view known) { return word == known; });
}

std::string describe(const Table& table, std::size_t j) {
  return table.columns[j].name.empty()
             ? std::to_string(j + 1)
             : fmt::format("{} ({})", j + 1, in_quotes(table.columns[j].name));
}

std::string describe(const Table& table, const std::vector<std::size_t>& columns) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < std::min<std::size_t>(columns.size(), 12); ++k)
    names.push_back(describe(table, columns[k]));
  return joined(names) + (columns.size() > names.size() ? ", ..." : "");
}

// A named column with nothing in it is data whose values are all missing, and no label.
std::vector<std::size_t> columns_of_numbers(const Table& table) {
  std::vector<std::size_t> found;
  for (std::size_t j = table.has_row_labels ? 1 : 0; j < table.columns.size(); ++j) {
    const Table::Column& column = table.columns[j];
    if (column.numbers > 0 || (column.words == 0 && !column.name.empty())) found.push_back(j);
  }
  return found;
}

// Numbers that run together can leave a column with none. After an index, that must not pass for
// labels.
void refuse_damaged_data(const Input& input, const Table& table, std::size_t last_numbers) {
  if (!counts_evenly(table.column(last_numbers))) return;
  for (std::size_t j = last_numbers + 1; j < table.columns.size(); ++j) {
    const auto& bad = table.columns[j].first_bad;
    if (bad && starts_like_number(bad->text)) table.require_sound(input, j, true);
  }
}

// A column that counts evenly is an index. The last one may be a ramp that was measured, so that
// takes the name of an index, or a single other column that is not one.
void drop_counters(const Table& table, std::vector<std::size_t>& columns, bool several) {
  const std::size_t last = columns.back();
  const auto counts = [&](std::size_t j) {
    return !table.columns[j].is_complex && counts_evenly(table.column(j));
  };
  std::erase_if(columns, [&](std::size_t j) {
    return counts(j) && (j != last || named_like_index(table.columns[j].name));
  });
  if (!several && columns.size() == 2 && columns[1] == last && counts(last)) columns.pop_back();
}

// Times that were logged as they came are named so, and only grow.
void drop_uneven_times(const Input& input, const Table& table, std::vector<std::size_t>& columns,
                       Notes& notes) {
  if (!named_like_index(table.columns[columns[0]].name) ||
      !std::ranges::is_sorted(table.column(columns[0])))
    return;
  notes.push_back(fmt::format(
      "{}: column {} does not count evenly, but the samples are treated as evenly spaced",
      input.name, describe(table, columns[0])));
  columns.erase(columns.begin());
}

}  // namespace

std::size_t named_column(const Input& input, const Table& table, const std::string& wanted) {
  if (const auto number = parse_count(wanted);
      number && *number >= 1 && *number <= table.columns.size())
    return *number - 1;
  std::vector<std::size_t> all, exact, loose;
  for (std::size_t j = 0; j < table.columns.size(); ++j) {
    all.push_back(j);
    if (table.columns[j].name == wanted) exact.push_back(j);
    if (same_word(table.columns[j].name, lower_case(wanted))) loose.push_back(j);
  }
  const std::vector<std::size_t>& matches = exact.empty() ? loose : exact;
  if (matches.size() == 1) return matches[0];
  input.fail(fmt::format("{} column {}; its columns, numbered from 1, are {}",
                         matches.empty() ? "there is no" : "there is more than one",
                         in_quotes(wanted), describe(table, all)));
}

std::vector<std::size_t> data_columns(const Input& input, const Table& table, bool several,
                                      Notes& notes) {
  const std::vector<std::size_t> candidates = columns_of_numbers(table);
  if (table.columns.size() == 1 || candidates.empty()) return {table.columns.size() - 1};
  refuse_damaged_data(input, table, candidates.back());
  std::vector<std::size_t> data = candidates;
  if (data.size() > 1) drop_counters(table, data, several);
  if (data.size() == 2 || (several && data.size() > 2))
    drop_uneven_times(input, table, data, notes);
  if (data.empty() || (data.size() > 1 && !several)) {
    input.fail(fmt::format(
        "it has {} columns of numbers: {}; choose one with --column NAME or --column NUMBER, take "
        "each as a channel with --channels, or read them in order with --column all",
        candidates.size(), describe(table, candidates)));
  }
  if (data.size() < table.columns.size())
    notes.push_back(
        fmt::format("{}: using column {}; the rest is taken for time, index or labels (--column "
                    "overrides this)",
                    input.name, describe(table, data)));
  return data;
}

LabelledTable parse_labelled_table(Input& input, const TextOptions& options, bool allow_missing,
                                   Notes& notes) {
  const Table table = parse_table(input, TableShape::matrix, options, false, notes);
  const std::size_t width = table.columns.size();
  const bool labelled =
      width > 1 && (table.has_row_labels ||
                    (table.columns[0].words == table.rows() && !table.repeats_first_words));
  const bool trailing_separator = width > 1 &&
                                  table.columns.back().numbers + table.columns.back().words == 0 &&
                                  table.columns.back().name.empty();
  if (labelled)
    notes.push_back(
        fmt::format("{}: column {} is taken for row labels", input.name, describe(table, 0)));
  const std::size_t first = labelled ? 1 : 0;
  const std::size_t end = std::max(first + 1, width - (trailing_separator ? 1 : 0));
  std::vector<std::size_t> chosen;
  std::vector<std::string> names;
  for (std::size_t j = first; j < end; ++j) {
    if (const auto& word = table.columns[j].first_bad;
        word && width > 1 && table.columns[j].numbers == 0 && !starts_like_number(word->text) &&
        !parse_number(word->text))
      input.fail(word->line, fmt::format("column {} holds words such as {}; turn it into numbers, "
                                         "as pandas' get_dummies does, or leave it out",
                                         describe(table, j), in_quotes(word->text)));
    table.require_sound(input, j, allow_missing);
    chosen.push_back(j);
    names.push_back(table.columns[j].name);
  }
  if (std::ranges::all_of(names, &std::string::empty)) names.clear();
  return {table.array(chosen), std::move(names)};
}

}  // namespace krylp::formats
