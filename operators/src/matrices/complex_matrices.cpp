#include <krylp/error.hpp>
#include <krylp/matrices.hpp>

#include "support/blas.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

class ComplexDense final : public OwnOperator {
 public:
  ComplexDense(std::size_t rows, std::size_t columns, std::vector<Complex> values)
      : OwnOperator(2 * rows, 2 * columns), values_(std::move(values)) {}

  [[nodiscard]] Parts parts() const override { return {2, 2}; }
  [[nodiscard]] OperatorCosts costs() const override {
    const auto size = static_cast<double>(values_.size());
    return {3 * size, 16 * size * static_cast<double>(rows()), 0};
  }

 private:
  // Each piece of the results comes from its own rows of A, or for the adjoint its own columns.
  void multiply(bool adjoint, std::size_t count, ConstView in, View out) const {
    const std::size_t n = columns() / 2;
    const int depth = blas_size(in.size() / count / 2);
    const std::size_t length = out.size() / count / 2;
    const Complex one = 1;
    set_zero(out);
    for_pieces(length, std::min(values_.size() * count / 2, length / 16 * least_piece_work),
               [&](Piece piece) {
                 const SerialBlas serial;
                 const int width = blas_size(piece.end - piece.begin);
                 const Complex* const block = &values_[piece.begin * (adjoint ? 1 : n)];
                 if (count == 1)
                   return cblas_zgemv(CblasRowMajor, adjoint ? CblasConjTrans : CblasNoTrans,
                                      adjoint ? depth : width, adjoint ? width : depth, &one, block,
                                      blas_size(n), in.data(), 1, &one, &out[2 * piece.begin], 1);
                 cblas_zgemm(CblasRowMajor, CblasNoTrans, adjoint ? CblasConjNoTrans : CblasTrans,
                             blas_size(count), width, depth, &one, in.data(), depth, block,
                             blas_size(n), &one, &out[2 * piece.begin], blas_size(length));
               });
  }

  void do_apply(ConstView x, View y) const override { multiply(false, 1, x, y); }
  void do_apply_transpose(ConstView y, View x) const override { multiply(true, 1, y, x); }
  bool do_apply_many(std::size_t count, ConstView x, View y) const override {
    multiply(false, count, x, y);
    return true;
  }
  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override {
    multiply(true, count, y, x);
    return true;
  }

  bool do_column(std::size_t j, View out) const override {
    for (std::size_t i = 0; i < rows(); i += 2) {
      const Complex entry = values_[i / 2 * (columns() / 2) + j / 2];
      out[i] = j % 2 == 0 ? entry.real() : -entry.imag();
      out[i + 1] = j % 2 == 0 ? entry.imag() : entry.real();
    }
    return true;
  }

  std::vector<Complex> values_;
};

class ComplexFunctions final : public ComplexOperator {
 public:
  ComplexFunctions(std::size_t rows, std::size_t columns, ComplexProductFunction forward,
                   ComplexProductFunction adjoint)
      : ComplexOperator(rows, columns),
        forward_(std::move(forward)),
        adjoint_(std::move(adjoint)) {}

 private:
  void do_multiply(ComplexConstView x, ComplexView y) const override { forward_(x, y); }
  void do_multiply_adjoint(ComplexConstView y, ComplexView x) const override { adjoint_(y, x); }

  ComplexProductFunction forward_, adjoint_;
};

}  // namespace

OperatorPtr complex_sparse_matrix(std::size_t rows, std::size_t columns,
                                  std::span<const ComplexTriplet> entries) {
  std::vector<Triplet> real;
  for (const auto& [i, j, value] : entries) {
    require_index("row", i, rows);
    require_index("column", j, columns);
    real.insert(real.end(), {{2 * i, 2 * j, value.real()},
                             {2 * i, 2 * j + 1, -value.imag()},
                             {2 * i + 1, 2 * j, value.imag()},
                             {2 * i + 1, 2 * j + 1, value.real()}});
  }
  return described(sparse_matrix(2 * rows, 2 * columns, real), {2, 2});
}

OperatorPtr complex_matrix(std::size_t rows, std::size_t columns, std::vector<Complex> values) {
  require_size("the complex matrix", values.size(), rows * columns);
  require_finite("the complex matrix", as_parts(values));
  if (values.empty()) return complex_sparse_matrix(rows, columns, {});
  return std::make_shared<ComplexDense>(rows, columns, std::move(values));
}

OperatorPtr from_complex_functions(std::size_t rows, std::size_t columns,
                                   ComplexProductFunction multiply,
                                   ComplexProductFunction multiply_adjoint) {
  if (!multiply || !multiply_adjoint)
    throw InputError("from_complex_functions needs both products, but one is empty");
  return std::make_shared<ComplexFunctions>(rows, columns, std::move(multiply),
                                            std::move(multiply_adjoint));
}

}  // namespace krylp
