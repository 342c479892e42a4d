#include "formats/sound.hpp"

#include <fmt/core.h>

#include <array>

#include "formats/numbers.hpp"
#include "formats/sound_file.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

bool has_sound_magic(std::string_view bytes) {
  const bool is_wave = bytes.size() >= 12 && bytes.substr(8, 4) == "WAVE" && bytes.starts_with('R');
  return is_wave ||
         std::ranges::any_of(std::array{"fLaC", "OggS", "caff", "NIST_1A"},
                             [&](const char* magic) { return bytes.starts_with(magic); });
}

// A byte-order mark looks like the start of an MPEG frame.
bool may_be_sound(std::string_view bytes) {
  const auto is_control = [](char c) { return static_cast<unsigned char>(c) < '\t'; };
  return has_sound_magic(bytes) || is_sound_in_mat(bytes) ||
         (!bytes.starts_with("\xFF\xFE") && std::ranges::any_of(bytes.substr(0, 64), is_control));
}

// libsndfile reads what is there of a file that was cut short, and says so only in its log, as
// "data : PROMISED (should be HELD)" or the like. RF64 keeps its promise in a chunk of its own.
void require_whole(const Input& input, SNDFILE* file) {
  constexpr std::size_t streamed_length = 0x7FFFF000;  // From here on, "not known when written".
  const auto require = [&](std::size_t promised, std::size_t held) {
    if (promised > held)
      input.fail(fmt::format("its header promises {} bytes of sound, but the file holds {}",
                             promised, held));
  };
  const std::string_view bytes = input.bytes;
  if (bytes.starts_with("RF64") && bytes.size() >= 36 && bytes.substr(12, 4) == "ds64") {
    std::size_t promised = 0;
    for (std::size_t k = 36; k-- > 28;)
      promised = promised << 8U | static_cast<unsigned char>(bytes[k]);
    return require(promised, bytes.size() - std::min(bytes.size(), bytes.find("data", 36) + 8));
  }
  std::string log(std::size_t{1} << 14U, '\0');
  log.resize(sf_command(file, SFC_GET_LOG_INFO, log.data(), static_cast<int>(log.size())));
  std::vector<std::string_view> words;
  for (const std::string_view line : split(log, '\n')) {
    split_words(line, words);
    if (words.size() < 6 || words[words.size() - 3] != "(should" ||
        !(same_word(words[0], "data") || words[0] == "SSND" || words[0] == "riff"))
      continue;
    const std::size_t promised = parse_count(words[words.size() - 4]).value_or(0);
    if (promised < streamed_length)
      require(promised,
              parse_count(words.back().substr(0, words.back().size() - 1)).value_or(promised));
  }
}

}  // namespace

bool is_sound_in_mat(std::string_view bytes) {
  constexpr std::size_t both_headers = 300;
  const std::string_view head = bytes.substr(0, both_headers);
  return head.find("samplerate") < head.find("wavedata") &&
         head.find("wavedata") != std::string_view::npos;
}

std::optional<Signal> parse_sound(const Input& input) {
  if (!may_be_sound(input.bytes)) return std::nullopt;
  MemoryFile memory(input.bytes);
  SF_INFO info{};
  const SoundFile file = open_sound(memory, SFM_READ, info);
  if (!file && has_sound_magic(input.bytes))
    input.fail(fmt::format("cannot read it as sound: {}", sf_strerror(nullptr)));
  if (!file) return std::nullopt;
  require_whole(input, file.get());
  Signal signal{
      {}, {}, info.samplerate, bits_of(info.format), static_cast<std::size_t>(info.channels)};
  signal.storage.float_bits = (info.format & SF_FORMAT_SUBMASK) == SF_FORMAT_DOUBLE ? 64 : 0;
  constexpr sf_count_t block_frames = 1024;
  Vector block(block_frames * signal.channels);
  for (sf_count_t count = 0;
       (count = sf_readf_double(file.get(), block.data(), block_frames)) > 0;) {
    signal.samples.insert(signal.samples.end(), block.begin(),
                          block.begin() + count * info.channels);
    if (signal.samples.size() > most_values)
      input.fail(fmt::format("it holds more than the limit of {} samples", most_values));
  }
  // A lossy stream's length is an estimate.
  if (!is_lossy(info.format) && info.frames != SF_COUNT_MAX &&
      static_cast<sf_count_t>(signal.length()) < info.frames)
    input.fail(fmt::format("its header promises {} samples, but the file holds {}", info.frames,
                           signal.length()));
  return signal;
}

}  // namespace krylp::formats
