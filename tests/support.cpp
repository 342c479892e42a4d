#define BOOST_TEST_MODULE krylp
#include "support.hpp"

#include <cblas.h>

#include <cstdlib>

extern "C" void dgelsy_(const int*, const int*, const int*, double*, const int*, double*,
                        const int*, int*, const double*, int*, double*, const int*, int*);

namespace {
thread_local std::size_t allocation_count = 0;
}

// The sanitizers bring their own allocator, and then the count stays at zero.
#ifndef __SANITIZE_ADDRESS__
void* operator new(std::size_t size) {
  ++allocation_count;
  if (void* const memory = std::malloc(size + 1)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
#endif

namespace krylp::test {
namespace {

Values product(const Matrix& a, CBLAS_TRANSPOSE side, const Values& in) {
  Values out(side == CblasTrans ? a.columns : a.rows);
  const auto columns = static_cast<int>(a.columns);
  if (!a.values.empty())
    cblas_dgemv(CblasRowMajor, side, static_cast<int>(a.rows), columns, 1, a.values.data(), columns,
                in.data(), 1, 0, out.data(), 1);
  return out;
}

}  // namespace

RecoveryOptions with(LinearSolver solver) {
  RecoveryOptions options;
  options.linear_solver = solver;
  return options;
}

Recovery certified(const LinearOperator& a, const Values& b, const RecoveryOptions& options) {
  Recovery result = basis_pursuit(a, b, options);
  BOOST_CHECK_EQUAL(to_string(result.status), "optimal");
  BOOST_CHECK_LE(certificate_error(a, b, options, result), options.tolerance);
  return result;
}

std::size_t nonzeros(const Values& x) {
  return x.size() - static_cast<std::size_t>(std::count(x.begin(), x.end(), 0.0));
}

std::uint64_t seeds(std::uint64_t usual) {
#ifdef __SANITIZE_ADDRESS__
  usual = std::max(usual / 16, std::min<std::uint64_t>(usual, 3));  // It runs some 40 times slower.
#endif
  const char* const factor = std::getenv("KRYLP_TEST_EFFORT");
  return usual * (factor != nullptr ? std::stoul(factor) : 1);
}

std::size_t allocations() { return allocation_count; }

Values Matrix::times(const Values& x) const { return product(*this, CblasNoTrans, x); }
Values Matrix::transpose_times(const Values& y) const { return product(*this, CblasTrans, y); }

Values Matrix::minimum_norm(const Values& b) const {
  Values by_columns(values.size());
  for (std::size_t k = 0; k < values.size(); ++k)
    by_columns[k % columns * rows + k / columns] = values[k];
  Values x = b;
  x.resize(std::max(rows, columns));
  Values work(100 * x.size());
  std::vector<int> pivots(columns);
  const std::array sizes{static_cast<int>(rows), static_cast<int>(columns), 1,
                         static_cast<int>(x.size()), static_cast<int>(work.size())};
  const auto& [m, n, one, length, work_size] = sizes;
  const double rank_tolerance = 1e-11;
  int rank = 0;
  int info = 0;
  dgelsy_(&m, &n, &one, by_columns.data(), &m, x.data(), &length, pivots.data(), &rank_tolerance,
          &rank, work.data(), &work_size, &info);
  x.resize(columns);
  return x;
}

OperatorPtr Matrix::sparse() const {
  std::vector<Triplet> entries;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] != 0) entries.push_back({k / columns, k % columns, values[k]});
  }
  return sparse_matrix(rows, columns, entries);
}

OperatorPtr Matrix::bare() const {
  const OperatorPtr a = dense();
  return from_functions(
      rows, columns, [a](ConstView x, View y) { a->apply(x, y); },
      [a](ConstView y, View x) { a->apply_transpose(y, x); });
}

Matrix entries_of(const LinearOperator& a) {
  Matrix matrix{a.rows(), a.columns()};
  for (std::size_t j = 0; j < a.columns(); ++j) {
    Values unit(a.columns());
    unit[j] = 1;
    const Values column = times(a, unit);
    for (std::size_t i = 0; i < a.rows(); ++i) matrix(i, j) = column[i];
  }
  return matrix;
}

Matrix gaussian_matrix(std::size_t rows, std::size_t columns, Random& random) {
  return {rows, columns, gaussian_vector(rows * columns, random)};
}

Values gaussian_vector(std::size_t size, Random& random) {
  Values values(size);
  for (double& value : values) value = random.normal();
  return values;
}

Values spikes(std::size_t size, std::size_t count, Random& random) {
  Values values(size);
  for (std::size_t j = 0; count > 0; ++j) {
    if (random.below(size - j) >= count) continue;
    values[j] = random.sign() * (1 + random.uniform());
    --count;
  }
  return values;
}

Values times(const LinearOperator& a, const Values& x) {
  Values y(a.rows(), NAN);
  a.apply(x, y);
  return y;
}

Values transpose_times(const LinearOperator& a, const Values& y) {
  Values x(a.columns(), NAN);
  a.apply_transpose(y, x);
  return x;
}

double inner(const Values& a, const Values& b) {
  return cblas_ddot(static_cast<int>(a.size()), a.data(), 1, b.data(), 1);
}

double distance(const Values& a, const Values& b) {
  double worst = a.size() == b.size() ? 0 : infinity;
  for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k) {
    const double apart = std::abs(a[k] - b[k]);
    if (!(apart <= worst)) worst = std::isnan(apart) ? infinity : apart;
  }
  return worst;
}

double certificate_error(const LinearOperator& a, const Values& b, const RecoveryOptions& options,
                         const Recovery& result) {
  Values residual = times(a, result.x);
  for (std::size_t i = 0; i < b.size(); ++i) residual[i] -= b[i];
  const Values correlation = transpose_times(a, result.y);
  const double lambda = options.lambda.value_or(1);
  double primal = 0;
  double error = 0;
  for (std::size_t j = 0; j < result.x.size(); ++j) {
    const double weight = options.weights.empty() ? 1 : options.weights[j];
    if (options.nonnegative && result.x[j] < 0) return infinity;
    primal += lambda * weight * std::abs(result.x[j]);
    error = std::max(
        error, (options.nonnegative ? correlation[j] : std::abs(correlation[j])) / lambda - weight);
  }
  const double sigma = options.sigma.value_or(0);
  double dual = inner(b, result.y) - sigma * std::sqrt(inner(result.y, result.y));
  if (options.lambda) {
    primal += inner(residual, residual) / 2;
    dual -= inner(result.y, result.y) / 2;
  } else {
    error =
        std::max(error, (std::sqrt(inner(residual, residual)) - sigma) / std::sqrt(inner(b, b)));
  }
  return std::isfinite(primal + dual)
             ? std::max(error,
                        primal == dual ? 0 : std::abs(primal - dual) / (primal > 0 ? primal : dual))
             : infinity;
}

}  // namespace krylp::test
