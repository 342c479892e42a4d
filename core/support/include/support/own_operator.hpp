#pragma once

#include <krylp/complex.hpp>
#include <vector>

#include "support/grid.hpp"

namespace krylp {

/// How many real numbers make one entry of an operator's result, and of its input: 1, or 2 if
/// complex.
struct Parts {
  std::size_t rows = 1;
  std::size_t columns = 1;
  bool operator==(const Parts&) const = default;
};

/// What an operator of differences between neighbours provides for total variation.
class Differences {
 public:
  virtual ~Differences() = default;
  /// Each sample is this many adjacent numbers, which are differenced apart.
  [[nodiscard]] virtual std::size_t width() const = 0;
  [[nodiscard]] virtual std::size_t dimensions() const = 0;
  /// x ← (laplacian · DᵀD + identity · I)⁺x.
  virtual void solve_poisson(double laplacian, double identity, View x) const = 0;
  /// Replaces x by its mean over each region that the rows marked `is_flat` connect.
  virtual void flatten(std::span<const char> is_flat, View x) const = 0;
  /// out += factor · L x, where L ⪰ DᵀD also has the differences that wrap around the edges.
  virtual void add_periodic_laplacian(double factor, ConstView x, View out) const = 0;
  /// The unitary DFT of one complex channel, which makes L diagonal.
  [[nodiscard]] virtual OperatorPtr fourier() const = 0;
  /// The most that DᵀD magnifies any vector.
  [[nodiscard]] double squared_norm() const { return 4 * static_cast<double>(dimensions()); }
};

/// Where an operator has differences, or a multiple of them, among its rows.
struct DifferenceRows {
  const Differences* differences = nullptr;  ///< Null if it has none.
  const LinearOperator* matrix = nullptr;    ///< The same, as an operator.
  std::size_t first_row = 0;
  bool is_plain = false;  ///< The operator is those differences themselves.
};

struct StoredColumns;

/// The capabilities of krylp's own operators beyond those of the plug-in interface.
class OwnOperator : public LinearOperator {
 public:
  /// Whether no part of it is a user's. Its products then need no checks, and may run on any
  /// thread, several at once.
  [[nodiscard]] virtual bool is_built_in() const { return true; }
  /// Operators B with B Bᵀ = I in which A Aᵀ is nearly diagonal, if it is not so already.
  [[nodiscard]] virtual std::vector<OperatorPtr> row_bases() const { return {}; }
  /// An invertible stored B for which B A is sparse, although A is not; null if there is none.
  [[nodiscard]] virtual OperatorPtr row_mixer() const { return nullptr; }
  [[nodiscard]] virtual Parts parts() const { return {}; }
  /// As an analysis operator: the first row of each group whose 2-norm is penalised, in entries,
  /// and then their number. Empty if each row stands alone.
  [[nodiscard]] virtual std::vector<std::size_t> row_groups() const { return {}; }
  [[nodiscard]] virtual DifferenceRows differences() const { return {}; }
  /// The sides of its result, if that is an image or a volume.
  [[nodiscard]] virtual Sides row_sides() const { return {}; }
  /// The grid on which its input lies, or on which it first makes a signal of that.
  [[nodiscard]] virtual Grid column_grid() const { return {}; }
  /// Itself for `width` interleaved signals, if it can do that without taking them apart.
  [[nodiscard]] virtual OperatorPtr widened(std::size_t /*width*/) const { return nullptr; }
  /// For a stored matrix: the norm of each column, and a copy of some, in ascending order.
  /// Otherwise the first is empty, and the second returns false.
  [[nodiscard]] virtual std::vector<double> stored_norms() const { return {}; }
  virtual bool copy_columns(std::span<const std::size_t> /*which*/, StoredColumns& /*out*/) const {
    return false;
  }

 protected:
  using LinearOperator::LinearOperator;
};

[[nodiscard]] inline bool is_built_in(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr && own->is_built_in();
}

/// Whether a product costs at least half as much as one with a dense matrix.
[[nodiscard]] inline bool has_dense_products(const LinearOperator& a) {
  return 2 * a.costs().product_flops >=
         static_cast<double>(a.rows()) * static_cast<double>(a.columns());
}

[[nodiscard]] inline std::vector<OperatorPtr> row_bases(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->row_bases() : std::vector<OperatorPtr>();
}

[[nodiscard]] inline std::vector<double> stored_norms(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->stored_norms() : std::vector<double>();
}

inline bool copy_columns(const LinearOperator& a, std::span<const std::size_t> which,
                         StoredColumns& out) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr && own->copy_columns(which, out);
}

[[nodiscard]] inline OperatorPtr row_mixer(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->row_mixer() : nullptr;
}

[[nodiscard]] inline Parts parts_of(const LinearOperator& a) {
  if (const auto* const own = dynamic_cast<const OwnOperator*>(&a)) return own->parts();
  return dynamic_cast<const ComplexOperator*>(&a) != nullptr ? Parts{2, 2} : Parts{};
}

[[nodiscard]] inline std::vector<std::size_t> row_groups(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->row_groups() : std::vector<std::size_t>();
}

[[nodiscard]] inline Sides row_sides(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->row_sides() : Sides();
}

[[nodiscard]] inline Grid column_grid(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->column_grid() : Grid();
}

[[nodiscard]] inline DifferenceRows differences_of(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->differences() : DifferenceRows();
}

}  // namespace krylp
