#include "formats/sound.hpp"

#include <fmt/core.h>
#include <sndfile.h>

#include <array>
#include <stdexcept>

#include "formats/numbers.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

constexpr int default_sample_rate = 44100;
constexpr int mpeg_container = SF_FORMAT_MPEG;
constexpr int mpeg_layer_3 = SF_FORMAT_MPEG_LAYER_III;

/// A file in memory, for libsndfile: `source` to read from, or `written` to write to.
struct Memory {
  std::string_view source;
  std::string written;
  sf_count_t position = 0;

  [[nodiscard]] sf_count_t size() const {
    return static_cast<sf_count_t>(source.size() + written.size());
  }
  static Memory& of(void* self) { return *static_cast<Memory*>(self); }
};

using SoundFile = std::unique_ptr<SNDFILE, int (*)(SNDFILE*)>;

SoundFile open(Memory& memory, int mode, SF_INFO& info) {
  static SF_VIRTUAL_IO io{
      [](void* self) { return Memory::of(self).size(); },
      [](sf_count_t offset, int whence, void* self) {
        Memory& file = Memory::of(self);
        const sf_count_t base = whence == SEEK_SET   ? 0
                                : whence == SEEK_CUR ? file.position
                                                     : file.size();
        return file.position =
                   std::max<sf_count_t>(0, base + std::min(offset, SF_COUNT_MAX / 4 - base));
      },
      [](void* to, sf_count_t count, void* self) {
        Memory& file = Memory::of(self);
        const std::string_view held = file.written.empty() ? file.source : file.written;
        const auto copied = static_cast<sf_count_t>(held.copy(
            static_cast<char*>(to), count, std::min<std::size_t>(file.position, held.size())));
        file.position += copied;
        return copied;
      },
      [](const void* from, sf_count_t count, void* self) {
        Memory& file = Memory::of(self);
        file.written.resize(std::max(file.size(), file.position + count));
        std::copy_n(static_cast<const char*>(from), count, &file.written[file.position]);
        file.position += count;
        return count;
      },
      [](void* self) { return Memory::of(self).position; }};
  return {sf_open_virtual(&io, mode, &info, &memory), sf_close};
}

bool has_sound_magic(std::string_view bytes) {
  const bool is_wave = bytes.size() >= 12 && bytes.substr(8, 4) == "WAVE" && bytes.starts_with('R');
  return is_wave ||
         std::ranges::any_of(std::array{"fLaC", "OggS", "caff", "NIST_1A"},
                             [&](const char* magic) { return bytes.starts_with(magic); });
}

