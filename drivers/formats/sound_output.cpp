#include <fmt/core.h>

#include <array>
#include <stdexcept>

#include "formats/sound.hpp"
#include "formats/sound_file.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

constexpr int default_sample_rate = 44100;
// The Vorbis encoder keeps what it is given on the stack, so it gets this many frames at a time.
constexpr std::size_t frames_per_write = 4096;
// Encoders find some faults only when they have a whole block.
constexpr std::size_t trial_frames = 8192;

constexpr std::size_t no_limit = SIZE_MAX;
constexpr std::size_t signed_limit = 2'147'000'000;
constexpr std::size_t unsigned_limit = 4'294'000'000;

struct SoundFormat {
  std::string_view ending;
  int format;  ///< The container, with the encoding if it has only one.
  std::size_t most_bytes = no_limit;
};

constexpr std::array<SoundFormat, 16> sound_formats{{{".wav", SF_FORMAT_WAV, unsigned_limit},
                                                     {".flac", SF_FORMAT_FLAC},
                                                     {".aiff", SF_FORMAT_AIFF, signed_limit},
                                                     {".aif", SF_FORMAT_AIFF, signed_limit},
                                                     {".au", SF_FORMAT_AU, signed_limit},
                                                     {".snd", SF_FORMAT_AU, signed_limit},
                                                     {".caf", SF_FORMAT_CAF},
                                                     {".w64", SF_FORMAT_W64},
                                                     {".rf64", SF_FORMAT_RF64},
                                                     {".sph", SF_FORMAT_NIST},
                                                     {".voc", SF_FORMAT_VOC, 16'777'000},
                                                     {".sf", SF_FORMAT_IRCAM},
                                                     {".ogg", +SF_FORMAT_OGG | SF_FORMAT_VORBIS},
                                                     {".oga", +SF_FORMAT_OGG | SF_FORMAT_VORBIS},
                                                     {".opus", +SF_FORMAT_OGG | SF_FORMAT_OPUS},
                                                     {".mp3", mpeg_container | mpeg_layer_3}}};

const SoundFormat& sound_format(std::string_view ending) {
  return *std::ranges::find(sound_formats, ending, &SoundFormat::ending);
}

/// The bit depth of the sound that was read; 0 if there is none.
int input_bits(const Signal& signal) { return signal.sample_rate > 0 ? signal.bits : 0; }

/// The first encoding that the format has, from the input's own on.
SF_INFO sound_layout(std::string_view ending, const Signal& signal, bool would_clip) {
  SF_INFO info{};
  info.samplerate = signal.sample_rate > 0 ? signal.sample_rate : default_sample_rate;
  info.channels = static_cast<int>(std::min<std::size_t>(signal.channels, INT32_MAX));
  const int container = sound_format(ending).format;
  std::vector<int> encodings{0};
  // VOC rounds the rate of 8-bit sound.
  for (const int whole :
       {SF_FORMAT_PCM_S8, SF_FORMAT_PCM_U8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24, SF_FORMAT_PCM_32}) {
    if (!would_clip && input_bits(signal) > 0 &&
        bits_of(whole) >= std::max(input_bits(signal), container == SF_FORMAT_VOC ? 16 : 8))
      encodings.push_back(whole);
  }
  if (signal.storage.float_bits == 64) encodings.push_back(SF_FORMAT_DOUBLE);
  encodings.insert(encodings.end(), {SF_FORMAT_FLOAT, SF_FORMAT_PCM_24, SF_FORMAT_PCM_16});
  for (const int encoding : encodings) {
    info.format = container | encoding;
    if (sf_format_check(&info) != 0) break;
  }
  return info;
}

/// Throws std::runtime_error with libsndfile's reason. Whole numbers are given as such, since
/// libsndfile writes with a scale one short of the one that it reads with.
std::string sound_bytes(SF_INFO info, ConstView samples) {
  MemoryFile memory;
  SoundFile file = open_sound(memory, SFM_WRITE, info);
  if (!file) throw std::runtime_error(sf_strerror(nullptr));
  if (bits_of(info.format) > 0) sf_command(file.get(), SFC_SET_NORM_DOUBLE, nullptr, SF_FALSE);
  const std::size_t block = frames_per_write * static_cast<std::size_t>(info.channels);
  for (std::size_t first = 0; first < samples.size(); first += block) {
    const auto count = static_cast<sf_count_t>(std::min(block, samples.size() - first));
    if (sf_write_double(file.get(), &samples[first], count) != count || sf_error(file.get()) != 0)
      throw std::runtime_error(sf_strerror(file.get()));
  }
  if (const int error = sf_close(file.release()); error != 0)
    throw std::runtime_error(sf_error_number(error));
  return memory.take();
}

