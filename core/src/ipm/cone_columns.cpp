#include "ipm/cone_columns.hpp"

#include "support/scratch.hpp"

namespace krylp {
namespace {

constexpr auto in_no_cone = static_cast<std::uint32_t>(-1);

}  // namespace

template <class Add>
void ConeColumns::for_each_term(const SparseView& a, std::size_t i, Add add) const {
  for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
    if (const std::size_t cone = cone_of_[a.column[k]]; cone != in_no_cone)
      add(cone, a.value[k] * directions_[a.column[k]]);
  }
}

// Whoever probes the operator before the first step must see that the directions mix each group.
ConeColumns::ConeColumns(const LinearOperator& a, const Cones& cones)
    : LinearOperator(a.rows(), a.columns() + cones.norms()),
      a_(a),
      cones_(cones),
      directions_(a.columns(), 1.0) {
  const std::optional<SparseView> given = a.entries();
  if (!given) return;
  cone_of_.assign(a.columns(), in_no_cone);
  for (std::uint32_t k = 0; k < cones.norms(); ++k)
    std::ranges::fill(cones[k].entries(std::span(cone_of_)), k);
  SparseMatrix& all = stored_.emplace();
  all.reserve(given->value.size() + rows());
  for (std::size_t i = 0; i < rows(); ++i, all.end_row()) {
    for (std::size_t k = given->row_start[i]; k < given->row_start[i + 1]; ++k)
      all.push(given->column[k], given->value[k]);
    for_each_term(*given, i, [&](std::size_t cone, double term) {
      if (static_cast<std::size_t>(all.column.back()) != a.columns() + cone)
        all.push(a.columns() + cone, 0);
      all.value.back() += term;
    });
  }
}

std::optional<SparseView> ConeColumns::entries() const {
  return stored_ ? std::optional(stored_->view()) : std::nullopt;
}

OperatorCosts ConeColumns::costs() const {
  const double product = a_.costs().product_flops + 4 * static_cast<double>(columns());
  return {product, 2 * static_cast<double>(rows()) * product, 0};
}

void ConeColumns::set_directions(ConstView directions) {
  assign(directions, directions_);
  const std::optional<SparseView> given = a_.entries();
  if (!given || !stored_) return;
  SparseMatrix& all = *stored_;
  parallel_for(rows(), all.value.size(), [&](std::size_t i) {
    std::size_t place = all.row_start[i] + given->row_start[i + 1] - given->row_start[i];
    set_zero(Piece{place, all.row_start[i + 1], 0}(View(all.value)));
    for_each_term(*given, i, [&](std::size_t cone, double term) {
      if (static_cast<std::size_t>(all.column[place]) != a_.columns() + cone) ++place;
      all.value[place] += term;
    });
  });
}

void ConeColumns::extend(View x) const {
  for (std::size_t k = 0; k < cones_.norms(); ++k) {
    double sum = 0;
    for (std::size_t j = cones_[k].entries.begin; j < cones_[k].entries.end; ++j)
      sum += directions_[j] * x[j];
    x[a_.columns() + k] = sum;
  }
}

void ConeColumns::contract(ConstView x, View out) const {
  assign(x.first(out.size()), out);
  for (std::size_t k = 0; k < cones_.norms(); ++k) {
    for (std::size_t j = cones_[k].entries.begin; j < cones_[k].entries.end; ++j)
      out[j] += directions_[j] * x[out.size() + k];
  }
}

void ConeColumns::do_apply_transpose(ConstView y, View x) const {
  a_.apply_transpose(y, x.first(a_.columns()));
  extend(x);
}

bool ConeColumns::do_apply_many(std::size_t count, ConstView x, View y) const {
  const std::size_t n = a_.columns();
  const Scratch contracted(count * n);
  parallel_for(count, x.size(), [&](std::size_t k) {
    contract(x.subspan(k * columns(), columns()), contracted.view().subspan(k * n, n));
  });
  count == 1 ? a_.apply(contracted, y) : a_.apply_many(count, contracted, y);
  return true;
}

bool ConeColumns::do_apply_transpose_many(std::size_t count, ConstView y, View x) const {
  const std::size_t n = a_.columns();
  const Scratch images(count * n);
  a_.apply_transpose_many(count, y, images);
  parallel_for(count, x.size(), [&](std::size_t k) {
    const View own = x.subspan(k * columns(), columns());
    assign(images.view().subspan(k * n, n), own);
    extend(own);
  });
  return true;
}

}  // namespace krylp