// A byte-order mark looks like the start of an MPEG frame.
bool may_be_sound(std::string_view bytes) {
  const auto is_control = [](char c) { return static_cast<unsigned char>(c) < '\t'; };
  return has_sound_magic(bytes) ||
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

bool is_lossy(int format) {
  return (format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG ||
         (format & SF_FORMAT_TYPEMASK) == mpeg_container;
}

int bits_of(int format) {
  const int encoding = format & SF_FORMAT_SUBMASK;
  return encoding == SF_FORMAT_PCM_16 || encoding == SF_FORMAT_PCM_U8 ||
                 encoding == SF_FORMAT_PCM_S8
             ? 16
         : encoding == SF_FORMAT_PCM_24 ? 24
                                        : 0;
}

/// The container, with the encoding if it has only one; 0 for an unknown ending.
int format_of(std::string_view ending) {
  constexpr std::array<std::pair<std::string_view, int>, 16> formats{
      {{".wav", SF_FORMAT_WAV},
       {".flac", SF_FORMAT_FLAC},
       {".aiff", SF_FORMAT_AIFF},
       {".aif", SF_FORMAT_AIFF},
       {".au", SF_FORMAT_AU},
       {".snd", SF_FORMAT_AU},
       {".caf", SF_FORMAT_CAF},
       {".w64", SF_FORMAT_W64},
       {".rf64", SF_FORMAT_RF64},
       {".sph", SF_FORMAT_NIST},
       {".voc", SF_FORMAT_VOC},
       {".sf", SF_FORMAT_IRCAM},
       {".ogg", +SF_FORMAT_OGG | SF_FORMAT_VORBIS},
       {".oga", +SF_FORMAT_OGG | SF_FORMAT_VORBIS},
       {".opus", +SF_FORMAT_OGG | SF_FORMAT_OPUS},
       {".mp3", mpeg_container | mpeg_layer_3}}};
  const auto* const known =
      std::ranges::find(formats, ending, &std::pair<std::string_view, int>::first);
  return known != formats.end() ? known->second : 0;
}

SF_INFO layout_for(std::string_view ending, const Signal& signal) {
  SF_INFO info{};
  info.samplerate = signal.sample_rate > 0 ? signal.sample_rate : default_sample_rate;
  info.channels = static_cast<int>(signal.channels);
  const bool fits = signal.bits > 0 && signal.sample_rate > 0 &&
                    max_abs(signal.samples) <= 1 + std::ldexp(1.0, -signal.bits);
  const int own = signal.bits == 16 ? SF_FORMAT_PCM_16 : SF_FORMAT_PCM_24;
  for (const int encoding :
       {0, fits ? own : +SF_FORMAT_FLOAT, +SF_FORMAT_PCM_24, +SF_FORMAT_PCM_16}) {
    info.format = format_of(ending) | encoding;
    if (sf_format_check(&info) != 0) break;
  }
  return info;
}

}  // namespace

std::optional<Signal> parse_sound(const Input& input) {
  if (!may_be_sound(input.bytes)) return std::nullopt;
  Memory memory{input.bytes, {}};
  SF_INFO info{};
  const SoundFile file = open(memory, SFM_READ, info);
  if (!file && has_sound_magic(input.bytes))
    input.fail(fmt::format("cannot read it as sound: {}", sf_strerror(nullptr)));
  if (!file) return std::nullopt;
  require_whole(input, file.get());
  Signal signal{{},
                std::nullopt,
                info.samplerate,
                bits_of(info.format),
                static_cast<std::size_t>(info.channels)};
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

bool is_sound_ending(std::string_view ending) { return format_of(ending) != 0; }

std::string encode_sound(std::string_view ending, const Signal& signal) {
  SF_INFO info = layout_for(ending, signal);
  const int bits = bits_of(info.format);
  if ((bits > 0 || is_lossy(info.format)) && signal.sample_rate == 0 && max_abs(signal.samples) > 1)
    throw std::runtime_error(
        fmt::format("a {} file holds values from -1 to 1 only; write .wav or .npy", ending));
  Memory memory;
  memory.written.reserve(8 * signal.samples.size() +
                         (1U << 16U));  // So that the callbacks cannot throw.
  SoundFile file = open(memory, SFM_WRITE, info);
  if (!file)
    throw std::runtime_error(fmt::format("cannot encode {}: {}", ending, sf_strerror(nullptr)));
  // libsndfile writes with a scale one short of the one that it reads with, so round here.
  Vector samples = signal.samples;
  if (bits > 0) {
    const double levels = std::ldexp(1.0, bits - 1);
    sf_command(file.get(), SFC_SET_NORM_DOUBLE, nullptr, SF_FALSE);
    for (double& sample : samples)
      sample = std::clamp(std::round(sample * levels), -levels, levels - 1);
  }
  // The Vorbis encoder keeps what it is given on the stack.
  constexpr std::size_t block_frames = 4096;
  for (std::size_t first = 0; first < signal.length(); first += block_frames)
    sf_writef_double(file.get(), &samples[first * signal.channels],
                     static_cast<sf_count_t>(std::min(block_frames, signal.length() - first)));
  file.reset();
  return std::move(memory.written);
}

}  // namespace krylp::formats
