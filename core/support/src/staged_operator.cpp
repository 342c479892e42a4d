#include "support/staged_operator.hpp"

#include "support/scratch.hpp"
#include "support/vectors.hpp"

namespace krylp {

void StagedOperator::multiply_all(bool transposed, std::size_t count, ConstView in,
                                  View out) const {
  const Scratch inner_in(count * (transposed ? inner_.rows() : inner_.columns()));
  const Scratch inner_out(count * (transposed ? inner_.columns() : inner_.rows()));
  for (std::size_t k = 0; k < count; ++k)
    prepare(transposed, one_of(in, count, k), one_of(inner_in.view(), count, k));
  if (count == 1)
    transposed ? inner_.apply_transpose(inner_in, inner_out) : inner_.apply(inner_in, inner_out);
  else if (transposed)
    inner_.apply_transpose_many(count, inner_in, inner_out);
  else
    inner_.apply_many(count, inner_in, inner_out);
  for (std::size_t k = 0; k < count; ++k)
    finish(transposed, one_of(in, count, k), one_of(inner_out.view(), count, k),
           one_of(out, count, k));
  finish_all(transposed, count, in, out);
}

bool StagedOperator::do_apply_many(std::size_t count, ConstView x, View y) const {
  if (!has_dense_products(inner_)) return false;
  multiply_all(false, count, x, y);
  return true;
}

bool StagedOperator::do_apply_transpose_many(std::size_t count, ConstView y, View x) const {
  if (!has_dense_products(inner_)) return false;
  multiply_all(true, count, y, x);
  return true;
}

}  // namespace krylp
