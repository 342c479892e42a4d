#pragma once

#include "support/own_operator.hpp"

namespace krylp {

/// An operator whose product prepares the input of another's, and then finishes its result. Several
/// vectors go through a dense inner operator together, which reads its entries once.
class StagedOperator : public OwnOperator {
 protected:
  /// `inner` must outlive this.
  StagedOperator(std::size_t rows, std::size_t columns, const LinearOperator& inner)
      : OwnOperator(rows, columns), inner_(inner) {}

  virtual void prepare(bool transposed, ConstView in, View inner_in) const = 0;
  virtual void finish(bool transposed, ConstView in, ConstView inner_out, View out) const = 0;
  /// Last comes any part that is best done for all the vectors at once.
  virtual void finish_all(bool /*transposed*/, std::size_t /*count*/, ConstView /*in*/,
                          View /*out*/) const {}

 private:
  void multiply_all(bool transposed, std::size_t count, ConstView in, View out) const;
  void do_apply(ConstView x, View y) const final { multiply_all(false, 1, x, y); }
  void do_apply_transpose(ConstView y, View x) const final { multiply_all(true, 1, y, x); }
  bool do_apply_many(std::size_t count, ConstView x, View y) const final;
  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const final;

  const LinearOperator& inner_;
};

}  // namespace krylp
