#include <fmt/core.h>

#include <chrono>
#include <functional>
#include <krylp/check_operator.hpp>
#include <krylp/options.hpp>

#include "operator/probing.hpp"
#include "support/machine.hpp"
#include "support/own_operator.hpp"
#include "support/random.hpp"
#include "support/shortcuts.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

using Outcome = OperatorCheck::Outcome;

constexpr double double_precision_error = 1e-10;
constexpr double single_precision_slack = 1e-5;
// Operators up to this size have every row and column compared, larger ones a sample.
constexpr std::size_t most_indices = 64;

bool well_formed(const SparseView& a, std::size_t rows, std::size_t columns) {
  if (a.row_start.size() != rows + 1 || a.row_start[0] != 0 ||
      a.row_start[rows] != a.value.size() || a.column.size() != a.value.size() ||
      !std::is_sorted(a.row_start.begin(), a.row_start.end())) {
    return false;
  }
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
      const bool ordered = k == a.row_start[i] || a.column[k - 1] < a.column[k];
      if (!ordered || static_cast<std::size_t>(a.column[k]) >= columns) return false;
    }
  }
  return true;
}

class Checker {
 public:
  explicit Checker(const LinearOperator& a) : a_(a), shortcuts_{a}, theta_(noise(a.columns())) {
    for (double& weight : theta_) weight += 1.5;
  }

  std::vector<OperatorCheck> run() {
    // The adjoint test shows the operator's precision, to which the other checks then hold it.
    check("adjoint", "", [&] { adjoint(); });
    for (const bool transpose : {false, true}) {
      check(transpose ? "apply_transpose" : "apply",
            "two calls on one input differ: overwrite all of the output, and keep no state between "
            "calls",
            [&] { repeatability(transpose); });
    }
    std::rotate(results_.begin(), results_.begin() + 1, results_.end());
    check("linearity",
          "A(2x - 3z) differs from 2 A x - 3 A z: look for an offset, a clip or a threshold",
          [&] { linearity(); });
    if (parts_of(a_) == Parts{2, 2})
      check("complex_linearity",
            "A(i x) differs from i A x: look for a conjugate, or a real part, of the input",
            [&] { complex_linearity(); });
    const char* const differs =
        "it differs from the same quantity computed through the two products";
    check("apply_many", differs, [&] { many(false); });
    check("apply_transpose_many", differs, [&] { many(true); });
    check("row", differs, [&] { lines(true); });
    check("column", differs, [&] { lines(false); });
    check("normal_diagonal", differs, [&] { normal_diagonal(); });
    check("add_normal_matrix", "it must add A diag(theta) A' to out[i * rows + j] for j <= i",
          [&] { normal_matrix(); });
    check("entries",
          "the stored entries must be compressed rows, sorted by column, that agree with apply",
          [&] { entries(); });
    return results_;
  }

 private:
  void check(const char* name, const char* advice, const std::function<void()>& body) {
    current_ = {name, Outcome::not_provided, 0, 0, {}};
    try {
      body();
    } catch (const std::exception& error) {
      fail(fmt::format("it threw: {}", error.what()));
    } catch (...) {
      fail("it threw an exception");
    }
    if (current_.outcome == Outcome::failed && current_.advice.empty()) current_.advice = advice;
    results_.push_back(current_);
  }

  void fail(std::string advice) {
    current_.outcome = Outcome::failed;
    current_.advice = std::move(advice);
  }

  bool timed(const std::function<bool()>& call) {
    const auto start = std::chrono::steady_clock::now();
    if (!call()) return false;
    current_.seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return true;
  }

  void compare(ConstView actual, ConstView expected) {
    if (!all_finite(actual)) return fail("the result holds NaN or infinity");
    Vector difference(actual.begin(), actual.end());
    add_scaled(-1, expected, difference);
    const double size = std::max(max_abs(actual), max_abs(expected));
    if (size > 0) current_.error = std::max(current_.error, max_abs(difference) / size);
    if (current_.outcome != Outcome::failed)
      current_.outcome = current_.error <= passing_error_ ? Outcome::passed : Outcome::failed;
  }

  Vector noise(std::size_t size) {
    Vector values(size);
    random_.fill(values);
    return values;
  }

  [[nodiscard]] std::size_t input_size(bool transpose) const {
    return transpose ? a_.rows() : a_.columns();
  }

  Vector product(bool transpose, ConstView in) {
    Vector out = noise(input_size(!transpose));
    transpose ? a_.apply_transpose(in, out) : a_.apply(in, out);
    return out;
  }

  Vector line(bool is_row, std::size_t index) {
    Vector unit(input_size(is_row));
    unit[index] = 1;
    return product(is_row, unit);
  }

  static std::vector<std::size_t> sample(std::size_t count) {
    const std::size_t taken = std::min(count, most_indices);
    std::vector<std::size_t> indices(taken);
    for (std::size_t k = 1; k < taken; ++k) indices[k] = k * (count - 1) / (taken - 1);
    return indices;
  }

