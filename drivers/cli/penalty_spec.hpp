// What --penalty says: a sum of terms such as tv:order=2+l1:weight=0.1.
#pragma once

#include "cli/arguments.hpp"

namespace krylp::cli {

struct PenaltyTerm {
  std::string name;  ///< l1, analysis or tv.
  double weight = 1;
  std::size_t order = 1;
};

class PenaltySpec {
 public:
  /// Throws InputError for a bad spec, or options that clash with it.
  explicit PenaltySpec(const Arguments& arguments);

  [[nodiscard]] const std::vector<PenaltyTerm>& terms() const { return terms_; }
  /// Whether the unknowns are the coefficients of a dictionary, and not the signal.
  [[nodiscard]] bool is_synthesis() const { return terms_.size() == 1 && terms_[0].name == "l1"; }
  [[nodiscard]] bool uses_dictionary() const { return uses_dictionary_; }
  /// Without the settings that have their defaults.
  [[nodiscard]] std::string text() const;

 private:
  std::vector<PenaltyTerm> terms_;
  bool uses_dictionary_;
};

}  // namespace krylp::cli
