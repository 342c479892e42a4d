// What reading and writing through libsndfile share.
#pragma once

#include <sndfile.h>

#include <memory>

#include "formats/memory_file.hpp"

namespace krylp::formats {

/// SF_FORMAT_MPEG and SF_FORMAT_MPEG_LAYER_III, which libsndfile has only from version 1.1 on.
inline constexpr int mpeg_container = 0x230000;
inline constexpr int mpeg_layer_3 = 0x82;

using SoundFile = std::unique_ptr<SNDFILE, int (*)(SNDFILE*)>;

[[nodiscard]] inline SoundFile open_sound(MemoryFile& memory, int mode, SF_INFO& info) {
  static SF_VIRTUAL_IO io{[](void* self) -> sf_count_t { return MemoryFile::of(self).size(); },
                          [](sf_count_t offset, int whence, void* self) -> sf_count_t {
                            return MemoryFile::of(self).seek(offset, whence);
                          },
                          [](void* to, sf_count_t count, void* self) -> sf_count_t {
                            return MemoryFile::of(self).read(to, count);
                          },
                          [](const void* from, sf_count_t count, void* self) -> sf_count_t {
                            return MemoryFile::of(self).write(from, count);
                          },
                          [](void* self) -> sf_count_t { return MemoryFile::of(self).position(); }};
  return {sf_open_virtual(&io, mode, &info, &memory), sf_close};
}

[[nodiscard]] inline bool is_lossy(int format) {
  return (format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG ||
         (format & SF_FORMAT_TYPEMASK) == mpeg_container;
}

/// The depth of whole numbers; 0 for any other encoding.
[[nodiscard]] inline int bits_of(int format) {
  switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_U8:
    case SF_FORMAT_PCM_S8:
      return 8;
    case SF_FORMAT_PCM_16:
      return 16;
    case SF_FORMAT_PCM_24:
      return 24;
    case SF_FORMAT_PCM_32:
      return 32;
    default:
      return 0;
  }
}

}  // namespace krylp::formats