  void repeatability(bool transpose) {
    const Vector in = noise(input_size(transpose));
    const Vector first = product(transpose, in);
    Vector second = noise(first.size());
    timed([&] {
      transpose ? a_.apply_transpose(in, second) : a_.apply(in, second);
      return true;
    });
    compare(second, first);
  }

  void adjoint() {
    current_.outcome = Outcome::passed;
    double least_tolerance = 0;
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
      const AdjointTest test = test_adjoint(a_, seed);
      current_.error = std::max(test.error, current_.error);
      if (test.least_tolerance() < infinity) {
        least_tolerance = std::max(least_tolerance, test.least_tolerance());
        continue;
      }
      fail(test.advice + (parts_of(a_).rows == 2 ? " The adjoint of a complex operator is its "
                                                   "conjugate transpose: is a conjugate missing?"
                                                 : ""));
    }
    if (current_.outcome == Outcome::failed || least_tolerance == 0) return;
    passing_error_ = std::max(least_tolerance, single_precision_slack);
    current_.advice = fmt::format(
        "the products agree only as closely as they do in single precision, so a solve can reach a "
        "tolerance of {:.0e}, and no less",
        least_tolerance);
  }

  void linearity() {
    for (const bool transpose : {false, true}) {
      const auto combined = [](Vector x, ConstView z) {
        scale(2, x);
        add_scaled(-3, z, x);
        return x;
      };
      const Vector x = noise(input_size(transpose));
      const Vector z = noise(x.size());
      compare(product(transpose, combined(x, z)),
              combined(product(transpose, x), product(transpose, z)));
    }
  }

  void complex_linearity() {
    const auto times_i = [](Vector parts) {
      for (std::size_t k = 0; k < parts.size(); k += 2)
        parts[k] = -std::exchange(parts[k + 1], parts[k]);
      return parts;
    };
    const Vector x = noise(a_.columns());
    compare(product(false, times_i(x)), times_i(product(false, x)));
  }

  void many(bool transpose) {
    constexpr std::size_t count = 3;
    const std::size_t in_size = input_size(transpose);
    const std::size_t out_size = input_size(!transpose);
    const Vector in = noise(count * in_size);
    Vector out = noise(count * out_size);
    if (!timed([&] {
          return transpose ? shortcuts_.apply_transpose_many(count, in, out)
                           : shortcuts_.apply_many(count, in, out);
        })) {
      return;
    }
    for (std::size_t k = 0; k < count; ++k) {
      compare(ConstView(out).subspan(k * out_size, out_size),
              product(transpose, ConstView(in).subspan(k * in_size, in_size)));
    }
  }

  void lines(bool is_row) {
    for (const std::size_t index : sample(input_size(is_row))) {
      Vector out = noise(input_size(!is_row));
      if (!timed(
              [&] { return is_row ? shortcuts_.row(index, out) : shortcuts_.column(index, out); }))
        return;
      compare(out, line(is_row, index));
    }
  }

  void normal_diagonal() {
    Vector diagonal = noise(a_.rows());
    if (!timed([&] { return shortcuts_.normal_diagonal(theta_, diagonal); })) return;
    Vector expected = diagonal;
    for (const std::size_t i : sample(a_.rows())) {
      Vector row = line(true, i);
      multiply(row, row, row);
      expected[i] = dot(row, theta_);
    }
    compare(diagonal, expected);
  }

  void normal_matrix() {
    const std::size_t m = a_.rows();
    if (square(static_cast<double>(m)) * sizeof(double) + a_.costs().normal_bytes >
        memory_limit_bytes(0)) {
      current_.outcome = Outcome::too_large;
      return;
    }
    Vector matrix(m * m);
    if (!timed([&] { return shortcuts_.add_normal_matrix(theta_, matrix); })) return;
    a_.add_normal_matrix(theta_, matrix);  // Twice, to see that it adds.
    const Vector y = noise(m);
    Vector actual(m);
    for (std::size_t i = 0; i < m; ++i) {
      const ConstView left(&matrix[i * m], i);
      actual[i] += (dot(left, ConstView(y).first(i)) + matrix[i * m + i] * y[i]) / 2;
      add_scaled(y[i] / 2, left, View(actual).first(i));
    }
    Vector weighted = product(true, y);
    multiply(weighted, theta_, weighted);
    compare(actual, product(false, weighted));
  }

  void entries() {
    const std::optional<SparseView> stored = a_.entries();
    if (!stored) return;
    if (!well_formed(*stored, a_.rows(), a_.columns())) return fail("");
    const Vector x = noise(a_.columns());
    Vector y(a_.rows());
    for (std::size_t i = 0; i < y.size(); ++i) y[i] = row_dot(*stored, i, x.data());
    compare(y, product(false, x));
  }

  const LinearOperator& a_;
  OperatorShortcuts shortcuts_;
  Random random_{7};
  Vector theta_;
  double passing_error_ = double_precision_error;
  OperatorCheck current_;
  std::vector<OperatorCheck> results_;
};

}  // namespace

std::vector<OperatorCheck> check_operator(const LinearOperator& a) { return Checker(a).run(); }

}  // namespace krylp
