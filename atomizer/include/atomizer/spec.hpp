#pragma once

#include <krylp/transforms.hpp>
#include <map>
#include <optional>
#include <string>

#include "support/grid.hpp"

namespace krylp {

/// The samples of a signal, the pixels of an image or the voxels of a volume.
struct Domain {
  Sides sides;  ///< One, two or three.
  bool is_complex = false;

  [[nodiscard]] std::size_t length() const { return point_count(sides); }
  [[nodiscard]] bool is_signal() const { return sides.size() == 1; }
};

/// One dictionary of a spec, with its defaults filled in.
struct DictionaryPart {
  std::string name;
  std::string filter;
  std::size_t number = 0;  ///< Its factor, levels, depth or window.
  OperatorPtr atoms;
  double filter_delay = 0;  ///< How many samples one low-pass split moves an atom by.

  /// The spec that names exactly this part.
  [[nodiscard]] std::string spec() const;
};

/// The parts of a spec, in the order of their atoms.
[[nodiscard]] std::vector<DictionaryPart> dictionary_parts(std::string_view spec,
                                                           const Domain& domain);
/// The spec that names exactly these parts.
[[nodiscard]] std::string spec_of(const std::vector<DictionaryPart>& parts);
[[nodiscard]] OperatorPtr merged(const std::vector<DictionaryPart>& parts);

struct DictionaryKind {
  std::string_view name;
  bool has_filter;
  std::string_view number_key;
  std::string_view defaults;
  std::string_view description;
};

[[nodiscard]] std::span<const DictionaryKind> dictionary_kinds();

}  // namespace krylp
