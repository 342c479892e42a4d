#include <bit>

#include "presolve/reducer.hpp"

namespace krylp {
namespace {

constexpr double parallel_tolerance = 1e-14;

// The same for all multiples of a line, bar a rare miss where a ratio sits on a rounding edge.
std::uint64_t direction_hash(Terms terms) {
  std::uint64_t hash = 0;
  const double inverse = 1 / terms[0].value;
  for (const auto [index, value] : terms) {
    const auto ratio = std::bit_cast<std::uint32_t>(static_cast<float>(value * inverse));
    hash = (hash ^ (hash >> 29U) ^ (index << 32U) ^ ratio) * 0x9e3779b97f4a7c15U;
  }
  return hash;
}

/// The factor that turns `base` into `other`, if there is one.
std::optional<double> parallel_ratio(Terms base, Terms other) {
  if (base.size() != other.size() || base.empty()) return std::nullopt;
  const double ratio = other[0].value / base[0].value;
  const auto matches = [&](const Term& a, const Term& b) {
    return a.index == b.index &&
           std::abs(b.value - ratio * a.value) <= parallel_tolerance * std::abs(b.value);
  };
  return std::equal(base.begin(), base.end(), other.begin(), matches) ? std::optional(ratio)
                                                                      : std::nullopt;
}

/// Calls merge(kept, other, ratio) for each line that is a multiple of an earlier live one.
template <class TermsOf, class Merge>
void for_each_duplicate(const Lines& lines, TermsOf terms_of, Merge merge) {
  // An open-addressed table holds the latest live line of each hash.
  constexpr std::size_t none = SIZE_MAX;
  std::vector<std::pair<std::uint64_t, std::size_t>> table(std::bit_ceil(2 * lines.size() + 1),
                                                           {0, none});
  const std::size_t mask = table.size() - 1;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    if (!lines.alive(k) || lines.count(k) == 0) continue;
    const std::uint64_t hash = direction_hash(terms_of(k));
    std::size_t slot = (hash ^ (hash >> 32U)) & mask;
    while (table[slot].second != none && table[slot].first != hash) slot = (slot + 1) & mask;
    if (const std::size_t kept = table[slot].second; kept != none) {
      if (const auto ratio = parallel_ratio(terms_of(kept), terms_of(k))) merge(kept, k, *ratio);
    }
    if (lines.alive(k)) table[slot] = {hash, k};
  }
}

}  // namespace

void Reducer::merge_duplicate_rows() {
  for_each_duplicate(
      rows_, [&](std::size_t i) { return model_.row(i); },
      [&](std::size_t kept, std::size_t other, double ratio) {
        absorb_row(other, kept, ratio, false);
      });
}

void Reducer::merge_duplicate_columns() {
  // z_other = excess + ratio · z_base, so a sign for z_base may settle that of z_other.
  const auto fix_if_dominated = [&](std::size_t base, std::size_t other, double ratio) {
    const double excess = model_.cost[other] - ratio * model_.cost[base];
    if (std::isfinite(excess * ratio > 0 ? columns_.upper[base] : columns_.lower[base]))
      return false;
    return fix_at_bound(other, excess);
  };
  for_each_duplicate(
      columns_, [&](std::size_t j) { return model_.column(j); },
      [&](std::size_t kept, std::size_t other, double ratio) {
        if (!model_.is_linear(kept) || !model_.is_linear(other)) return;
        if (cleanly_added(model_.cost[other], -ratio * model_.cost[kept]) == 0)
          return merge_columns(kept, other, ratio);
        if (!fix_if_dominated(kept, other, ratio)) fix_if_dominated(other, kept, 1 / ratio);
      });
}

// Among other things this rejoins a free variable that the modeller split in two.
void Reducer::merge_columns(std::size_t kept, std::size_t removed, double ratio) {
  stack_.push(MergedColumns{kept, removed, ratio, columns_.lower[kept], columns_.upper[kept],
                            columns_.lower[removed], columns_.upper[removed]});
  SumRange total;
  total.add(1, columns_.lower[kept], columns_.upper[kept]);
  total.add(ratio, columns_.lower[removed], columns_.upper[removed]);
  model_.remove_column(removed);
  ++removed_;
  model_.set_column_bounds(kept, total.low(), total.high());
}

}  // namespace krylp
