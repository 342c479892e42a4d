#pragma once

#include "support/parallel.hpp"

namespace krylp {

/// A partition of a vector into runs of adjacent entries.
class Groups {
 public:
  Groups(std::size_t count, std::size_t size) : count_(count), size_(size) {}
  /// From the first entry of each run, and then the number of entries.
  explicit Groups(std::vector<std::size_t> starts) : count_(starts.size() - 1), size_(starts[1]) {
    for (std::size_t g = 0; g <= count_; ++g) {
      if (starts[g] != g * size_) size_ = 0;
    }
    if (size_ == 0) starts_ = std::move(starts);
  }

  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t entries() const { return first(count_); }
  /// The size of every group, or 0 if they differ.
  [[nodiscard]] std::size_t common_size() const { return size_; }
  [[nodiscard]] std::size_t first(std::size_t g) const {
    return size_ > 0 ? g * size_ : starts_[g];
  }
  /// The entries of one group, and of several.
  [[nodiscard]] Piece operator[](std::size_t g) const { return {first(g), first(g + 1), g}; }
  [[nodiscard]] Piece entries_of(Piece groups) const {
    return {first(groups.begin), first(groups.end), groups.number};
  }

  /// Calls visit(groups, entries) for stretches of these groups that are short enough to stay in
  /// the cache.
  template <class Visit>
  void for_cached_stretches(Piece groups, Visit visit) const {
    const std::size_t stride = std::max<std::size_t>(cached_length * count() / entries(), 1);
    for (std::size_t g = groups.begin; g < groups.end; g += stride) {
      const Piece some{g, std::min(g + stride, groups.end), 0};
      visit(some, entries_of(some));
    }
  }

 private:
  std::size_t count_, size_;
  std::vector<std::size_t> starts_;
};

}  // namespace krylp
