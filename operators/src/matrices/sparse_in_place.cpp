#include <fmt/core.h>

#include <atomic>
#include <krylp/error.hpp>
#include <mutex>

#include "operators/in_place.hpp"
#include "support/parallel.hpp"
#include "support/shortcuts.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

/// Products and columns read the owner's arrays. A factorisation needs both orders, and gets a
/// copy.
template <class Index>
class SparseInPlace final : public OwnOperator {
 public:
  SparseInPlace(Storage storage, std::span<const Index> starts, std::span<const Index> indices,
                ConstView values)
      : OwnOperator(storage.rows, storage.columns),
        storage_(storage),
        starts_(starts),
        indices_(indices),
        values_(values) {}

  [[nodiscard]] std::optional<SparseView> entries() const override { return copy().entries(); }

  [[nodiscard]] OperatorCosts costs() const override {
    if (has_copy_) return copy_->costs();
    const auto count = static_cast<double>(values_.size());
    return {flops_per_entry * (count + static_cast<double>(rows() + columns())),
            flops_per_entry * square(count) / static_cast<double>(2 * columns() + 1), 0};
  }

  [[nodiscard]] Vector stored_norms() const override {
    Vector norms(columns());
    const bool may_square = std::ranges::all_of(values_, [](double value) {
      return value == 0 || is_sound_sum_of_squares(value * value * 1e9);
    });
    for_each_entry([&](std::size_t, std::size_t j, double value) {
      norms[j] = may_square ? norms[j] + value * value : std::hypot(norms[j], value);
    });
    for (double& norm : norms) norm = may_square ? std::sqrt(norm) : norm;
    return norms;
  }

  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override {
    SparseMatrix chosen;
    if (storage_.by_columns) {
      for (const std::size_t j : which) push_run(j, chosen);
      out.sparse = std::move(chosen);
      return true;
    }
    std::vector<std::int32_t> place(columns(), -1);
    for (std::size_t k = 0; k < which.size(); ++k) place[which[k]] = static_cast<std::int32_t>(k);
    for (std::size_t i = 0; i < rows(); ++i) {
      for (Index k = starts_[i]; k < starts_[i + 1]; ++k) {
        if (place[indices_[k]] >= 0) chosen.push(place[indices_[k]], values_[k]);
      }
      chosen.end_row();
    }
    out.sparse = transposed(chosen.view(), which.size());
    return true;
  }

 private:
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (std::size_t run = 0; run < storage_.runs(); ++run) {
      for (Index k = starts_[run]; k < starts_[run + 1]; ++k)
        storage_.by_columns ? visit(indices_[k], run, values_[k])
                            : visit(run, indices_[k], values_[k]);
    }
  }

  void push_run(std::size_t run, SparseMatrix& to) const {
    for (Index k = starts_[run]; k < starts_[run + 1]; ++k) {
      if (values_[k] != 0) to.push(indices_[k], values_[k]);
    }
    to.end_row();
  }

  const SparseOperator& copy() const {
    std::call_once(copying_, [&] {
      SparseMatrix runs;
      runs.columns = storage_.run_length();
      runs.reserve(values_.size());
      for (std::size_t run = 0; run < storage_.runs(); ++run) push_run(run, runs);
      copy_.emplace(storage_.by_columns ? transposed(runs.view(), rows()) : std::move(runs));
      has_copy_ = true;
    });
    return *copy_;
  }

  void gather(ConstView in, View out) const {
    parallel_for(out.size(), values_.size(), [&](std::size_t run) {
      double sum = 0;
      for (Index k = starts_[run]; k < starts_[run + 1]; ++k) sum += values_[k] * in[indices_[k]];
      out[run] = sum;
    });
  }

  void scatter(ConstView in, View out) const {
    set_zero(out);
    for (std::size_t run = 0; run < in.size(); ++run) {
      if (in[run] == 0) continue;
      for (Index k = starts_[run]; k < starts_[run + 1]; ++k)
        out[indices_[k]] += values_[k] * in[run];
    }
  }

  void do_apply(ConstView x, View y) const override {
    if (has_copy_) return copy_->apply(x, y);
    storage_.by_columns ? scatter(x, y) : gather(x, y);
  }
  void do_apply_transpose(ConstView y, View x) const override {
    if (has_copy_) return copy_->apply_transpose(y, x);
    storage_.by_columns ? gather(y, x) : scatter(y, x);
  }

  bool do_column(std::size_t j, View out) const override {
    if (!storage_.by_columns) return OperatorShortcuts{copy()}.column(j, out);
    set_zero(out);
    for (Index k = starts_[j]; k < starts_[j + 1]; ++k) out[indices_[k]] = values_[k];
    return true;
  }
  bool do_row(std::size_t i, View out) const override {
    return OperatorShortcuts{copy()}.row(i, out);
  }
  bool do_normal_diagonal(ConstView theta, View out) const override {
    return OperatorShortcuts{copy()}.normal_diagonal(theta, out);
  }
  bool do_add_normal_matrix(ConstView theta, View out) const override {
    return OperatorShortcuts{copy()}.add_normal_matrix(theta, out);
  }

  Storage storage_;
  std::span<const Index> starts_, indices_;
  ConstView values_;
  mutable std::once_flag copying_;
  mutable std::optional<SparseOperator> copy_;
  mutable std::atomic<bool> has_copy_ = false;
};

}  // namespace

template <class Index>
OperatorPtr sparse_in_place(Storage storage, std::span<const Index> starts,
                            std::span<const Index> indices, ConstView values) {
  require_indexable(storage.rows, storage.columns);
  require_size("the sparse matrix's index pointer", starts.size(), storage.runs() + 1);
  const auto count = static_cast<std::size_t>(starts.back());
  if (starts[0] != 0 || !std::ranges::is_sorted(starts) ||
      count > std::min(indices.size(), values.size()))
    throw InputError("the sparse matrix's index pointer does not describe its entries");
  if (!std::ranges::all_of(indices.first(count), [&](Index k) {
        return static_cast<std::size_t>(k) < storage.run_length();
      }))
    throw InputError(
        fmt::format("an entry is outside the {} x {} matrix", storage.rows, storage.columns));
  require_finite("the sparse matrix", values.first(count));
  return std::make_shared<SparseInPlace<Index>>(storage, starts, indices.first(count),
                                                values.first(count));
}

template OperatorPtr sparse_in_place(Storage, std::span<const std::int32_t>,
                                     std::span<const std::int32_t>, ConstView);
template OperatorPtr sparse_in_place(Storage, std::span<const std::int64_t>,
                                     std::span<const std::int64_t>, ConstView);

}  // namespace krylp
