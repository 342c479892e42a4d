// The CPLEX LP format, with the constants and ranges that other writers put in its constraints.
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <unordered_set>

#include "formats/lp_tokens.hpp"
#include "formats/model_builder.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

using Kind = LpToken::Kind;

enum class LpSection {
  minimize,
  maximize,
  constraints,
  bounds,
  integers,
  binaries,
  end,
  unsupported
};

struct Keyword {
  std::string_view spellings;  ///< Alternatives between |, with a space between tokens.
  LpSection section;
  std::string_view feature;
};

constexpr std::array<Keyword, 12> keywords{{
    {"minimize|minimise|minimum|min", LpSection::minimize, ""},
    {"maximize|maximise|maximum|max", LpSection::maximize, ""},
    {"subject to|such that|st|s.t.|st.|s.t", LpSection::constraints, ""},
    {"bounds|bound", LpSection::bounds, ""},
    {"general constraints|general constraint|gencons|pwl|pwlobj", LpSection::unsupported,
     "general and piecewise-linear constraints"},
    {"general|generals|gen|integer|integers|int", LpSection::integers, ""},
    {"binary|binaries|bin", LpSection::binaries, ""},
    {"semi - continuous|semis|semi", LpSection::unsupported, "semi-continuous columns"},
    {"sos|sos1|sos2", LpSection::unsupported, "special ordered sets (SOS)"},
    {"lazy constraints", LpSection::unsupported, "lazy constraints"},
    {"user cuts", LpSection::unsupported, "user cuts"},
    {"end", LpSection::end, ""},
}};

struct Expression {
  std::vector<std::pair<std::size_t, double>> terms;
  double constant = 0;
};

class LpParser {
 public:
  LpParser(const Input& input, bool relax)
      : input_(input),
        tokens_(lp_tokens(input)),
        builder_(input, relax),
        program_(builder_.model.program) {
    for (const Keyword& keyword : keywords) {
      for (const std::string_view spelling : split(keyword.spellings, '|'))
        spellings_.emplace_back(split(spelling, ' '), &keyword);
    }
  }

  Model parse(Notes& notes) {
    if (same_word(peek().text, "problem")) {
      for (const std::size_t line = peek().line;
           peek().line == line && peek().kind != Kind::end_of_file;)
        ++position_;
    }
    const Keyword* keyword = take_keyword();
    if (keyword == nullptr || keyword->section > LpSection::maximize)
      fail("an LP file starts with Minimize or Maximize");
    program_.maximize = keyword->section == LpSection::maximize;
    read_objective();
    while ((keyword = take_keyword()) == nullptr || keyword->section != LpSection::end) {
      if (keyword == nullptr)
        fail(peek().kind == Kind::end_of_file
                 ? "the file ends without End: it may have been cut short"
                 : fmt::format("found {} where a sign or a section, such as Subject To, should be",
                               in_quotes(peek().text)));
      is_in_objective_ = false;
      while (!at_section_end()) read_item(*keyword);
    }
    if (peek().kind != Kind::end_of_file)
      builder_.note(peek().line, "the text after End is left out");
    name_unnamed_rows();
    return builder_.finish(notes);
  }

