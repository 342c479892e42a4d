#include "factor/tall_qr.hpp"

#include "support/blas.hpp"
#include "support/parallel.hpp"
#include "support/polling.hpp"

// NOLINTBEGIN(readability-identifier-naming): LAPACK's names.
extern "C" void dgeqrf_(const int* rows, const int* columns, double* matrix, const int* stride,
                        double* factors, double* work, const int* work_size, int* info);
extern "C" void dorm2r_(const char* side, const char* transpose, const int* rows,
                        const int* columns, const int* reflections, double* matrix,
                        const int* stride, const double* factors, double* target,
                        const int* target_stride, double* work, int* info, std::size_t side_length,
                        std::size_t transpose_length);
// NOLINTEND(readability-identifier-naming)

namespace krylp {
namespace {

// A block of rows has about this many values, so that it is factored in the cache.
constexpr std::size_t block_values = std::size_t{1} << 16U;
// It has at least this many rows for each column, or the stack of triangles would be hardly
// shorter.
constexpr std::size_t least_rows_per_column = 8;
// LAPACK's blocked method wants this much workspace for each column.
constexpr std::size_t work_per_column = 64;
constexpr std::size_t blocks_between_polls = 8;

}  // namespace

TallQr::TallQr(std::size_t rows, std::size_t columns, Vector values)
    : rows_(rows),
      columns_(columns),
      blocks_(std::max<std::size_t>(
          rows / std::max(block_values / columns, least_rows_per_column * columns), 1)),
      values_(std::move(values)),
      factors_(blocks_ * columns) {
  for (std::size_t first = 0; first < blocks_; first += blocks_between_polls) {
    poll_current_solve();
    run_tasks(std::min(blocks_between_polls, blocks_ - first), [&](std::size_t k) {
      const SerialBlas serial;
      const std::size_t block = first + k;
      const int height = blas_size(first_row(block + 1) - first_row(block));
      const int width = blas_size(columns);
      const int stride = blas_size(rows);
      Vector work(work_per_column * columns);
      const int work_size = blas_size(work.size());
      int info = 0;
      dgeqrf_(&height, &width, &values_[first_row(block)], &stride, &factors_[block * columns],
              work.data(), &work_size, &info);
    });
  }
  if (blocks_ == 1) return;
  Vector triangles(blocks_ * columns * columns);
  for (std::size_t j = 0; j < columns; ++j) {
    for (std::size_t block = 0; block < blocks_; ++block)
      std::copy_n(&values_[j * rows + first_row(block)], j + 1,
                  &triangles[(j * blocks_ + block) * columns]);
  }
  top_ = std::make_unique<TallQr>(blocks_ * columns, columns, std::move(triangles));
}

void TallQr::reflect(bool transposed, View v) {
  parallel_for(blocks_, values_.size(), [&](std::size_t block) {
    const SerialBlas serial;
    const int height = blas_size(first_row(block + 1) - first_row(block));
    const int width = blas_size(columns_);
    const int stride = blas_size(rows_);
    const int one = 1;
    double work = 0;
    int info = 0;
    dorm2r_("L", transposed ? "T" : "N", &height, &one, &width, &values_[first_row(block)], &stride,
            &factors_[block * columns_], &v[first_row(block)], &height, &work, &info, 1, 1);
  });
}

Vector TallQr::expanded(ConstView coordinates) {
  const Vector heads =
      top_ ? top_->expanded(coordinates) : Vector(coordinates.begin(), coordinates.end());
  Vector v = zeros(rows_);
  for (std::size_t block = 0; block < blocks_; ++block)
    std::copy_n(&heads[block * columns_], columns_, &v[first_row(block)]);
  reflect(false, v);
  return v;
}

Vector TallQr::coordinates(Vector v) {
  reflect(true, v);
  Vector heads(blocks_ * columns_);
  for (std::size_t block = 0; block < blocks_; ++block)
    std::copy_n(&v[first_row(block)], columns_, &heads[block * columns_]);
  return top_ ? top_->coordinates(std::move(heads)) : heads;
}

}  // namespace krylp