// Some encoders change the rate without a word, or leave nothing that can be read.
void require_readable(const std::string& bytes, const SF_INFO& wanted, std::size_t frames) {
  MemoryFile memory(bytes);
  SF_INFO found{};
  if (!open_sound(memory, SFM_READ, found))
    throw std::runtime_error("what was encoded cannot be read");
  if (found.samplerate != wanted.samplerate || found.channels != wanted.channels)
    throw std::runtime_error(
        fmt::format("it would have {} channels at {} Hz", found.channels, found.samplerate));
  if (!is_lossy(wanted.format) && found.frames < static_cast<sf_count_t>(frames))
    throw std::runtime_error(
        fmt::format("only {} of the {} samples were encoded", found.frames, frames));
}

std::string checked_sound(const SF_INFO& info, ConstView samples) {
  std::string bytes = sound_bytes(info, samples);
  require_readable(bytes, info, samples.size() / static_cast<std::size_t>(info.channels));
  return bytes;
}

}  // namespace

bool is_sound_ending(std::string_view ending) {
  return std::ranges::count(sound_formats, ending, &SoundFormat::ending) > 0;
}

// libsndfile's own check passes much that its encoders refuse, so some silence is encoded.
std::string sound_obstacle(std::string_view ending, const Signal& layout, std::size_t length) {
  if (layout.is_complex)
    return "the result is complex, which a sound file cannot hold; write .npy or text";
  const SF_INFO info = sound_layout(ending, layout, false);
  const int widest = sound_layout(ending, layout, true).format;
  const std::size_t bytes = bits_of(widest) > 0               ? bits_of(widest) / 8
                            : layout.storage.float_bits == 64 ? 8
                                                              : 4;
  if (length * layout.channels * bytes > sound_format(ending).most_bytes)
    return fmt::format("the result is longer than a {} file can be; write .w64 or .npy", ending);
  try {
    if (sf_format_check(&info) == 0) throw std::runtime_error("the format has no such layout");
    static_cast<void>(
        checked_sound(info, Vector(std::min(length, trial_frames) * layout.channels)));
  } catch (const std::runtime_error& error) {
    return fmt::format("a {} file cannot hold {} channels at {} Hz ({}); write .wav or .npy",
                       ending, layout.channels, info.samplerate, trimmed(error.what()));
  }
  return {};
}

std::string encode_sound(std::string_view ending, const Signal& signal, Notes& losses) {
  const double peak = max_abs(signal.samples);
  const bool is_over = peak > 1 + std::ldexp(1.0, -(input_bits(signal) > 0 ? signal.bits : 24));
  const SF_INFO info = sound_layout(ending, signal, is_over);
  const int bits = bits_of(info.format);
  const bool is_bounded = bits > 0 || is_lossy(info.format);
  if (is_bounded && is_over && signal.sample_rate == 0)
    throw std::runtime_error(
        fmt::format("a {} file holds values from -1 to 1 only; write .wav or .npy", ending));
  if (is_over && (is_bounded || input_bits(signal) > 0))
    losses.push_back(fmt::format("the peak is {:.6g}, so {}", peak,
                                 is_bounded
                                     ? "it is clipped to 1; a .wav file keeps it"
                                     : "it is written in floating point, which does not clip"));
  if (bits > 0 && (input_bits(signal) == 0 || bits < signal.bits))
    losses.push_back(
        fmt::format("the samples are rounded to {} bits, the most that it holds", bits));
  if (signal.sample_rate == 0)
    losses.push_back(fmt::format("the input has no rate, so it gets {} Hz", default_sample_rate));
  Vector samples = signal.samples;
  const double levels = std::ldexp(1.0, bits - 1);
  for (double& sample : samples) {
    if (is_bounded)
      sample = bits > 0 ? std::clamp(std::round(sample * levels), -levels, levels - 1)
                        : std::clamp(sample, -1.0, 1.0);
  }
  try {
    return checked_sound(info, samples);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(fmt::format("cannot encode {}: {}", ending, error.what()));
  }
}

}  // namespace krylp::formats
