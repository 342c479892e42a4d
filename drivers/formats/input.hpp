// The one place where bytes become text. docs/files.md explains the limits.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace krylp::formats {

inline constexpr std::size_t largest_file = std::size_t{1} << 31U;  ///< Bytes, after decompression.
inline constexpr std::size_t longest_line = std::size_t{1} << 29U;
inline constexpr std::size_t most_values = std::size_t{1}
                                           << 28U;  ///< In a signal, or along a side of a matrix.

/// Deflate expands its input no more than this.
inline constexpr std::size_t deflate_ratio = 1032;

/// What a reader decided or noticed, for the user to see.
using Notes = std::vector<std::string>;

/// Contents, with the name that messages use for them.
struct Input {
  std::string name;
  std::string bytes;
  std::string member{};  ///< The NAME of FILE:NAME, for a file of several arrays.

  /// Throws InputError as "name: message", or with a line number.
  [[noreturn]] void fail(std::string_view message) const;
  [[noreturn]] void fail(std::size_t line, std::string_view message) const;
};

/// The FILE of FILE:NAME. A path that exists as it is has no NAME.
[[nodiscard]] std::string without_member(const std::string& path);

/// A whole file, or standard input for "-". Gzip and bzip2 are recognised by content.
[[nodiscard]] Input read_input(const std::string& name, std::size_t limit = largest_file);

/// The lower-case ending of a path, such as ".mps", behind any ".gz" or ".bz2".
[[nodiscard]] std::string file_ending(std::string_view path);

/// Turns UTF-16, UTF-32 or Windows-1252 into UTF-8 without a byte-order mark. Refuses binary data,
/// by the name of its format if that is known.
void decode_text(Input& input);

/// Splits at LF, CRLF or CR.
class LineReader {
 public:
  explicit LineReader(const Input& input) : input_(input), rest_(input.bytes) {}

  bool next(std::string_view& line);
  [[nodiscard]] std::size_t number() const { return number_; }

 private:
  const Input& input_;
  std::string_view rest_;
  std::size_t number_ = 0;
};

/// Replaces `words` with the pieces of `line` between white space.
void split_words(std::string_view line, std::vector<std::string_view>& words);

/// A user's text in quotes, made short and harmless to a terminal.
[[nodiscard]] std::string in_quotes(std::string_view text);

}  // namespace krylp::formats
