#include "formats/input.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <sys/stat.h>
#include <zlib.h>

#include <array>
#include <boost/iostreams/device/array.hpp>
#include <boost/iostreams/filter/bzip2.hpp>
#include <boost/iostreams/filtering_streambuf.hpp>
#include <cstring>
#include <krylp/error.hpp>
#include <memory>
#include <optional>

#include "formats/known_formats.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

using namespace std::string_view_literals;

[[noreturn]] void fail_too_large(const Input& input, std::size_t limit) {
  input.fail(fmt::format("it holds more than the limit of {} bytes", limit));
}

template <class Read>
std::string read_all(const Input& input, std::size_t limit, std::size_t expected, Read read) {
  std::string bytes;
  bytes.reserve(expected);
  std::vector<char> chunk(std::size_t{1} << 16U);
  while (const std::size_t count = read(chunk.data(), chunk.size())) {
    if (bytes.size() + count > limit) fail_too_large(input, limit);
    bytes.append(chunk.data(), count);
  }
  return bytes;
}

// Members may follow one another, and tape and block devices pad them with zeros.
std::string gunzipped(const Input& input, std::size_t limit) {
  constexpr int gzip_window = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_window) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> owner(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.bytes.data()));
  stream.avail_in = static_cast<uInt>(input.bytes.size());
  bool in_member = true;
  return read_all(input, limit, 0, [&](char* to, std::size_t size) {
    stream.next_out = reinterpret_cast<Bytef*>(to);
    stream.avail_out = static_cast<uInt>(size);
    while (stream.avail_out > 0) {
      for (; !in_member && stream.avail_in > 0 && *stream.next_in == 0; --stream.avail_in)
        ++stream.next_in;
      if (!in_member && stream.avail_in == 0) break;
      const int status = inflate(&stream, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END)
        input.fail("its gzip data is damaged or cut short");
      in_member = status == Z_OK;
      if (!in_member) inflateReset(&stream);
    }
    return size - stream.avail_out;
  });
}

void decompress(Input& input, std::size_t limit) {
  namespace io = boost::iostreams;
  const std::string_view bytes = input.bytes;
  const bool gzip = bytes.starts_with("\x1F\x8B");
  if (!gzip && !(bytes.starts_with("BZh") && bytes.size() > 3 && is_digit(bytes[3]))) return;
  if (gzip) return static_cast<void>(input.bytes = gunzipped(input, limit));
  try {
    io::filtering_istreambuf stream;
    stream.push(io::bzip2_decompressor());
    stream.push(io::array_source(bytes.data(), bytes.size()));
    std::string plain = read_all(input, limit, 0, [&](char* to, std::size_t size) {
      return static_cast<std::size_t>(stream.sgetn(to, static_cast<std::streamsize>(size)));
    });
    stream.reset();
    input.bytes = std::move(plain);
  } catch (const std::ios_base::failure&) {
    input.fail("its bzip2 data is damaged or cut short");
  }
}

std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  std::array<char, 4096> chunk{};
  char* from = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    char* to = chunk.data();
    std::size_t room = chunk.size();
    if (iconv(opened, &from, &left, &to, &room) == static_cast<std::size_t>(-1) && errno != E2BIG)
      return std::nullopt;
    text.append(chunk.data(), to);
  }
  return text;
}

// Without a mark, UTF-16 shows as a zero in every other byte of its ASCII characters.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view head = bytes.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < head.size(); ++k) zeros[k % 2] += head[k] == 0 ? 1 : 0;
  if (zeros[1] > head.size() / 4 && zeros[0] == 0) return "UTF-16LE";
  return zeros[0] > head.size() / 4 && zeros[1] == 0 ? "UTF-16BE" : nullptr;
}

}  // namespace

void Input::fail(std::string_view message) const {
  throw InputError(fmt::format("{}: {}", name, message));
}
void Input::fail(std::size_t line, std::string_view message) const {
  throw InputError(fmt::format("{}, line {}: {}", name, line, message));
}

