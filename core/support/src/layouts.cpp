#include "support/layouts.hpp"

#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "support/shortcuts.hpp"
#include "support/sparse_matrix.hpp"
#include "support/staged_operator.hpp"

namespace krylp {
namespace {

class Described final : public Forwarding {
 public:
  Described(OperatorPtr a, Parts parts, std::vector<std::size_t> row_groups)
      : Forwarding(std::move(a)), parts_(parts), row_groups_(std::move(row_groups)) {}

  [[nodiscard]] Parts parts() const override { return parts_; }
  [[nodiscard]] std::vector<std::size_t> row_groups() const override { return row_groups_; }
  [[nodiscard]] OperatorPtr widened(std::size_t width) const override {
    // The differences of both parts are those of two channels.
    const auto* const own = dynamic_cast<const OwnOperator*>(inner().get());
    return own != nullptr ? own->widened(width) : nullptr;
  }

 private:
  Parts parts_;
  std::vector<std::size_t> row_groups_;
};

/// The places of one channel's numbers among those of all.
struct Channel {
  std::size_t number, count, parts;

  [[nodiscard]] std::size_t place(std::size_t k) const {
    return parts == 1 ? k * count + number : (k / 2 * count + number) * 2 + k % 2;
  }
  void gather(ConstView all, View own) const {
    for (std::size_t k = 0; k < own.size(); ++k) own[k] = all[place(k)];
  }
  void scatter(ConstView own, View all) const {
    for (std::size_t k = 0; k < own.size(); ++k) all[place(k)] = own[k];
  }
};

class Channels final : public OwnOperator {
 public:
  Channels(OperatorPtr a, std::size_t count)
      : OwnOperator(a->rows() * count, a->columns() * count),
        a_(std::move(a)),
        count_(count),
        parts_(parts_of(*a_)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    const OperatorCosts own = a_->costs();
    const auto count = static_cast<double>(count_);
    return {count * own.product_flops, count * own.normal_flops,
            own.normal_bytes + square(static_cast<double>(a_->rows())) * sizeof(double)};
  }
  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }
  [[nodiscard]] Sides row_sides() const override { return krylp::row_sides(*a_); }
  [[nodiscard]] Grid column_grid() const override { return krylp::column_grid(*a_); }
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    std::vector<OperatorPtr> bases = krylp::row_bases(*a_);
    for (OperatorPtr& basis : bases)
      basis = for_each_channel(described(basis, {parts_.rows, 1}), count_);
    return bases;
  }

  [[nodiscard]] Vector stored_norms() const override {
    const Vector own = parts_ == Parts{} ? krylp::stored_norms(*a_) : Vector();
    Vector norms(own.size() * count_);
    for (std::size_t j = 0; j < norms.size(); ++j) norms[j] = own[j / count_];
    return norms;
  }

  // Each column is zero in all channels but its own.
  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override {
    std::vector<std::size_t> atoms;
    for (const std::size_t j : which) {
      if (atoms.empty() || atoms.back() != j / count_) atoms.push_back(j / count_);
    }
    StoredColumns own;
    if (parts_ != Parts{} || !krylp::copy_columns(*a_, atoms, own)) return false;
    SparseMatrix& copy = out.sparse.emplace();
    const std::size_t m = a_->rows();
    std::size_t k = 0;
    for (const std::size_t j : which) {
      k += atoms[k] == j / count_ ? 0 : 1;
      for (std::size_t i = 0; i < m && !own.sparse; ++i)
        copy.push(i * count_ + j % count_, own.dense[k * m + i]);
      if (own.sparse) {
        for (std::size_t e = own.sparse->row_start[k]; e < own.sparse->row_start[k + 1]; ++e)
          copy.push(own.sparse->column[e] * count_ + j % count_, own.sparse->value[e]);
      }
      copy.end_row();
    }
    return true;
  }

