// The Matrix Market exchange format of Boisvert, Pozo and Remington.
#include <fmt/core.h>

#include <cmath>
#include <krylp/matrices.hpp>

#include "formats/matrix.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

class MatrixMarketParser {
 public:
  explicit MatrixMarketParser(const Input& input) : input_(input), reader_(input) {}

  AnyArray parse() {
    read_banner();
    expect_line(is_coordinate_ ? 3 : 2, "the line of sizes");
    rows_ = count(words_[0], 1, most_values, "the number of rows");
    columns_ = count(words_[1], 1, most_values, "the number of columns");
    if (mirror_ != 0 && rows_ != columns_) fail("a symmetric matrix must be square");
    const std::size_t stored = is_coordinate_
                                   ? count(words_[2], 0, SIZE_MAX, "the number of entries")
                               : mirror_ == 0 ? rows_ * columns_
                                              : rows_ * (mirror_ > 0 ? rows_ + 1 : rows_ - 1) / 2;
    if (stored > input_.bytes.size() / 2)
      fail(fmt::format("it promises {} entries, which is more than the file holds", stored));
    require_credible_sides(input_, rows_, columns_);
    AnyArray matrix = is_coordinate_ ? AnyArray(read_entries(stored)) : read_array();
    if (next_line())
      fail(fmt::format("there are more than the {} entries that the line of sizes promises",
                       stored));
    return matrix;
  }

 private:
  [[noreturn]] void fail(std::string_view message) const { input_.fail(reader_.number(), message); }

  void read_banner() {
    std::string_view line;
    while (reader_.next(line) && trimmed(line).empty()) {
    }
    const std::string banner = lower_case(line);
    split_words(banner, words_);
    if (words_.size() != 5 || words_[0] != "%%matrixmarket" || words_[1] != "matrix")
      fail("it must begin like '%%MatrixMarket matrix coordinate real general'");
    const auto require_one_of = [&](std::string_view word,
                                    std::initializer_list<std::string_view> known) {
      if (std::ranges::find(known, word) == known.end())
        fail(fmt::format("{} is not one of {}", in_quotes(word), joined(known)));
    };
    require_one_of(words_[2], {"coordinate", "array"});
    require_one_of(words_[3],
                   {"real", "double", "integer", "unsigned-integer", "pattern", "complex"});
    require_one_of(words_[4], {"general", "symmetric", "skew-symmetric", "hermitian"});
    is_coordinate_ = words_[2] == "coordinate";
    is_pattern_ = words_[3] == "pattern";
    is_complex_ = words_[3] == "complex";
    is_hermitian_ = words_[4] == "hermitian";
    mirror_ = words_[4] == "general" ? 0 : words_[4] == "skew-symmetric" ? -1 : 1;
    if (is_pattern_ && !is_coordinate_) fail("a pattern must be in coordinate format");
  }

  bool next_line() {
    for (std::string_view line; reader_.next(line);) {
      split_words(line, words_);
      if (!words_.empty() && words_[0][0] != '%') return true;
    }
    return false;
  }

  void expect_line(std::size_t fields, std::string_view what) {
    if (!next_line())
      fail(fmt::format("the file ends where {} should be: it holds less than its header promises",
                       what));
    if (words_.size() != fields)
      fail(fmt::format("{} needs {} fields, but has {}", what, fields, words_.size()));
  }

  [[nodiscard]] std::size_t count(std::string_view word, std::size_t least, std::size_t most,
                                  std::string_view what) const {
    const auto value = parse_count(word);
    if (!value || *value < least || *value > most)
      fail(fmt::format("{} is {}, but must be a whole number from {} to {}", what, in_quotes(word),
                       least, most));
    return *value;
  }

  [[nodiscard]] double number(std::string_view word) const {
    const auto value = parse_number(word);
    if (!value || !std::isfinite(*value)) fail(in_quotes(word) + " is not a finite number");
    return *value;
  }

  [[nodiscard]] std::size_t value_fields() const { return is_pattern_ ? 0 : is_complex_ ? 2 : 1; }
  [[nodiscard]] Complex value_at(std::size_t field) const {
    return is_pattern_
               ? 1
               : Complex(number(words_[field]), is_complex_ ? number(words_[field + 1]) : 0);
  }
  [[nodiscard]] Complex mirrored(Complex value) const {
    return is_hermitian_ ? std::conj(value) : mirror_ * value;
  }

  SparseArray read_entries(std::size_t stored) {
    std::vector<ComplexTriplet> entries;
    bool above = false;
    bool below = false;
    for (std::size_t k = 0; k < stored; ++k) {
      expect_line(2 + value_fields(), "an entry");
      const std::size_t i = count(words_[0], 1, rows_, "the row") - 1;
      const std::size_t j = count(words_[1], 1, columns_, "the column") - 1;
      const Complex value = value_at(2);
      above = above || i < j;
      below = below || i > j;
      if (mirror_ != 0 && above && below)
        fail("a symmetric matrix stores one triangle, but this has entries in both");
      if (mirror_ < 0 && i == j && value != 0.0) fail("a skew-symmetric matrix has no diagonal");
      entries.push_back({i, j, value});
      if (mirror_ != 0 && i != j) entries.push_back({j, i, mirrored(value)});
    }
    return {rows_, columns_, is_complex_, std::move(entries)};
  }

  Array read_array() {
    Array array{
        {rows_, columns_}, is_complex_, std::vector<double>(rows_ * columns_ * value_fields())};
    const auto set = [&](std::size_t i, std::size_t j, Complex value) {
      std::copy_n(as_parts({&value, 1}).begin(), value_fields(),
                  &array.values[(i * columns_ + j) * value_fields()]);
    };
    for (std::size_t j = 0; j < columns_; ++j) {
      for (std::size_t i = mirror_ == 0 ? 0 : mirror_ > 0 ? j : j + 1; i < rows_; ++i) {
        expect_line(value_fields(), "an entry");
        if (mirror_ != 0) set(j, i, mirrored(value_at(0)));
        set(i, j, value_at(0));
      }
    }
    return array;
  }

  const Input& input_;
  LineReader reader_;
  std::vector<std::string_view> words_;
  bool is_coordinate_ = false;
  bool is_pattern_ = false;
  bool is_complex_ = false;
  bool is_hermitian_ = false;
  double mirror_ = 0;
  std::size_t rows_ = 0, columns_ = 0;
};

}  // namespace

AnyArray parse_matrix_market(const Input& input) { return MatrixMarketParser(input).parse(); }

}  // namespace krylp::formats
