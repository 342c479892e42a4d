// The quadratic sections of an MPS file. Writers disagree on which triangles go where, so the
// entries are gathered first, and read only if they have one meaning.
#pragma once

#include <array>

#include "formats/model_builder.hpp"

namespace krylp::formats {

enum class Triangles { one, both };

class QuadraticSections {
 public:
  QuadraticSections(const Input& input, ModelBuilder& builder) : input_(input), builder_(builder) {}

  void add(Triangles section, std::size_t line, Triplet entry);
  /// Gives the builder both triangles of Q, or fails at the line that makes it ambiguous.
  void finish();

 private:
  struct Entry : Triplet {
    std::size_t line;
  };
  using Entries = std::vector<Entry>;

  [[nodiscard]] Entries symmetric(Triangles section);
  [[nodiscard]] std::string columns_of(const Entry& entry) const;

  const Input& input_;
  ModelBuilder& builder_;
  std::array<Entries, 2> entries_;
};

}  // namespace krylp::formats
