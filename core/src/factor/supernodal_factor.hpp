#pragma once

#include "factor/elimination.hpp"

namespace krylp {

/// L S Lᵀ of a symmetric quasi-definite matrix, with S = ±1 as planned and no pivoting. A pivot
/// that is lost in rounding is dropped: its unknown comes out as zero. Number is double or Wide.
template <class Number>
class SupernodalFactor {
 public:
  SupernodalFactor(Elimination plan, const Pattern& pattern);

  void clear();
  /// The value of entry k of the pattern.
  Number& entry(std::size_t k) { return values_[place_[k]]; }
  /// `least_pivot` has the least size for each unknown's pivot.
  void factor(ConstView least_pivot);
  void solve(std::span<Number> x) const;

 private:
  /// Rows `first` to `end` of supernode `source` are columns of the supernode that this updates.
  struct Update {
    std::uint32_t source, first, end;
  };
  struct Stretch {
    std::size_t first, end;
  };

  [[nodiscard]] std::span<const std::uint32_t> rows_of(const Supernode& node) const {
    return std::span(plan_.rows).subspan(node.first_row, node.height);
  }
  void find_updates(std::span<const std::uint32_t> node_of);
  void schedule(std::span<const std::uint32_t> node_of);
  void eliminate(std::size_t s, std::span<std::uint32_t> local_row);
  void apply(const Update& update, const Supernode& target, Stretch rows,
             std::span<const std::uint32_t> local_row);
  void forward(const Supernode& node, std::span<Number> v) const;
  void backward(const Supernode& node, std::span<Number> v) const;

  Elimination plan_;
  std::vector<std::size_t> place_;
  std::vector<std::size_t> update_start_;
  std::vector<Update> updates_;
  Vector work_;                    ///< The flops of each supernode.
  std::vector<Stretch> subtrees_;  ///< They are independent, and come before the crown.
  std::vector<std::size_t> crown_;
  std::vector<Number> values_;
  Vector least_pivot_;
};

}  // namespace krylp
