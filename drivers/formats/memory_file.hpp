#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <string>

namespace krylp::formats {

/// A file in memory, for libraries that read and write through callbacks. Those are called from C,
/// so nothing here throws.
class MemoryFile {
 public:
  /// For writing.
  MemoryFile() = default;
  /// For reading. The bytes must outlive this.
  explicit MemoryFile(std::string_view source) : source_(source) {}

  static MemoryFile& of(void* self) { return *static_cast<MemoryFile*>(self); }

  [[nodiscard]] std::int64_t size() const { return std::ssize(held()); }
  [[nodiscard]] std::int64_t position() const { return position_; }

  std::int64_t seek(std::int64_t offset, int whence) {
    constexpr std::int64_t furthest = INT64_MAX / 4;
    const std::int64_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? position_ : size();
    return position_ = base + std::clamp(offset, -base, furthest - base);
  }

  std::int64_t read(void* to, std::int64_t count) {
    const auto copied = static_cast<std::int64_t>(
        held().copy(static_cast<char*>(to), count, std::min(position_, size())));
    position_ += copied;
    return copied;
  }

  std::int64_t write(const void* from, std::int64_t count) noexcept {
    try {
      written_.resize(std::max(size(), position_ + count));
    } catch (const std::exception&) {
      is_short_ = true;
      return 0;
    }
    std::copy_n(static_cast<const char*>(from), count, &written_[position_]);
    position_ += count;
    return count;
  }

  /// What was written. Throws if any of it did not fit.
  [[nodiscard]] std::string take() {
    if (is_short_) throw std::bad_alloc();
    return std::move(written_);
  }

 private:
  [[nodiscard]] std::string_view held() const { return written_.empty() ? source_ : written_; }

  std::string_view source_;
  std::string written_;
  std::int64_t position_ = 0;
  bool is_short_ = false;
};

}  // namespace krylp::formats
