#pragma once

#include "factor/dense_cholesky.hpp"
#include "factor/elimination.hpp"

namespace krylp {

/// Gives a factor the matrix, one supernode at a time, and perhaps on several threads.
template <class Number>
class SupernodeSource {
 public:
  /// Writes the node's sign times its columns of the lower triangle into `block`, which is zero.
  /// The entry of step k goes to the row local_row[k].
  virtual void assemble(const Supernode& node, const std::uint32_t* local_row,
                        Number* block) const = 0;

 protected:
  ~SupernodeSource() = default;
};

/// L S Lᵀ of a symmetric quasi-definite matrix, with S = ±1 as planned and no pivoting. Unknowns
/// are numbered by their steps. Number is double or Wide.
template <class Number>
class SupernodalFactor {
 public:
  /// `plan` must outlive this.
  explicit SupernodalFactor(const Elimination& plan);

  /// A pivot is lost if it is under `least_pivot`, with what rounding may have taken from it.
  void factor(const SupernodeSource<Number>& source, ConstView least_pivot, LostPivots lost);
  [[nodiscard]] bool has_dropped_pivot() const;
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
  void eliminate(std::size_t s, const SupernodeSource<Number>& source,
                 std::span<std::uint32_t> local_row);
  void guard_pivots(std::size_t s);
  void apply(const Update& update, const Supernode& target, Stretch rows,
             std::span<const std::uint32_t> local_row);

  const Elimination& plan_;
  double boost_;
  std::vector<std::size_t> update_start_;
  std::vector<Update> updates_;
  Vector work_;                    ///< The flops of each supernode.
  std::vector<Stretch> subtrees_;  ///< They are independent, and come before the top nodes.
  std::vector<std::size_t> top_nodes_;
  std::vector<Number> values_;
  std::vector<Number> inverse_diagonal_;
  Vector least_pivot_;
  LostPivots lost_ = LostPivots::raised;
};

}  // namespace krylp