 private:
  [[nodiscard]] const LpToken& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(position_ + ahead, tokens_.size() - 1)];
  }
  const LpToken& take() { return tokens_[std::min(position_++, tokens_.size() - 1)]; }
  [[nodiscard]] bool starts_line() const {
    return position_ == 0 || tokens_[std::min(position_, tokens_.size()) - 1].line != peek().line;
  }

  [[noreturn]] void fail(std::string_view message) const {
    const bool is_product = peek().kind == Kind::power || peek().kind == Kind::star;
    if (!is_in_objective_ && (is_product || peek().kind == Kind::open_bracket))
      builder_.refuse(peek().line, "quadratic constraints");
    if (is_product)
      input_.fail(peek().line, "quadratic terms are written as in [ 2 x^2 + 4 x*y ] / 2");
    if (peek().kind == Kind::implies) builder_.refuse(peek().line, "indicator constraints");
    input_.fail(peek().line, message);
  }

  // In mid-line a word is no variable if it follows one, or a right-hand side, with no sign
  // between.
  [[nodiscard]] bool may_open_mid_line() const {
    std::size_t k = std::min(position_, tokens_.size()) - 1;
    if (tokens_[k].kind == Kind::name) return true;
    if (tokens_[k].kind != Kind::number) return false;
    while (k > 0 && tokens_[k - 1].kind == Kind::sign) --k;
    return k > 0 && tokens_[k - 1].is_comparison();
  }

  // Keywords are not reserved: "gen + x >= 1" and "bin: ..." use them as names.
  [[nodiscard]] std::pair<const Keyword*, std::size_t> match_keyword() const {
    if (peek().kind != Kind::name || !(starts_line() || may_open_mid_line())) return {nullptr, 0};
    for (const auto& [words, keyword] : spellings_) {
      std::size_t length = 0;
      while (length < words.size() && same_word(peek(length).text, words[length])) ++length;
      if (length < words.size()) continue;
      const LpToken& next = peek(length);
      const bool same_line = next.line == peek().line && next.kind != Kind::end_of_file;
      const bool opens = position_ == 0 || length > 1;
      if (same_line && next.kind == Kind::colon)
        return opens ? std::pair(keyword, length + 1) : std::pair(nullptr, 0);
      if (opens || !same_line ||
          !(next.is_comparison() || next.kind == Kind::sign || same_word(next.text, "free")))
        return {keyword, length};
    }
    return {nullptr, 0};
  }

  const Keyword* take_keyword() {
    const auto [keyword, length] = match_keyword();
    position_ += length;
    return keyword;
  }

  [[nodiscard]] bool at_section_end() const {
    return peek().kind == Kind::end_of_file || match_keyword().first != nullptr;
  }
  [[nodiscard]] bool at_label() const {
    return (peek().kind == Kind::name || peek().kind == Kind::number) &&
           peek(1).kind == Kind::colon;
  }
  static bool is_infinity(const LpToken& token) {
    return token.kind == Kind::name &&
           (same_word(token.text, "inf") || same_word(token.text, "infinity"));
  }

  void read_item(const Keyword& keyword) {
    if (keyword.section == LpSection::constraints) return read_constraint();
    if (keyword.section == LpSection::bounds) return read_bound();
    if (keyword.section == LpSection::unsupported) builder_.refuse(peek().line, keyword.feature);
    if (keyword.section <= LpSection::maximize) fail("there is a second objective");
    const std::size_t line = peek().line;
    const std::size_t j = take_column();
    builder_.mark_integer(line, j);
    if (keyword.section != LpSection::binaries) return;
    builder_.set_lower(line, j, std::max(0.0, program_.column_lower[j]));
    builder_.set_upper(line, j, std::min(1.0, program_.column_upper[j]));
  }

  std::size_t take_column() {
    if (peek().kind != Kind::name)
      fail(fmt::format("found {} where a variable should be", in_quotes(peek().text)));
    if (same_word(peek().text, "nan") || is_infinity(peek()))
      fail(in_quotes(peek().text) + " is not a finite number");
    return builder_.column(take().text);
  }

  double take_signs() {
    double sign = 1;
    while (peek().kind == Kind::sign) sign *= take().value;
    return sign;
  }

  /// A signed number or infinity, if one comes next and `followed` holds of the token after it.
  template <class Followed>
  std::optional<double> take_constant(Followed followed) {
    const std::size_t start = position_;
    const double sign = take_signs();
    if ((peek().kind == Kind::number || is_infinity(peek())) && followed(peek(1)))
      return sign * (is_infinity(peek()) ? (take(), infinity) : take().value);
    position_ = start;
    return std::nullopt;
  }

  double take_coefficient() {
    if (!std::isfinite(peek().value)) fail(in_quotes(peek().text) + " is not a finite number");
    const double value = take().value;
    if (peek().kind == Kind::star && peek(1).kind == Kind::name) ++position_;
    return value;
  }

  // The bracket holds xᵀQx, so a product of two columns is shared between the triangles.
  void read_quadratic_terms(double sign) {
    ++position_;
    for (bool first = true; peek().kind != Kind::close_bracket; first = false) {
      if (!first && peek().kind != Kind::sign)
        fail(fmt::format("found {} where a sign or ] should be", in_quotes(peek().text)));
      double half = sign * take_signs() / 2;
      if (peek().kind == Kind::number) half *= take_coefficient();
      const std::size_t i = take_column();
      const Kind operation = take().kind;
      const bool is_square =
          operation == Kind::power && peek().kind == Kind::number && take().value == 2;
      if (!is_square && operation != Kind::star)
        fail("each quadratic term in brackets must be a square, as x^2, or a product, as x*y");
      const std::size_t j = is_square ? i : take_column();
      builder_.quadratic_entries.insert(builder_.quadratic_entries.end(),
                                        {{i, j, half}, {j, i, half}});
    }
    const std::size_t line = take().line;
    // A slash may be part of a name, so "/2" is one token and "/ 2" is two.
    const std::string_view slash = take().text;
    if (!slash.starts_with('/') || parse_number(slash == "/" ? take().text : slash.substr(1)) != 2)
      input_.fail(line,
                  "quadratic terms must end with ] / 2; without that, some solvers halve them and "
                  "others do not");
  }

  Expression read_expression() {
    Expression sum;
    for (bool first = true;
         peek().kind == Kind::sign || (first && !peek().is_comparison() && !at_section_end());
         first = false) {
      double factor = take_signs();
      if (is_in_objective_ && peek().kind == Kind::open_bracket) {
        read_quadratic_terms(factor);
        continue;
      }
      if (peek().kind == Kind::number) {
        factor *= take_coefficient();
        if (peek().kind != Kind::name || at_section_end() || at_label()) {
          sum.constant += factor;
          continue;
        }
      }
      sum.terms.emplace_back(take_column(), factor);
    }
    return sum;
  }

  void read_objective() {
    if (at_label()) position_ += 2;
    const Expression objective = read_expression();
    for (const auto& [j, value] : objective.terms) program_.cost[j] += value;
    program_.constant = objective.constant;
  }

  /// The limits of "[constant comparison] middle [comparison constant]".
  struct Limits {
    std::optional<double> lower, upper;
  };

  template <class ReadMiddle>
  Limits read_limits(ReadMiddle read_middle) {
    Limits limits;
    const auto apply = [&](Kind comparison, double value) {
      if ((comparison != Kind::at_most && limits.lower) ||
          (comparison != Kind::at_least && limits.upper))
        fail("the two comparisons of a range must point the same way");
      if (comparison != Kind::at_most) limits.lower = value;
      if (comparison != Kind::at_least) limits.upper = value;
    };
    const std::size_t start = position_;
    const auto left = take_constant([](const LpToken& next) { return next.is_comparison(); });
    const Kind left_comparison = left ? take().kind : Kind::equal;
    const std::size_t middle = position_;
    // "0 >= 5" compares a constant, and has no left limit after all.
    const bool is_empty_row =
        left && take_constant([&](const LpToken& next) { return next.line != peek().line; });
    position_ = is_empty_row ? start : middle;
    if (left && !is_empty_row)
      apply(left_comparison == Kind::at_most    ? Kind::at_least
            : left_comparison == Kind::at_least ? Kind::at_most
                                                : Kind::equal,
            *left);

    read_middle();
    if (peek().is_comparison()) {
      const Kind comparison = take().kind;
      const auto right = take_constant([](const LpToken&) { return true; });
      if (!right)
        fail(fmt::format(
            "found {} where a number should be; variables go on the left of the comparison",
            in_quotes(peek().text)));
      apply(comparison, *right);
    }
    return limits;
  }

  void read_constraint() {
    const std::size_t line = peek().line;
    std::string_view name;
    if (at_label()) {
      name = take().text;
      ++position_;
      if (!row_names_.insert(name).second)
        input_.fail(line, fmt::format("two constraints are named {}", in_quotes(name)));
    }
    if (peek(1).kind == Kind::colon && peek(2).kind == Kind::colon)
      builder_.refuse(line, "special ordered sets (SOS)");
    Expression sum;
    const Limits limits = read_limits([&] { sum = read_expression(); });
    if (!limits.lower && !limits.upper)
      fail(fmt::format("found {} where a sign or a comparison should be", in_quotes(peek().text)));
    if (!at_section_end() && !starts_line() && !at_label() && peek().kind != Kind::end_of_file)
      fail(fmt::format("found {} after the right-hand side, which must be a single number",
                       in_quotes(peek().text)));
    const double lower = as_bound(limits.lower.value_or(-infinity)) - sum.constant;
    const double upper = as_bound(limits.upper.value_or(infinity)) - sum.constant;
    if (!(lower < infinity && upper > -infinity))
      input_.fail(line, "no value can meet an infinite right-hand side");
    const std::size_t i = builder_.add_row(std::string(name), lower, upper);
    for (const auto& [j, value] : sum.terms) builder_.entries.push_back({i, j, value});
  }

  void read_bound() {
    const std::size_t line = peek().line;
    std::size_t j = 0;
    Limits limits = read_limits([&] { j = take_column(); });
    if (!limits.lower && !limits.upper) {
      if (!same_word(peek().text, "free"))
        fail(
            fmt::format("found {} where a comparison or 'free' should be", in_quotes(peek().text)));
      ++position_;
      limits = {-infinity, infinity};
    }
    if (limits.lower) builder_.set_lower(line, j, *limits.lower);
    if (limits.upper) builder_.set_upper(line, j, *limits.upper);
  }

  void name_unnamed_rows() {
    std::vector<std::string>& names = builder_.model.row_names;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (!names[i].empty()) continue;
      names[i] = fmt::format("c{}", i + 1);
      while (row_names_.contains(names[i])) names[i] += '_';
    }
  }

  const Input& input_;
  std::vector<LpToken> tokens_;
  std::size_t position_ = 0;
  bool is_in_objective_ = true;
  ModelBuilder builder_;
  LinearProgram& program_;
  std::vector<std::pair<std::vector<std::string_view>, const Keyword*>> spellings_;
  std::unordered_set<std::string_view> row_names_;
};

}  // namespace

Model parse_lp(const Input& input, bool relax, Notes& notes) {
  return LpParser(input, relax).parse(notes);
}

}  // namespace krylp::formats
