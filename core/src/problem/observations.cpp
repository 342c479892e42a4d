#include "problem/observations.hpp"

#include "factor/newton_factor.hpp"
#include "operator/monitored_operator.hpp"
#include "operator/rescaled_operator.hpp"
#include "operator/with_constants.hpp"
#include "solve/wide.hpp"
#include "support/layouts.hpp"

namespace krylp {
namespace {

// A matrix is compressed if it has this many rows for each column.
constexpr std::size_t tall_ratio = 4;
// With fewer entries than this, a solve is quick as it is.
constexpr std::size_t least_compressed_entries = 20000;
// A QR factorisation costs as much as one product for every few columns. With more than this many,
// a working set is quicker, and so is a sparse factor of a sparse matrix.
constexpr std::size_t few_columns_to_compress = 200;

// The rounding of an intercept is left alone below this fraction of a usual entry of b.
constexpr double harmless_intercept_error = 1e-12;
// Each double of a coefficient gives the intercept another rounding error, and this many are tried.
constexpr int nearby_doubles = 4096;

/// A coefficient whose column has a large mean, so that its last digits shift the intercept.
struct Lever {
  std::size_t j;
  double mean, deviation;

  /// The value near `start` that, with the intercept rounded, changes the fit the least.
  [[nodiscard]] double best_value(double start, Wide intercept, double harmless) const {
    std::pair best(std::abs(intercept.low), start);
    double value = start;
    for (int step = 0; step < nearby_doubles && best.first > harmless; ++step) {
      value = std::nextafter(value, 0.0);
      const double rounding = (intercept - Wide(mean) * (value - start)).low;
      best = std::min(best, {std::hypot(rounding, deviation * (value - start)), value});
    }
    return best.second;
  }
};

}  // namespace

Observations::Observations(const LinearOperator& a, ConstView b, const RecoveryOptions& options,
                           SolveContext& context)
    : matrix_(options.real ? with_parts(borrowed(a), {parts_of(a).rows, 1}) : borrowed(a)),
      parts_(parts_of(*matrix_)),
      channels_(options.channels),
      unknowns_(matrix_->columns() * channels_),
      user_rows_(b.size()),
      b_(b) {
  Vector weights;
  for (const double weight : options.sample_weights)
    weights.insert(weights.end(), parts_.rows, weight);
  if (options.standardize || options.intercept) {
    const Moments moments(a.rows(), parts_.rows, weights);
    const OperatorPtr given = matrix_;
    const MonitoredOperator monitored(*given, context);
    if (options.standardize) standardise(monitored, moments);
    if (options.intercept) centre(monitored, moments, context);
  }
  root_weights_ = std::move(weights);
  if (!root_weights_.empty()) weigh_rows();
  matrix_ = described(matrix_, parts_);
  // A limit that is met here is met again by the solve, which can then return a point.
  if (is_worth_compressing(options, context)) context.within_limits([&] { compress(); });
  matrix_ = for_each_channel(matrix_, channels_);
}

Vector Observations::for_all_channels(ConstView of_columns) const {
  Vector all(unknowns_);
  for (std::size_t k = 0; k < of_columns.size(); ++k) {
    for (std::size_t c = 0; c < channels_; ++c) all[place(k, c, parts_.columns)] = of_columns[k];
  }
  return all;
}

Vector Observations::change_channels(
    ConstView rows, std::size_t parts_before, std::size_t parts_after,
    const std::function<Vector(std::size_t, Vector)>& change) const {
  if (channels_ == 1) return change(0, {rows.begin(), rows.end()});
  Vector all;
  for (std::size_t c = 0; c < channels_; ++c) {
    Vector own(rows.size() / channels_);
    for (std::size_t i = 0; i < own.size(); ++i) own[i] = rows[place(i, c, parts_before)];
    own = change(c, std::move(own));
    all.resize(own.size() * channels_);
    for (std::size_t i = 0; i < own.size(); ++i) all[place(i, c, parts_after)] = own[i];
  }
  return all;
}

// The two parts of a complex coefficient share the deviation of the first.
void Observations::standardise(const LinearOperator& a, const Moments& moments) {
  std::vector<std::size_t> firsts = all_indices(a.columns() / parts_.columns);
  for (std::size_t& j : firsts) j *= parts_.columns;
  Vector own(a.columns());
  for_each_column(a, firsts, [&](std::size_t k, Column column) {
    std::fill_n(&own[firsts[k]], parts_.columns, moments.of(column).deviation);
  });
  deviations_ = for_all_channels(own);
}

void Observations::centre(const LinearOperator& a, const Moments& moments, SolveContext& context) {
  Centring& centring = centring_.emplace(a, moments, context);
  Vector removed(centring.columns.empty() ? 0 : a.columns());
  for (std::size_t k = 0; k < centring.columns.size(); ++k)
    removed[centring.columns[k]] =
        safe_norm(centring.moments_of[k].mean) * std::sqrt(moments.total_weight());
  if (!removed.empty()) removed_norms_ = for_all_channels(removed);
  matrix_ = with_constants(centring.applied_to(matrix_), parts_.rows,
                           std::max(parts_.rows, parts_.columns));
  b_ = own_b_ = change_channels(b_, parts_.rows, parts_.rows, [&](std::size_t, Vector own) {
    const std::array<double, 2>& mean = b_means_.emplace_back(moments.of({own, {}}).mean);
    removed_norm_of_b_ =
        std::hypot(removed_norm_of_b_, safe_norm(mean) * std::sqrt(moments.total_weight()));
    for (std::size_t i = 0; i < own.size(); ++i) own[i] -= mean[i % parts_.rows];
    return own;
  });
}

void Observations::weigh_rows() {
  for (double& weight : root_weights_) weight = std::sqrt(weight);
  unweighted_ = matrix_;
  matrix_ = std::make_shared<RescaledOperator>(*unweighted_, root_weights_,
                                               Vector(unweighted_->columns(), 1.0));
  b_ = own_b_ = user_y({b_.begin(), b_.end()});
}

bool Observations::is_worth_compressing(const RecoveryOptions& options,
                                        const SolveContext& context) const {
  const std::size_t m = matrix_->rows();
  const std::size_t n = matrix_->columns() + channels_;
  if (!options.presolve || !context.allows_factors() || options.loss != LossFunction::squares ||
      !is_built_in(*matrix_) || m < tall_ratio * n || m * n < least_compressed_entries ||
      static_cast<double>(m * n * sizeof(double)) > context.memory_limit())
    return false;
  StoredColumns none;
  const bool is_stored = copy_columns(*matrix_, {}, none);
  const bool has_working_set =
      !options.analysis && (options.lambda > 0 || options.lambda_share > 0);
  if (n <= few_columns_to_compress) return is_stored || has_dense_products(*matrix_);
  return !has_working_set && !none.sparse && has_dense_products(*matrix_);
}

// The channels of b are factored with A, so they lie in the span of Q.
void Observations::compress() {
  const std::size_t m = matrix_->rows();
  const std::size_t n = matrix_->columns();
  const std::size_t order = n + channels_;
  Vector values = zeros(m * order);
  for_each_column(*matrix_, all_indices(n), [&](std::size_t j, Column column) {
    for (std::size_t k = 0; k < column.values.size(); ++k)
      values[j * m + column.row(k)] = column.values[k];
  });
  for (std::size_t k = 0; k < m * channels_; ++k)
    values[n * m + k] = b_[place(k % m, k / m, parts_.rows)];
  const TallQr& qr = compression_.emplace(m, order, std::move(values));

  SparseMatrix triangle;
  triangle.columns = n;
  own_b_.assign(order * channels_, 0.0);
  for (std::size_t i = 0; i < order; ++i, triangle.end_row()) {
    for (std::size_t j = i; j < n; ++j) triangle.push(j, qr.r(i, j));
    for (std::size_t j = std::max(i, n); j < order; ++j) own_b_[place(i, j - n, 1)] = qr.r(i, j);
  }
  b_ = own_b_;
  matrix_ = described(std::make_shared<SparseOperator>(std::move(triangle)), {1, parts_.columns});
}

Vector Observations::user_y(Vector y) {
  if (y.empty() || !is_rounded()) return y;
  return change_channels(y, compression_ ? 1 : parts_.rows, parts_.rows,
                         [&](std::size_t, Vector own) {
                           if (compression_) own = compression_->expanded(own);
                           if (!root_weights_.empty()) multiply(own, root_weights_, own);
                           return own;
                         });
}

Vector Observations::own_y(Vector y) {
  if (y.empty() || !is_rounded()) return y;
  return change_channels(y, parts_.rows, compression_ ? 1 : parts_.rows,
                         [&](std::size_t, Vector own) {
                           for (std::size_t i = 0; i < root_weights_.size(); ++i)
                             own[i] = root_weights_[i] > 0 ? own[i] / root_weights_[i] : 0;
                           return compression_ ? compression_->coordinates(std::move(own)) : own;
                         });
}

// The user's intercept is the own one, plus the mean of b, less the means of the columns times x.
// Under huge means its last digit is coarse beside the residuals.
Vector Observations::settle_intercept(
    View x, const std::function<bool(std::size_t, double)>& may_move) const {
  Vector intercept;
  if (!centring_) return intercept;
  const double harmless =
      harmless_intercept_error * safe_norm(b_) / std::sqrt(static_cast<double>(user_rows_));
  for (std::size_t k = 0; k < channels_ * parts_.rows; ++k) {
    const std::size_t c = k / parts_.rows;
    const std::size_t part = k % parts_.rows;
    double& own = x[unknowns_ + place(part, c, parts_.columns)];
    Wide sum = Wide(own) + b_means_[c][part];
    std::optional<Lever> lever;
    for (std::size_t l = 0; l < centring_->columns.size(); ++l) {
      const std::size_t j = place(centring_->columns[l], c, parts_.columns);
      const auto& [mean, deviation] = centring_->moments_of[l];
      sum -= Wide(mean[part]) * x[j];
      // A coefficient of complex data would move both parts of the intercept.
      const bool is_usable = parts_.rows == 1 && x[j] != 0 && may_move(j, x[j]);
      if (is_usable && (!lever || std::abs(mean[0] * x[j]) > std::abs(lever->mean * x[lever->j])))
        lever = {j, mean[0], deviation};
    }
    if (lever && std::abs(sum.low) > harmless) {
      const double value = lever->best_value(x[lever->j], sum, harmless);
      if (may_move(lever->j, value))
        sum -= Wide(lever->mean) * (value - std::exchange(x[lever->j], value));
    }
    intercept.push_back(sum.high);
    own -= sum.low;
  }
  return intercept;
}

}  // namespace krylp
