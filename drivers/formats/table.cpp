#include "formats/table.hpp"

#include <fmt/core.h>

#include <cmath>
#include <span>
#include <unordered_set>

#include "formats/numbers.hpp"
#include "formats/printed_arrays.hpp"
#include "formats/table_words.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

using Fields = std::vector<std::string_view>;

class TableParser {
 public:
  TableParser(const Input& input, const TextOptions& options, double factor, Notes& notes)
      : input_(input), factor_(factor), options_(options), notes_(notes) {
    collect_lines(options.skip_lines);
    dialect_ = detect_dialect(input, lines_, options);
    if (dialect_.decimal_mark == ',') note("read with decimal commas");
  }

  Table parse(TableShape shape, bool blank_is_missing) {
    // Beside a signal, a column of True and False is a flag and not the data.
    reads_truth_ = shape == TableShape::matrix;
    find_width();
    reads_truth_ = reads_truth_ || width_ == 1;
    std::size_t first = 0;
    while (first < lines_.size() && !starts_data(lines_[first], shape)) ++first;
    if (first == lines_.size()) fail_without_numbers();
    if (first > 1 ? is_damaged_first_row(first - 1)
                  : first == 1 && width_ == 1 && is_qualified_number(trimmed(lines_[0].text)))
      --first;
    const std::span<const TextLine> body = std::span(lines_).subspan(first);
    if (first > 0)
      note(fmt::format("the numbers start on line {}, below {}", body[0].number,
                       in_quotes(trimmed(lines_[first - 1].text))));

    if (shape == TableShape::list || (shape == TableShape::signal && body.size() == 1)) {
      read_list(body, shape == TableShape::signal);
    } else {
      table_.columns.resize(width_);
      read_names(first > 0 ? lines_[header_line(first, shape)].text : last_comment_above_);
      read_rows(body, blank_is_missing);
    }
    if (table_.cells.empty()) fail_without_numbers();
    return std::move(table_);
  }

 private:
  void note(std::string_view text) { notes_.push_back(fmt::format("{}: {}", input_.name, text)); }

  void collect_lines(std::size_t skipped) {
    LineReader reader(input_);
    for (std::string_view line; reader.next(line);) {
      const std::string_view text = trimmed(line);
      if (reader.number() <= skipped) continue;
      if (is_comment(text)) {
        if (lines_.empty())
          last_comment_above_ = text.substr(std::min(text.size(), text.find_first_not_of("#%/!")));
      } else if (text.find_first_not_of(",; \t\"") == std::string_view::npos) {
        blank_lines_.push_back(reader.number());
      } else {
        lines_.push_back({reader.number(), without_comment(line)});
      }
    }
    if (lines_.empty()) input_.fail("it holds no numbers");
  }

  [[nodiscard]] std::optional<double> number(std::string_view field) const {
    const std::optional<double> value = parse_local_number(field, dialect_.decimal_mark);
    return value || !reads_truth_ ? value : truth_value(field);
  }

  /// The shape of the table is that of most of its last lines, which are data if any are.
  void find_width() {
    const std::size_t sampled = std::min<std::size_t>((lines_.size() + 1) / 2, 15);
    std::vector<std::pair<std::size_t, std::size_t>> widths;
    for (std::size_t k = lines_.size() - sampled; k < lines_.size(); ++k) {
      dialect_.split(lines_[k].text, fields_);
      if (std::ranges::any_of(fields_, starts_like_number)) widths.emplace_back(fields_.size(), k);
    }
    std::sort(widths.begin(), widths.end());
    dialect_.split(
        lines_[widths.empty() ? lines_.size() - 1 : widths[widths.size() / 2].second].text,
        fields_);
    width_ = fields_.size();
    for (const std::string_view field : fields_)
      holds_text_.push_back(!is_missing(field) && !number(field) && !looks_complex(field) &&
                            width_ > 1);
  }