 private:
  // Results are woven together in a pass of their own, since threads would fight over each cache
  // line.
  void multiply_each(bool transposed, ConstView in, View out) const {
    const std::size_t in_parts = transposed ? parts_.rows : parts_.columns;
    const std::size_t out_parts = transposed ? parts_.columns : parts_.rows;
    const std::size_t length = out.size() / count_;
    const std::size_t stride = length + 8;  // So that the channels do not share cache sets.
    const Scratch results(count_ * stride);
    parallel_for(count_, is_built_in() ? transform_work * (in.size() + out.size()) : 0,
                 [&](std::size_t c) {
                   const Scratch own(in.size() / count_);
                   Channel{c, count_, in_parts}.gather(in, own);
                   const View result = results.view().subspan(c * stride, length);
                   transposed ? a_->apply_transpose(own, result) : a_->apply(own, result);
                 });
    for_pieces(length / out_parts, out.size(), [&](Piece piece) {
      double* to = &out[piece.begin * out_parts * count_];
      for (std::size_t k = piece.begin * out_parts; k < piece.end * out_parts; k += out_parts) {
        for (const double* from = &results[k]; from < results.end(); from += stride) {
          *to++ = from[0];
          if (out_parts == 2) *to++ = from[1];
        }
      }
    });
  }

  void do_apply(ConstView x, View y) const override { multiply_each(false, x, y); }
  void do_apply_transpose(ConstView y, View x) const override { multiply_each(true, y, x); }

  bool do_column(std::size_t j, View out) const override {
    const std::size_t entry = j / parts_.columns;
    const Scratch own(a_->rows());
    if (!OperatorShortcuts{*a_}.column(entry / count_ * parts_.columns + j % parts_.columns, own))
      return false;
    set_zero(out);
    Channel{entry % count_, count_, parts_.rows}.scatter(own, out);
    return true;
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const std::size_t m = a_->rows();
    Vector own_theta(a_->columns());
    Vector own(m * m);
    for (std::size_t c = 0; c < count_; ++c) {
      Channel{c, count_, parts_.columns}.gather(theta, own_theta);
      a_->normal_matrix(own_theta, own);
      const Channel channel{c, count_, parts_.rows};
      for (std::size_t i = 0; i < m; ++i) {
        for (std::size_t j = 0; j <= i; ++j)
          out[channel.place(i) * rows() + channel.place(j)] += own[i * m + j];
      }
    }
    return true;
  }

  OperatorPtr a_;
  std::size_t count_;
  Parts parts_;
};

/// One side of a Rearranged.
struct Places {
  std::vector<std::size_t> inner;  ///< Empty if that side is as it was.

  void to_inner(ConstView outer, View out) const {
    if (inner.empty()) return assign(outer, out);
    set_zero(out);
    for (std::size_t k = 0; k < inner.size(); ++k) {
      if (inner[k] != nowhere) out[inner[k]] = outer[k];
    }
  }
  void to_outer(ConstView values, View outer) const {
    if (inner.empty()) return assign(values, outer);
    parallel_for(inner.size(), inner.size(),
                 [&](std::size_t k) { outer[k] = inner[k] != nowhere ? values[inner[k]] : 0; });
  }
};

class Rearranged final : public StagedOperator {
 public:
  Rearranged(OperatorPtr a, std::vector<std::size_t> rows, std::vector<std::size_t> columns)
      : StagedOperator(rows.empty() ? a->rows() : rows.size(),
                       columns.empty() ? a->columns() : columns.size(), *a),
        a_(std::move(a)),
        rows_{std::move(rows)},
        columns_{std::move(columns)},
        only_picks_columns_(rows_.inner.empty() &&
                            std::ranges::count(columns_.inner, nowhere) == 0) {}

