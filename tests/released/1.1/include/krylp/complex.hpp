// Complex operators. To the solvers a complex number is two real ones, its real part first, so
// rows() and columns() count twice the complex entries. All other functions count entries.
#pragma once

#include <complex>
#include <krylp/linear_operator.hpp>

namespace krylp {

using Complex = std::complex<double>;
using ComplexView = std::span<Complex>;
using ComplexConstView = std::span<const Complex>;

/// A complex m x n matrix A, known by its action. Two overrides make a complete operator:
///
///     class Phase final : public krylp::ComplexOperator {
///      public:
///       explicit Phase(std::size_t n) : ComplexOperator(n, n) {}
///
///      private:
///       void do_multiply(krylp::ComplexConstView x, krylp::ComplexView y) const override {
///         for (std::size_t j = 0; j < x.size(); ++j) y[j] = std::polar(1.0, 0.1 * j) * x[j];
///       }
///       void do_multiply_adjoint(krylp::ComplexConstView y, krylp::ComplexView x) const override {
///         for (std::size_t j = 0; j < x.size(); ++j) x[j] = std::polar(1.0, -0.1 * j) * y[j];
///       }
///     };
class ComplexOperator : public LinearOperator {
 protected:
  ComplexOperator(std::size_t rows, std::size_t columns) : LinearOperator(2 * rows, 2 * columns) {}

 private:
  /// y = A x, and x = Aᴴy with the conjugate transpose. Both overwrite all of their output.
  virtual void do_multiply(ComplexConstView x, ComplexView y) const = 0;
  virtual void do_multiply_adjoint(ComplexConstView y, ComplexView x) const = 0;

  void do_apply(ConstView x, View y) const final;
  void do_apply_transpose(ConstView y, View x) const final;
};

/// The same numbers, as their real and imaginary parts in turn.
[[nodiscard]] inline ConstView as_parts(ComplexConstView values) {
  return {reinterpret_cast<const double*>(values.data()), 2 * values.size()};
}

/// Whether the operator's results are complex, and whether its inputs are. `gabor` is the one
/// operator of the library with complex inputs and real results.
[[nodiscard]] bool has_complex_rows(const LinearOperator& a);
[[nodiscard]] bool has_complex_columns(const LinearOperator& a);

/// A real operator, acting on both parts of complex vectors alike. A complex one is returned as it
/// is.
[[nodiscard]] OperatorPtr as_complex(OperatorPtr a);

}  // namespace krylp