  // A line is data unless it has words where the table has numbers. One that only looks like a
  // number is data too, so that a damaged first value is reported and not taken for a title.
  bool starts_data(const TextLine& line, TableShape shape) {
    dialect_.split(line.text, fields_);
    if (is_pandas_header() || (shape == TableShape::matrix && is_bare_pandas_header(line)))
      return false;
    const auto is_number = [&](std::string_view field) { return number(field).has_value(); };
    if (options_.keeps_numbers && fields_.size() == width_ &&
        2 * std::ranges::count_if(fields_, is_number) >= std::ssize(fields_) && !holds_text_[0])
      return true;
    if (has_names_like_numbers(line, shape)) return false;
    const auto numeric = [&](std::string_view field) {
      return is_missing(field) || starts_like_number(field) || number(field) ||
             looks_complex(field) || is_spreadsheet_error(field);
    };
    if (std::ranges::all_of(fields_, numeric)) return true;
    // One column has no room for a second field, so "2.5 V" is a damaged value and no title.
    if (width_ == 1 && fields_.size() == 2 && number(fields_[0]) && line.number > lines_[0].number)
      return true;
    if (&line == &lines_.back() || shape == TableShape::list)
      return std::count_if(fields_.begin(), fields_.end(), numeric) * 2 > std::ssize(fields_);
    if (fields_.size() != width_)
      return fields_.size() > 2 &&
             std::count_if(fields_.begin(), fields_.end(), numeric) * 3 > 2 * std::ssize(fields_);
    if (!holds_text_[0] && number(fields_[0])) return true;
    for (std::size_t j = 0; j < width_; ++j) {
      if (!holds_text_[j] && !numeric(fields_[j])) return false;
    }
    return std::ranges::any_of(fields_, [&](std::string_view field) {
      return starts_like_number(field) || number(field);
    });
  }

  // Names such as 400nm stand where the table has numbers. One damaged value is not taken for that.
  [[nodiscard]] bool has_names_like_numbers(const TextLine& line, TableShape shape) const {
    if (fields_.size() != width_ || &line == &lines_.back() ||
        (width_ == 1 && shape != TableShape::matrix))
      return false;
    std::size_t names = 0;
    std::size_t numbers = 0;
    for (std::size_t j = 0; j < width_; ++j) {
      const std::string_view field = fields_[j];
      if (holds_text_[j] || is_missing(field) || is_spreadsheet_error(field)) continue;
      const bool has_a_letter =
          field.find_first_not_of("0123456789+-.,eEdD") != std::string_view::npos;
      ++(!number(field) && !looks_complex(field) && (has_a_letter || shape == TableShape::matrix)
             ? names
             : numbers);
    }
    // pandas leaves the cell above its index empty, whatever the names are.
    if (shape == TableShape::matrix && &line == lines_.data() && width_ > 1 && fields_[0].empty())
      return true;
    // A matrix's names may also be years or wavelengths.
    const bool may_mix =
        shape == TableShape::matrix && !options_.keeps_numbers &&
        (names > 1 || line.text.find(dialect_.decimal_mark) == std::string_view::npos);
    return names > 0 && (numbers == 0 || may_mix);
  }

  // Between a header and the data, a row with some numbers in it is data too.
  bool is_damaged_first_row(std::size_t k) {
    const auto has_number = [&] {
      return std::ranges::any_of(
          fields_, [&](std::string_view field) { return number(field) || looks_complex(field); });
    };
    dialect_.split(lines_[k - 1].text, fields_);
    if (fields_.size() != width_ || has_number()) return false;
    dialect_.split(lines_[k].text, fields_);
    return fields_.size() == width_ &&
           (has_number() || (width_ == 1 && stands_for_a_value(fields_[0]))) && !is_pandas_header();
  }

  // pandas names unnamed columns 0, 1, 2..., and leaves the cell above its index empty.
  [[nodiscard]] bool is_pandas_header() const {
    const std::size_t offset = fields_.size() > 1 && fields_[0].empty() ? 1 : 0;
    if (offset == 0 && fields_.size() + 1 != width_) return false;
    for (std::size_t j = offset; j < fields_.size(); ++j) {
      if (parse_count(fields_[j]) != j - offset) return false;
    }
    return lines_.size() > 1;
  }

  // Without its index, pandas writes the same names above values that all have a decimal point.
  [[nodiscard]] bool is_bare_pandas_header(const TextLine& line) const {
    if (&line != lines_.data() || lines_.size() < 2 || fields_.size() < 2) return false;
    for (std::size_t j = 0; j < fields_.size(); ++j) {
      if (fields_[j] != std::to_string(j)) return false;
    }
    return std::all_of(lines_.begin() + 1, lines_.end(), [&](const TextLine& row) {
      return static_cast<std::size_t>(std::ranges::count_if(row.text, [&](char c) {
               return c == dialect_.decimal_mark || lower_case(c) == 'e';
             })) >= width_;
    });
  }

