#include "operator/reading.hpp"

#include "support/random.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// An iterative solve takes about this many products, and a dense factor more at this size.
constexpr std::size_t most_lines = 20000;
// Looking at this many entries takes some seconds.
constexpr double most_examined_entries = 2e9;
// Up to this many entries, or this density, a copy has quicker products and factors.
constexpr double few_entries = 1e5;
constexpr double greatest_sparse_density = 0.1;
// The copy, its transpose and those that presolve and the factor make take this much for an entry.
constexpr double bytes_per_copied_entry = 120;
// An entry below this fraction of the largest in its line is a fast transform's rounding error.
constexpr double noise_fraction = 4 * machine_epsilon;
constexpr std::size_t sampled_lines = 16;

/// Reads the rows or the columns, whichever are fewer.
class LineReader {
 public:
  explicit LineReader(const LinearOperator& a)
      : a_(a), by_rows_(a.rows() < a.columns()), line_(std::max(a.rows(), a.columns())) {}

  [[nodiscard]] bool by_rows() const { return by_rows_; }
  [[nodiscard]] std::size_t lines() const { return std::min(a_.rows(), a_.columns()); }

  // A line with exact zeros in most places was not made by a transform, so all else in it counts.
  void append(std::size_t k, SparseMatrix& to) {
    by_rows_ ? a_.row(k, line_) : a_.column(k, line_);
    const double noise =
        2 * count_nonzeros(line_) < line_.size() ? 0 : noise_fraction * max_abs(line_);
    for (std::size_t other = 0; other < line_.size(); ++other) {
      if (std::abs(line_[other]) > noise) to.push(other, line_[other]);
    }
    to.end_row();
  }

 private:
  const LinearOperator& a_;
  bool by_rows_;
  Vector line_;
};

}  // namespace

OperatorPtr stored_copy(const LinearOperator& a, bool is_dense_usable, SolveContext& context) {
  LineReader reader(a);
  const double size = static_cast<double>(a.rows()) * static_cast<double>(a.columns());
  if (reader.lines() > most_lines || size > most_examined_entries) return nullptr;
  const double most_entries =
      std::min(context.memory_limit() / bytes_per_copied_entry,
               is_dense_usable ? size : std::max(few_entries, greatest_sparse_density * size));
  if (most_entries < size) {
    SparseMatrix sample;
    Random random(1);
    for (std::size_t k = 0; k < sampled_lines; ++k)
      reader.append(random.below(reader.lines()), sample);
    if (static_cast<double>(sample.value.size() * reader.lines()) > most_entries * sampled_lines)
      return nullptr;
  }
  SparseMatrix lines;
  lines.columns = a.columns();
  for (std::size_t k = 0; k < reader.lines(); ++k) {
    reader.append(k, lines);
    if (static_cast<double>(lines.value.size()) > 2 * most_entries) return nullptr;
  }
  return std::make_shared<SparseOperator>(reader.by_rows() ? std::move(lines)
                                                           : transposed(lines.view(), a.rows()));
}

}  // namespace krylp
