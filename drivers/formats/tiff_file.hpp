#pragma once

#include <tiffio.h>

#include <memory>

#include "formats/memory_file.hpp"

namespace krylp::formats {

/// libtiff on a file in memory, with its messages kept off the terminal.
class TiffFile {
 public:
  /// `mode` is "r" or "w". The result is null if it could not be opened.
  TiffFile(MemoryFile& memory, const char* mode);

  [[nodiscard]] TIFF* get() const { return tiff_.get(); }
  /// libtiff's last error since this was opened; empty if there was none.
  [[nodiscard]] static std::string_view error();

  template <class Value>
  [[nodiscard]] Value field(ttag_t tag) const {
    Value value{};
    TIFFGetFieldDefaulted(get(), tag, &value);
    return value;
  }

 private:
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_{nullptr, TIFFClose};
};

}  // namespace krylp::formats