  [[noreturn]] void fail_without_numbers() const {
    input_.fail(lines_.back().number, fmt::format("{} is not a number, and no line above holds one",
                                                  in_quotes(trimmed(lines_.back().text))));
  }

  // A matrix's names may stand above a row of units.
  std::size_t header_line(std::size_t first, TableShape shape) {
    if (first < 2 || width_ < 2 || shape != TableShape::matrix) return first - 1;
    dialect_.split(lines_[first - 2].text, fields_);
    const bool is_full =
        fields_.size() == width_ && std::ranges::none_of(fields_, &std::string_view::empty);
    return is_full && lines_[first - 2].number + 1 == lines_[first - 1].number ? first - 2
                                                                               : first - 1;
  }

  void read_names(std::string_view header) {
    if (trimmed(header).empty()) return;
    dialect_.split(header, fields_);
    // R and pandas may leave out the cell above the labels, but a title can have as many words.
    const bool may_be_short =
        !options_.keeps_numbers || holds_text_[0] || header[0] == '"' || is_space(header[0]);
    if (fields_.size() + 1 == width_ && may_be_short) fields_.insert(fields_.begin(), "");
    if (fields_.size() != width_) return;
    table_.has_row_labels =
        width_ > 1 && fields_[0].empty() && header.data() != last_comment_above_.data();
    for (std::size_t j = 0; j < width_; ++j) table_.columns[j].name = fields_[j];
  }

  void add_cell(std::size_t j, std::size_t line, std::string_view field) {
    Table::Column& column = table_.columns[j];
    std::optional<double> value = number(field);
    if (const auto both = value ? std::nullopt : parse_complex(field, dialect_.decimal_mark)) {
      value = std::isfinite(both->imag()) ? both->real() : NAN;
      column.is_complex = true;
      table_.imaginary.resize(table_.cells.size());
      table_.imaginary.push_back(both->imag() * factor_);
    }
    if (table_.cells.size() == most_values)
      input_.fail(line, fmt::format("it holds more than the limit of {} values", most_values));
    table_.cells.push_back(value ? *value * factor_ : NAN);
    if (std::isfinite(table_.cells.back()) ||
        (options_.allow_infinite && std::isinf(table_.cells.back()))) {
      ++column.numbers;
      return;
    }
    const bool missing = is_missing(field);
    column.words += missing ? 0 : 1;
    if (j == 0 && !missing && !first_words_.insert(field).second) table_.repeats_first_words = true;
    auto& flaw = missing ? column.first_missing : column.first_bad;
    if (!flaw) flaw = {line, std::string(field)};
  }

  void read_list(std::span<const TextLine> body, bool may_have_label) {
    table_.columns.resize(1);
    for (const TextLine& line : body) {
      dialect_.split(line.text, fields_);
      if (fields_.size() > 1 && fields_.back().empty()) fields_.pop_back();
      const bool labelled = may_have_label && fields_.size() > 2 && !is_missing(fields_[0]) &&
                            !starts_like_number(fields_[0]) && !number(fields_[0]) &&
                            !looks_complex(fields_[0]) && !is_spreadsheet_error(fields_[0]);
      if (labelled) note(fmt::format("took {} for the name of the row", in_quotes(fields_[0])));
      for (std::size_t k = labelled ? 1 : 0; k < fields_.size(); ++k)
        add_cell(0, line.number, fields_[k]);
    }
  }

