// MPS, free and fixed. A file is read as free unless that fails, as it does when names hold spaces.
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <krylp/error.hpp>
#include <map>
#include <numeric>
#include <utility>

#include "formats/model_builder.hpp"
#include "formats/mps_quadratic.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

enum class Section {
  none,
  name,
  sense,
  objective_name,
  rows,
  columns,
  rhs,
  ranges,
  bounds,
  triangle,
  both_triangles,
  end
};

constexpr std::array<std::pair<std::string_view, Section>, 14> sections{
    {{"name", Section::name},
     {"objsense", Section::sense},
     {"objsence", Section::sense},
     {"objsens", Section::sense},
     {"objname", Section::objective_name},
     {"rows", Section::rows},
     {"columns", Section::columns},
     {"rhs", Section::rhs},
     {"ranges", Section::ranges},
     {"bounds", Section::bounds},
     {"quadobj", Section::triangle},
     {"qsection", Section::triangle},
     {"qmatrix", Section::both_triangles},
     {"endata", Section::end}}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 9> unsupported_sections{
    {{"sos", "special ordered sets (SOS)"},
     {"sets", "special ordered sets (SOS)"},
     {"qcmatrix", "quadratic constraints (QCMATRIX)"},
     {"csection", "cone constraints (CSECTION)"},
     {"indicators", "indicator constraints"},
     {"lazycons", "lazy constraints"},
     {"usercuts", "user cuts"},
     {"gencons", "general constraints"},
     {"pwlobj", "piecewise-linear objectives"}}};

/// The start and end of the six fields of the fixed format.
constexpr std::array<std::pair<std::size_t, std::size_t>, 6> fixed_fields{
    {{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}};

constexpr auto objective_row = static_cast<std::size_t>(-1);
constexpr auto ignored_row = static_cast<std::size_t>(-2);

class MpsParser {
 public:
  MpsParser(const Input& input, bool relax, bool fixed)
      : input_(input),
        reader_(input),
        builder_(input, relax),
        quadratic_(input, builder_),
        program_(builder_.model.program),
        fixed_(fixed) {}

  Model parse(Notes& notes) {
    for (std::string_view text; reader_.next(text);) {
      split_words(text, words_);
      if (text.starts_with('*')) read_comment(text);
      if (words_.empty() || text[0] == '*' || words_[0] == "*" || read_header(text)) continue;
      if (section_ == Section::end || skips_section_) continue;
      if (fixed_ && section_ >= Section::rows) split_fixed(text);
      read_data();
    }
    if (section_ != Section::end) fail("the file ends without ENDATA: it may have been cut short");
    if (!objective_name_.empty() && !has_objective_)
      input_.fail(
          fmt::format("OBJNAME names {}, which is not an N row", in_quotes(objective_name_)));
    if (sense_comment_line_ > 0 && !has_sense_) {
      program_.maximize = true;
      builder_.note(sense_comment_line_,
                    "the objective is maximised, as this comment says; some solvers ignore it");
    }
    reject_repeated_entries();
    finish_bounds();
    quadratic_.finish();
    return builder_.finish(notes);
  }

  [[nodiscard]] std::size_t line() const { return reader_.number(); }

 private:
  struct Row {
    char type;
    std::optional<double> rhs, range;
  };

  [[noreturn]] void fail(std::string_view message) const { input_.fail(line(), message); }

  bool read_header(std::string_view text) {
    // A header stands in the first column, or alone on its line.
    if (is_space(text[0]) && words_.size() > 1 && section_ != Section::none) return false;
    if (words_.size() > 2 && section_ >= Section::rows) return false;
    for (const auto& [keyword, feature] : unsupported_sections) {
      if (same_word(words_[0], keyword)) builder_.refuse(line(), feature);
    }
    const auto* const known =
        std::find_if(sections.begin(), sections.end(),
                     [&](const auto& entry) { return same_word(words_[0], entry.first); });
    // The oldest files with a quadratic section put it after the first ENDATA.
    const bool is_quadratic = known != sections.end() && (known->second == Section::triangle ||
                                                          known->second == Section::both_triangles);
    if (known == sections.end() || (section_ == Section::end && !is_quadratic)) {
      const bool holds_a_word = section_ == Section::sense || section_ == Section::objective_name ||
                                section_ == Section::end;
      if (words_.size() > 1 || holds_a_word || is_space(text[0])) return false;
      fail(
          fmt::format("{} is not an MPS section; those are NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, "
                      "RHS, RANGES, BOUNDS, QUADOBJ, QSECTION, QMATRIX and ENDATA",
                      in_quotes(words_[0])));
    }
    section_ = known->second;
    set_name_.reset();
    words_.erase(words_.begin());
    const std::size_t owner = is_quadratic && !words_.empty() ? row(words_[0]) : objective_row;
    if (owner < ignored_row) builder_.refuse(line(), "quadratic constraints");
    skips_section_ = owner == ignored_row;
    if (!words_.empty() && (section_ == Section::sense || section_ == Section::objective_name))
      read_data();
    return true;
  }

  void split_fixed(std::string_view text) {
    words_.clear();
    std::size_t previous_end = 0;
    for (const auto& [start, end] : fixed_fields) {
      if (previous_end >= text.size()) break;
      if (!trimmed(text.substr(previous_end, start - previous_end)).empty())
        fail("the line fits neither the free nor the fixed MPS format");
      const std::string_view field =
          trimmed(text.substr(std::min(start, text.size()), end - start));
      if (field.starts_with('$') && (start == 14 || start == 39)) return;
      if (!field.empty()) words_.push_back(field);
      // A blank name continues the column of the line above.
      if (field.empty() && start == 4 && section_ == Section::columns && !column_name_.empty())
        words_.push_back(column_name_);
      previous_end = end;
    }
    // Columns 73 on held a card number.
    if (previous_end < text.size() &&
        !trimmed(text.substr(previous_end, 72 - previous_end)).empty())
      fail("the line fits neither the free nor the fixed MPS format");
  }

  void read_data() {
    const auto is_comment = [&](std::string_view word) {
      return word[0] == '$' && !rows_.contains(word) && !builder_.find_column(word);
    };
    if (words_.size() > 2)
      words_.erase(std::find_if(words_.begin() + 2, words_.end(), is_comment), words_.end());
    if (words_.empty()) return;
    switch (section_) {
      case Section::sense:
        return read_sense();
      case Section::objective_name:
        objective_name_ = words_[0];
        return;
      case Section::rows:
        return read_row();
      case Section::columns:
        return read_column();
      case Section::rhs:
      case Section::ranges:
        return read_row_values();
      case Section::bounds:
        return read_bound();
      case Section::triangle:
        return read_quadratic(Triangles::one);
      case Section::both_triangles:
        return read_quadratic(Triangles::both);
      default:
        fail(
            fmt::format("{} comes before any section; an MPS file starts with NAME or ROWS, and an "
                        "LP file with Minimize or Maximize",
                        in_quotes(words_[0])));
    }
  }

  // PuLP records the sense nowhere else.
  void read_comment(std::string_view text) {
    if (section_ == Section::none && same_word(trimmed(text), "*sense:maximize"))
      sense_comment_line_ = line();
  }

  void read_sense() {
    has_sense_ = true;
    const std::string sense = lower_case(words_[0]);
    if (!sense.starts_with("max") && !sense.starts_with("min"))
      fail(fmt::format("the sense is {}, but must be MIN or MAX", in_quotes(words_[0])));
    program_.maximize = sense.starts_with("max");
  }

  void read_row() {
    const char type = lower_case(words_[0][0]);
    if (words_.size() != 2 || words_[0].size() != 1 ||
        std::string_view("nlge").find(type) == std::string_view::npos)
      fail("a row needs a type (N, L, G or E) and a name");
    std::size_t index = ignored_row;
    if (type != 'n') {
      index = builder_.add_row(std::string(words_[1]), 0, 0);
      row_data_.push_back({type, {}, {}});
    } else if (!has_objective_ && (objective_name_.empty() || objective_name_ == words_[1])) {
      has_objective_ = true;
      index = objective_row;
    } else {
      builder_.note(line(), fmt::format("the N row {} is not the objective, and is left out",
                                        in_quotes(words_[1])));
    }
    if (!rows_.try_emplace(words_[1], index).second)
      fail(fmt::format("row {} is declared twice", in_quotes(words_[1])));
  }

  [[nodiscard]] std::size_t row(std::string_view name) const {
    const auto place = rows_.find(name);
    if (place == rows_.end()) fail(fmt::format("row {} is not declared in ROWS", in_quotes(name)));
    return place->second;
  }

  [[nodiscard]] double number(std::string_view word, bool may_be_infinite) const {
    const auto value = parse_number(word);
    if (!value || std::isnan(*value)) fail(in_quotes(word) + " is not a number");
    if (std::isinf(*value) && !may_be_infinite)
      fail(in_quotes(word) + " is not finite, as a coefficient must be");
    return *value;
  }

  void read_column() {
    if (words_.size() >= 3 && same_word(words_[words_.size() - 2], "'marker'"))
      return read_marker(lower_case(words_.back()));
    if (words_.size() != 3 && words_.size() != 5)
      fail("a line in COLUMNS needs a column, then one or two pairs of a row and a value");
    if (words_[0] != column_name_) column_ = builder_.column(column_name_ = words_[0]);
    if (among_integers_) {
      builder_.mark_integer(line(), column_);
      marked_without_bounds_.try_emplace(column_, line());
    }
    for (std::size_t k = 1; k < words_.size(); k += 2) {
      const std::size_t i = row(words_[k]);
      const double value = number(words_[k + 1], false);
      if (i == ignored_row) continue;
      builder_.entries.push_back({i, column_, value});
      entry_lines_.push_back(line());
    }
  }

  void read_marker(std::string_view kind) {
    if (kind.starts_with("'sos")) builder_.refuse(line(), "special ordered sets (SOS)");
    if (kind != "'intorg'" && kind != "'intend'")
      fail(fmt::format("the marker {} is not 'INTORG' or 'INTEND'", in_quotes(kind)));
    among_integers_ = kind == "'intorg'";
  }

  // Of several right-hand sides, ranges or sets of bounds, the first is the model's.
  bool in_first_set(std::string_view name) {
    if (name.empty()) return true;
    if (!set_name_) set_name_ = name;
    if (name != *set_name_ && std::exchange(skipped_set_, name) != name)
      builder_.note(line(), fmt::format("the set {} is left out; only the first, {}, is used",
                                        in_quotes(name), in_quotes(*set_name_)));
    return name == *set_name_;
  }

  void read_row_values() {
    if (words_.size() < 2 || words_.size() > 5)
      fail("the line needs a set name if any, then one or two pairs of a row and a value");
    const std::size_t first = words_.size() % 2;
    const bool used = in_first_set(first == 1 ? words_[0] : "");
    for (std::size_t k = first; k < words_.size(); k += 2) {
      const std::size_t i = row(words_[k]);
      const double value = number(words_[k + 1], i != objective_row);
      const bool is_rhs = section_ == Section::rhs;
      if (!used || i == ignored_row || (i == objective_row && !is_rhs)) continue;
      std::optional<double>& slot = i == objective_row ? objective_rhs_
                                    : is_rhs           ? row_data_[i].rhs
                                                       : row_data_[i].range;
      if (slot)
        fail(fmt::format("row {} is given a second {}", in_quotes(words_[k]),
                         is_rhs ? "right-hand side" : "range"));
      slot = i == objective_row ? value : as_bound(value);
      if (is_rhs && std::isinf(*slot) && row_data_[i].type != (value > 0 ? 'l' : 'g'))
        fail(fmt::format("no value can meet the infinite right-hand side of row {}",
                         in_quotes(words_[k])));
    }
  }

  std::size_t column_or_new(std::string_view name) {
    if (!builder_.find_column(name))
      builder_.note(line(), fmt::format("column {} is not in COLUMNS, and is added with no entries",
                                        in_quotes(name)));
    return builder_.column(name);
  }

  void read_quadratic(Triangles section) {
    if (words_.size() != 3 && words_.size() != 5)
      fail("a quadratic term needs two columns and a value");
    const std::size_t j = column_or_new(words_[0]);
    for (std::size_t k = 1; k < words_.size(); k += 2)
      quadratic_.add(section, line(), {j, column_or_new(words_[k]), number(words_[k + 1], false)});
  }

  void read_bound() {
    const std::string type = lower_case(words_[0]);
    if (type == "sc" || type == "si") builder_.refuse(line(), "semi-continuous columns");
    const bool needs_value =
        type == "up" || type == "lo" || type == "fx" || type == "li" || type == "ui";
    if (!needs_value && type != "fr" && type != "mi" && type != "pl" && type != "bv")
      fail(fmt::format("{} is not a bound type; those are UP, LO, FX, FR, MI, PL, BV, LI and UI",
                       in_quotes(words_[0])));
    if (words_.size() < (needs_value ? 3 : 2) || words_.size() > 4)
      fail("a bound needs a type, a set name if any, a column, and for UP, LO and FX a value");
    // Types that need no value are often given one all the same.
    const bool has_set =
        words_.size() == 4 || (!needs_value && words_.size() == 3 &&
                               (builder_.find_column(words_[2]) || !parse_number(words_[2])));
    const std::string_view name = words_[has_set ? 2 : 1];
    const double value = needs_value ? number(words_.back(), true) : 0;
    if (!in_first_set(has_set ? words_[1] : "")) return;
    const std::size_t j = column_or_new(name);
    marked_without_bounds_.erase(j);

    if (type == "bv" || type == "li" || type == "ui") builder_.mark_integer(line(), j);
    if (type == "lo" || type == "li" || type == "fx" || type == "bv")
      builder_.set_lower(line(), j, value);
    if (type == "up" || type == "ui" || type == "fx" || type == "bv")
      builder_.set_upper(line(), j, type == "bv" ? 1 : value);
    if (type == "fr" || type == "mi") builder_.set_lower(line(), j, -infinity);
    if (type == "fr" || type == "pl") builder_.set_upper(line(), j, infinity);
    if ((type == "up" || type == "ui") && value < 0) negative_uppers_.emplace_back(j, line());
  }

  // Some solvers add repeated entries and others keep one, so neither may be assumed.
  void reject_repeated_entries() {
    std::vector<Triplet>& entries = builder_.entries;
    std::vector<std::size_t> order(entries.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return entries[a].column < entries[b].column;
    });
    std::vector<std::size_t> last_column(row_data_.size() + 1, ignored_row);
    for (const std::size_t k : order) {
      const auto [i, j, value] = entries[k];
      if (std::exchange(last_column[std::min(i, row_data_.size())], j) == j) {
        input_.fail(
            entry_lines_[k],
            fmt::format("column {} has a duplicate entry in {}; solvers disagree on what that "
                        "means, so keep one",
                        in_quotes(builder_.model.column_names[j]),
                        i == objective_row ? "the objective"
                                           : "row " + in_quotes(builder_.model.row_names[i])));
      }
      if (i == objective_row) program_.cost[j] = value;
    }
    std::erase_if(entries, [](const Triplet& entry) { return entry.row == objective_row; });
  }

  void finish_bounds() {
    program_.constant = 0 - objective_rhs_.value_or(0);
    for (std::size_t i = 0; i < row_data_.size(); ++i) {
      const auto& [type, given_rhs, range] = row_data_[i];
      const double rhs = given_rhs.value_or(0);
      const double width = std::isinf(rhs) ? infinity
                           : range         ? std::abs(*range)
                           : type == 'e'   ? 0
                                           : infinity;
      const bool downward = type == 'l' || (type == 'e' && range.value_or(0) < 0);
      program_.row_lower[i] = !downward ? rhs : width < infinity ? rhs - width : -infinity;
      program_.row_upper[i] = downward ? rhs : width < infinity ? rhs + width : infinity;
    }
    for (const auto& [j, marked_line] : marked_without_bounds_)
      builder_.set_upper(marked_line, j, 1);
    if (!marked_without_bounds_.empty())
      builder_.note(marked_without_bounds_.begin()->second,
                    fmt::format("{} integer columns have no bounds, and are taken as 0 to 1; some "
                                "solvers leave them unbounded above",
                                marked_without_bounds_.size()));
    for (const auto& [j, bound_line] : negative_uppers_) {
      if (builder_.has_lower[j] != 0 || program_.column_upper[j] >= 0) continue;
      builder_.set_lower(bound_line, j, -infinity);
      builder_.note(bound_line, fmt::format("column {} has a negative upper bound and no lower "
                                            "bound, so that becomes -infinity; some solvers keep 0",
                                            in_quotes(builder_.model.column_names[j])));
    }
  }

  const Input& input_;
  LineReader reader_;
  ModelBuilder builder_;
  QuadraticSections quadratic_;
  LinearProgram& program_;
  bool fixed_;
  Section section_ = Section::none;
  std::vector<std::string_view> words_;
  std::unordered_map<std::string_view, std::size_t> rows_;
  std::vector<Row> row_data_;
  std::vector<std::size_t> entry_lines_;
  std::vector<std::pair<std::size_t, std::size_t>> negative_uppers_;
  std::string_view objective_name_, column_name_, skipped_set_;
  std::optional<std::string_view> set_name_;
  std::optional<double> objective_rhs_;
  std::map<std::size_t, std::size_t> marked_without_bounds_;  ///< Each column, with its line.
  std::size_t column_ = 0;
  std::size_t sense_comment_line_ = 0;
  bool has_sense_ = false;
  bool has_objective_ = false;
  bool among_integers_ = false;
  bool skips_section_ = false;
};

}  // namespace

Model parse_mps(const Input& input, bool relax, Notes& notes) {
  MpsParser free_format(input, relax, false);
  try {
    return free_format.parse(notes);
  } catch (const InputError& free_error) {
    MpsParser fixed_format(input, relax, true);
    try {
      return fixed_format.parse(notes);
    } catch (const InputError&) {
      // The reading that got further is the one that was meant.
      if (fixed_format.line() > free_format.line()) throw;
      throw InputError(free_error.what());
    }
  }
}

}  // namespace krylp::formats
