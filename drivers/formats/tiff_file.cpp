#include "formats/tiff_file.hpp"

#include <array>

namespace krylp::formats {
namespace {

thread_local std::array<char, 200> last_error{};

}  // namespace

TiffFile::TiffFile(MemoryFile& memory, const char* mode) {
  last_error[0] = '\0';
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler([](const char*, const char* format, va_list arguments) {
    std::vsnprintf(last_error.data(), last_error.size(), format, arguments);
  });
  tiff_.reset(TIFFClientOpen(
      "", mode, &memory,
      [](thandle_t self, void* to, tmsize_t count) -> tmsize_t {
        return MemoryFile::of(self).read(to, count);
      },
      [](thandle_t self, void* from, tmsize_t count) -> tmsize_t {
        return MemoryFile::of(self).write(from, count);
      },
      [](thandle_t self, toff_t offset, int whence) -> toff_t {
        return MemoryFile::of(self).seek(static_cast<std::int64_t>(offset), whence);
      },
      [](thandle_t) { return 0; },
      [](thandle_t self) -> toff_t { return MemoryFile::of(self).size(); }, nullptr, nullptr));
}

std::string_view TiffFile::error() { return last_error.data(); }

}  // namespace krylp::formats
