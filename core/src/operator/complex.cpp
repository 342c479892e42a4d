#include <krylp/complex.hpp>
#include <krylp/error.hpp>

#include "support/layouts.hpp"

namespace krylp {
namespace {

ComplexConstView paired(ConstView parts) {
  return {reinterpret_cast<const Complex*>(parts.data()), parts.size() / 2};
}
ComplexView paired(View parts) {
  return {reinterpret_cast<Complex*>(parts.data()), parts.size() / 2};
}

}  // namespace

void ComplexOperator::do_apply(ConstView x, View y) const { do_multiply(paired(x), paired(y)); }

void ComplexOperator::do_apply_transpose(ConstView y, View x) const {
  do_multiply_adjoint(paired(y), paired(x));
}

bool has_complex_rows(const LinearOperator& a) { return parts_of(a).rows == 2; }

bool has_complex_columns(const LinearOperator& a) { return parts_of(a).columns == 2; }

OperatorPtr as_complex(OperatorPtr a) {
  if (!a) throw InputError("the operator is null");
  return with_parts(std::move(a), {2, 2});
}

}  // namespace krylp