  void read_rows(std::span<const TextLine> body, bool blank_is_missing) {
    auto blank = std::lower_bound(blank_lines_.begin(), blank_lines_.end(), body.front().number);
    const auto inner_blanks = static_cast<std::size_t>(
        std::lower_bound(blank, blank_lines_.end(), body.back().number) - blank);
    const bool double_spaced =
        body.size() > 2 &&
        std::adjacent_find(body.begin(), body.end(), [](const TextLine& a, const TextLine& b) {
          return b.number != a.number + 2;
        }) == body.end();
    const bool keep_blanks = blank_is_missing && width_ == 1 && !double_spaced;
    if (inner_blanks > 0 && !keep_blanks && !double_spaced)
      note(fmt::format("passed over {} blank lines between values, from line {} on", inner_blanks,
                       *blank));

    for (const TextLine& line : body) {
      for (; keep_blanks && blank != blank_lines_.end() && *blank < line.number; ++blank)
        add_cell(0, *blank, "");
      dialect_.split(line.text, fields_);
      while (fields_.size() > width_ && fields_.back().empty()) fields_.pop_back();
      if (fields_.size() != width_) {
        input_.fail(
            line.number,
            fmt::format(
                "{} has {} fields, where other lines have {}; if the file is one list wrapped over "
                "lines, use --column all (with --field-width N if numbers run together)",
                in_quotes(trimmed(line.text)), fields_.size(), width_));
      }
      for (std::size_t j = 0; j < width_; ++j) add_cell(j, line.number, fields_[j]);
    }
    if (width_ == 1 && trimmed(body[0].text) == "0" && body.size() > 1 &&
        std::all_of(body.begin() + 1, body.end(), [](const TextLine& line) {
          return line.text.find('.') != std::string_view::npos;
        })) {
      note(
          fmt::format("the 0 on line {0} is read as a value; if it is the header that pandas "
                      "writes, use --skip-lines {0}",
                      body[0].number));
    }
  }

  const Input& input_;
  double factor_;
  TextOptions options_;
  Notes& notes_;
  std::vector<TextLine> lines_;
  std::vector<std::size_t> blank_lines_;
  std::string_view last_comment_above_;
  Dialect dialect_;
  std::size_t width_ = 0;
  bool reads_truth_ = false;
  std::unordered_set<std::string_view> first_words_;
  std::vector<bool> holds_text_;
  Fields fields_;
  Table table_;
};

}  // namespace

std::vector<double> Table::column(std::size_t j) const {
  std::vector<double> values(rows());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = cells[i * columns.size() + j];
  return values;
}

Array Table::array(const std::vector<std::size_t>& chosen) const {
  Array array{{rows(), chosen.size()},
              std::ranges::any_of(chosen, [&](std::size_t j) { return columns[j].is_complex; }),
              {}};
  array.values.reserve(rows() * chosen.size());
  for (std::size_t first = 0; first < cells.size(); first += columns.size()) {
    for (const std::size_t j : chosen) {
      array.values.push_back(cells[first + j]);
      if (array.is_complex)
        array.values.push_back(first + j < imaginary.size() ? imaginary[first + j] : 0);
    }
  }
  return array;
}

void Table::require_sound(const Input& input, std::size_t j, bool allow_missing) const {
  const auto& bad = columns[j].first_bad;
  const auto& missing = columns[j].first_missing;
  if (missing && !allow_missing && (!bad || missing->line < bad->line)) {
    input.fail(missing->line,
               fmt::format("{}; every value must be a finite number (--fill-missing recovers the "
                           "gaps in a signal)",
                           missing->text.empty() ? "a value is missing"
                                                 : in_quotes(missing->text) + " is not a number"));
  }
  if (!bad) return;
  const std::string& text = bad->text;
  if (parse_number(text) && !std::isfinite(*parse_number(text)))
    input.fail(bad->line, in_quotes(text) + " is not finite; every value must be a finite number");
  const bool run_together =
      starts_like_number(text) && text.find_first_not_of("0123456789+-.eEdD") == std::string::npos;
  input.fail(
      bad->line,
      fmt::format(
          "{} is not a number{}", in_quotes(text),
          run_together
              ? "; if fixed-width numbers have run together, give their width with --field-width N"
              : ""));
}

Table parse_table(Input& input, TableShape shape, const TextOptions& options, bool blank_is_missing,
                  Notes& notes) {
  decode_text(input);
  close_up_complex_numbers(input.bytes);
  const PrintedArray printed = strip_printed_array(input);
  return TableParser(input, options, printed.factor, notes)
      .parse(printed.is_list && (shape == TableShape::signal || !options.expect_columns)
                 ? TableShape::list
                 : shape,
             blank_is_missing);
}

}  // namespace krylp::formats
