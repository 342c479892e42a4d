#include "formats/mps_quadratic.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace krylp::formats {
namespace {

std::pair<std::size_t, std::size_t> place_of(const Triplet& entry) {
  return {entry.row, entry.column};
}

}  // namespace

void QuadraticSections::add(Triangles section, std::size_t line, Triplet entry) {
  if (entry.value != 0) entries_.at(static_cast<std::size_t>(section)).push_back({entry, line});
}

std::string QuadraticSections::columns_of(const Entry& entry) const {
  const std::vector<std::string>& names = builder_.model.column_names;
  return fmt::format("{} and {}", in_quotes(names[entry.row]), in_quotes(names[entry.column]));
}

QuadraticSections::Entries QuadraticSections::symmetric(Triangles section) {
  Entries entries = std::move(entries_.at(static_cast<std::size_t>(section)));
  std::ranges::stable_sort(entries, {}, place_of);
  if (const auto first = std::ranges::adjacent_find(entries, {}, place_of); first != entries.end())
    input_.fail(first[1].line, fmt::format("the quadratic term of {} is given twice; solvers "
                                           "disagree on what that means, so keep one",
                                           columns_of(*first)));
  const Entry* mirrored = nullptr;
  Entries missing;
  for (const Entry& entry : entries) {
    if (entry.row == entry.column) continue;
    const Entry image{{entry.column, entry.row, entry.value}, entry.line};
    const auto other = std::ranges::lower_bound(entries, place_of(image), {}, place_of);
    if (other == entries.end() || place_of(*other) != place_of(image)) {
      missing.push_back(image);
    } else if (other->value != entry.value) {
      input_.fail(std::max(entry.line, other->line),
                  fmt::format("Q is not symmetric: the term of {} is {} one way and {} the other",
                              columns_of(entry), entry.value, other->value));
    } else {
      mirrored = &entry;
    }
  }
  if (!missing.empty() && section == Triangles::both)
    input_.fail(missing[0].line,
                fmt::format("Q is not symmetric: QMATRIX needs both triangles, but has no term for "
                            "{}; a single triangle goes under QUADOBJ",
                            columns_of(missing[0])));
  if (!missing.empty() && mirrored != nullptr)
    input_.fail(mirrored->line,
                fmt::format("the quadratic term of {} is given in both triangles, and others in "
                            "one; QUADOBJ and QSECTION take one triangle, and QMATRIX both",
                            columns_of(*mirrored)));
  if (mirrored != nullptr && section == Triangles::one)
    builder_.note(mirrored->line,
                  "both triangles of Q are given where one is usual, and are read as under "
                  "QMATRIX; some solvers add them");
  entries.insert(entries.end(), missing.begin(), missing.end());
  std::ranges::sort(entries, {}, place_of);
  return entries;
}

void QuadraticSections::finish() {
  const Entries from_one = symmetric(Triangles::one);
  const Entries from_both = symmetric(Triangles::both);
  if (!from_one.empty() && !from_both.empty()) {
    const auto agree = [](const Entry& a, const Entry& b) {
      return place_of(a) == place_of(b) && a.value == b.value;
    };
    if (!std::ranges::equal(from_one, from_both, agree))
      input_.fail(from_both[0].line,
                  "QMATRIX gives another Q than QUADOBJ or QSECTION does; keep one of them");
    builder_.note(from_both[0].line, "two sections give the same Q, which is counted once");
  }
  const Entries& chosen = from_one.empty() ? from_both : from_one;
  builder_.quadratic_entries.assign(chosen.begin(), chosen.end());
}

}  // namespace krylp::formats