  [[nodiscard]] OperatorCosts costs() const override { return a_->costs(); }
  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    return rows_.inner.empty() ? krylp::row_bases(*a_) : std::vector<OperatorPtr>();
  }

  [[nodiscard]] Vector stored_norms() const override {
    const Vector own = only_picks_columns_ ? krylp::stored_norms(*a_) : Vector();
    Vector norms(own.empty() ? 0 : columns());
    if (!own.empty()) columns_.to_outer(own, norms);
    return norms;
  }

  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override {
    std::vector<std::size_t> inner(only_picks_columns_ ? which.size() : 0);
    for (std::size_t k = 0; k < inner.size(); ++k) inner[k] = columns_.inner[which[k]];
    std::ranges::sort(inner);
    StoredColumns own;
    if (!only_picks_columns_ || !krylp::copy_columns(*a_, inner, own)) return false;
    out = {};
    if (own.sparse) out.sparse.emplace();
    for (const std::size_t j : which) {
      const auto k = static_cast<std::size_t>(std::ranges::lower_bound(inner, columns_.inner[j]) -
                                              inner.begin());
      if (own.sparse && out.sparse) {
        out.sparse->push_row(own.sparse->view(), k);
      } else {
        const ConstView column = ConstView(own.dense).subspan(k * rows(), rows());
        out.dense.insert(out.dense.end(), column.begin(), column.end());
      }
    }
    return true;
  }

 private:
  void prepare(bool transposed, ConstView in, View inner_in) const override {
    (transposed ? rows_ : columns_).to_inner(in, inner_in);
  }
  void finish(bool transposed, ConstView /*in*/, ConstView inner_out, View out) const override {
    (transposed ? columns_ : rows_).to_outer(inner_out, out);
  }

  bool do_column(std::size_t j, View out) const override {
    return rows_.inner.empty() && !columns_.inner.empty() && columns_.inner[j] != nowhere &&
           OperatorShortcuts{*a_}.column(columns_.inner[j], out);
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    if (!rows_.inner.empty()) return false;
    const Scratch inner(a_->columns());
    columns_.to_inner(theta, inner);
    return OperatorShortcuts{*a_}.add_normal_matrix(inner, out);
  }

  OperatorPtr a_;
  Places rows_, columns_;
  bool only_picks_columns_;
};

/// For `entries` entries that had `from` parts each and are to have `to`.
std::vector<std::size_t> places_of_parts(std::size_t entries, std::size_t from, std::size_t to) {
  std::vector<std::size_t> places(from == to ? 0 : entries * to, nowhere);
  for (std::size_t k = 0; k < places.size(); k += to) places[k] = k / to * from;
  return places;
}

}  // namespace

bool Forwarding::do_apply_many(std::size_t count, ConstView x, View y) const {
  return OperatorShortcuts{*a_}.apply_many(count, x, y);
}
bool Forwarding::do_apply_transpose_many(std::size_t count, ConstView y, View x) const {
  return OperatorShortcuts{*a_}.apply_transpose_many(count, y, x);
}
bool Forwarding::do_row(std::size_t i, View out) const {
  return OperatorShortcuts{*a_}.row(i, out);
}
bool Forwarding::do_column(std::size_t j, View out) const {
  return OperatorShortcuts{*a_}.column(j, out);
}
bool Forwarding::do_add_normal_matrix(ConstView theta, View out) const {
  return OperatorShortcuts{*a_}.add_normal_matrix(theta, out);
}

OperatorPtr described(OperatorPtr a, Parts parts, std::vector<std::size_t> row_groups) {
  if (parts == parts_of(*a) && row_groups == krylp::row_groups(*a)) return a;
  return std::make_shared<Described>(std::move(a), parts, std::move(row_groups));
}

OperatorPtr for_each_channel(OperatorPtr a, std::size_t count) {
  if (count == 1) return a;
  const Parts parts = parts_of(*a);
  const auto* const own = dynamic_cast<const OwnOperator*>(a.get());
  OperatorPtr wide = own != nullptr ? own->widened(count) : nullptr;
  return described(wide ? wide : std::make_shared<Channels>(std::move(a), count), parts);
}

OperatorPtr with_parts(OperatorPtr a, Parts parts) {
  const Parts own = parts_of(*a);
  if (own == parts) return a;
  std::vector<std::size_t> groups = row_groups(*a);
  if (own == Parts{} && parts == Parts{2, 2})
    return described(for_each_channel(std::move(a), 2), parts, std::move(groups));
  return described(
      rearranged(a, places_of_parts(a->rows() / own.rows, own.rows, parts.rows),
                 places_of_parts(a->columns() / own.columns, own.columns, parts.columns)),
      parts, std::move(groups));
}

OperatorPtr rearranged(OperatorPtr a, std::vector<std::size_t> rows,
                       std::vector<std::size_t> columns) {
  if (rows.empty() && columns.empty()) return a;
  return std::make_shared<Rearranged>(std::move(a), std::move(rows), std::move(columns));
}

}  // namespace krylp