std::string without_member(const std::string& path) {
  struct stat status {};
  const std::string file = path.substr(0, path.rfind(':'));
  return stat(path.c_str(), &status) != 0 && stat(file.c_str(), &status) == 0 ? file : path;
}

Input read_input(const std::string& name, std::size_t limit) {
  const std::string path = without_member(name);
  Input input{name == "-" ? "standard input" : name,
              {},
              name.substr(std::min(name.size(), path.size() + 1))};
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), std::fclose);
  std::FILE* const file = path == "-" ? stdin : opened.get();
  if (file == nullptr) input.fail(fmt::format("cannot open it: {}", std::strerror(errno)));
  struct stat status {};
  const bool regular = fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode);
  const std::size_t size = regular ? static_cast<std::size_t>(status.st_size) : 0;
  if (size > limit) fail_too_large(input, limit);
  input.bytes = read_all(input, limit, size, [&](char* to, std::size_t count) {
    return std::fread(to, 1, count, file);
  });
  if (std::ferror(file) != 0) input.fail(fmt::format("cannot read it: {}", std::strerror(errno)));
  decompress(input, limit);
  return input;
}

std::string file_ending(std::string_view path) {
  std::string name = lower_case(path.substr(path.rfind('/') + 1));
  if (name.ends_with(".gz") || name.ends_with(".bz2")) name.erase(name.rfind('.'));
  const std::size_t dot = name.rfind('.');
  return dot == std::string::npos ? "" : name.substr(dot);
}

void decode_text(Input& input) {
  refuse_known_format(input);
  if (!input.member.empty()) input.fail("only .npz and .mat files have arrays to choose by :NAME");
  std::string& bytes = input.bytes;
  if (const char* const encoding = wide_encoding(bytes)) {
    auto text = to_utf8(bytes, encoding);
    if (!text)
      input.fail(fmt::format("it looks like {} text, but is damaged or cut short", encoding));
    bytes = std::move(*text);
  } else if (std::any_of(bytes.begin(), bytes.end(), [](char c) { return (c & 0x80) != 0; })) {
    // Code pages agree on digits and punctuation, so the choice can only affect names.
    for (const char* const narrow : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
      if (auto text = to_utf8(bytes, narrow)) {
        bytes = std::move(*text);
        break;
      }
    }
  }
  std::size_t marks = 0;
  while (bytes.compare(marks, 3, "\xEF\xBB\xBF") == 0) marks += 3;
  bytes.erase(0, marks);
  while (bytes.ends_with('\x1A')) bytes.pop_back();  // The end-of-file mark of DOS.
  if (bytes.find('\0') != std::string::npos)
    input.fail("it is not text, nor a binary format that is read here");
  if (trimmed(bytes).empty()) input.fail("the file is empty");
}

bool LineReader::next(std::string_view& line) {
  if (rest_.empty()) return false;
  ++number_;
  std::size_t end = 0;
  while (end < rest_.size() && rest_[end] != '\n' && rest_[end] != '\r') ++end;
  if (end > longest_line)
    input_.fail(number_,
                fmt::format("the line is longer than the limit of {} bytes", longest_line));
  line = rest_.substr(0, end);
  rest_.remove_prefix(end);
  // CR CR LF is what a Windows program writes through a text-mode file.
  rest_.remove_prefix(rest_.starts_with("\r\r\n") ? 3
                      : rest_.starts_with("\r\n") ? 2
                      : rest_.empty()             ? 0
                                                  : 1);
  return true;
}

void split_words(std::string_view line, std::vector<std::string_view>& words) {
  words.clear();
  for (std::size_t k = 0; k < line.size(); ++k) {
    const std::size_t start = k;
    while (k < line.size() && !is_space(line[k])) ++k;
    if (k > start) words.push_back(line.substr(start, k - start));
  }
}

std::string in_quotes(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length < text.size() && length > 0 && (text[length] & 0xC0) == 0x80) --length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(),
      [](char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }, '?');
  return fmt::format("'{}{}'", shown, length < text.size() ? "..." : "");
}

}  // namespace krylp::formats
