#include "formats/wav.hpp"

#include <fmt/core.h>
#include <sndfile.h>

#include <stdexcept>

#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

constexpr int default_sample_rate = 44100;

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
        const std::size_t start = std::min<std::size_t>(file.position, file.source.size());
        const auto copied =
            static_cast<sf_count_t>(file.source.copy(static_cast<char*>(to), count, start));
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

// libsndfile reads what is there of a file that was cut short, and says nothing.
void require_whole(const Input& input, SNDFILE* file, Memory& memory) {
  constexpr unsigned streamed_length = 0x7FFFF000;  // From here on, "not known when written".
  SF_CHUNK_INFO chunk{"data", 4, 0, nullptr};
  const SF_CHUNK_ITERATOR* const data = sf_get_chunk_iterator(file, &chunk);
  if (data == nullptr || sf_get_chunk_size(data, &chunk) != SF_ERR_NO_ERROR ||
      chunk.datalen >= streamed_length)
    return;
  const sf_count_t held =
      memory.size() -
      std::min(memory.size(), static_cast<sf_count_t>(input.bytes.find("data")) + 8);
  if (chunk.datalen > held)
    input.fail(fmt::format("its header promises {} bytes of sound, but the file holds {}",
                           chunk.datalen, held));
}

}  // namespace

bool is_wav(std::string_view bytes) {
  return bytes.size() >= 12 && bytes.substr(8, 4) == "WAVE" && bytes.starts_with('R');
}

Signal parse_wav(const Input& input, const std::string& channel) {
  Memory memory{input.bytes, {}};
  SF_INFO info{};
  const SoundFile file = open(memory, SFM_READ, info);
  if (!file) input.fail(fmt::format("cannot read it as WAV: {}", sf_strerror(nullptr)));
  require_whole(input, file.get(), memory);
  if (static_cast<std::size_t>(info.frames) > most_values)
    input.fail(fmt::format("it holds more than the limit of {} samples", most_values));
  const auto channels = static_cast<std::size_t>(info.channels);
  const std::size_t chosen = chosen_channel(input, channel, channels, "channels");

  const int encoding = info.format & SF_FORMAT_SUBMASK;
  Signal signal{{},
                std::nullopt,
                info.samplerate,
                encoding == SF_FORMAT_PCM_16 || encoding == SF_FORMAT_PCM_U8 ? 16
                : encoding == SF_FORMAT_PCM_24                               ? 24
                                                                             : 0};
  constexpr sf_count_t block_frames = 1024;
  Vector block(block_frames * channels);
  while (const sf_count_t count = sf_readf_double(file.get(), block.data(), block_frames)) {
    for (sf_count_t frame = 0; frame < count; ++frame)
      signal.samples.push_back(block[frame * channels + chosen]);
  }
  return signal;
}

std::string encode_wav(const Signal& signal) {
  const double levels = std::ldexp(1.0, signal.bits - 1);
  const bool whole_numbers = (signal.bits == 16 || signal.bits == 24) && signal.sample_rate > 0 &&
                             max_abs(signal.samples) <= 1 + 0.5 / levels;
  SF_INFO info{};
  info.samplerate = signal.sample_rate > 0 ? signal.sample_rate : default_sample_rate;
  info.channels = 1;
  info.format = SF_FORMAT_WAV | (!whole_numbers      ? SF_FORMAT_FLOAT
                                 : signal.bits == 16 ? SF_FORMAT_PCM_16
                                                     : SF_FORMAT_PCM_24);
  Memory memory;
  memory.written.reserve(4 * signal.samples.size() + 1024);  // So that the callbacks cannot throw.
  SoundFile file = open(memory, SFM_WRITE, info);
  if (!file) throw std::runtime_error(fmt::format("cannot encode WAV: {}", sf_strerror(nullptr)));

  // libsndfile writes with a scale one short of the one that it reads with, so round here.
  Vector samples = signal.samples;
  if (whole_numbers) {
    sf_command(file.get(), SFC_SET_NORM_DOUBLE, nullptr, SF_FALSE);
    for (double& sample : samples)
      sample = std::clamp(std::round(sample * levels), -levels, levels - 1);
  }
  sf_writef_double(file.get(), samples.data(), std::ssize(samples));
  file.reset();
  return std::move(memory.written);
}

}  // namespace krylp::formats
