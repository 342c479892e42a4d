#pragma once

#include <krylp/linear_operator.hpp>

namespace krylp {

/// Asks for huge pages, before the memory is first touched. Large FFTs and factorisations stride
/// across more small pages than the processor can keep track of.
void prefer_huge_pages(double* memory, std::size_t size);

/// Uninitialised, 64-byte aligned workspace from a per-thread stack that only grows. It lets
/// operators be immutable, shared between threads, and free of allocation after their first call.
class Scratch {
 public:
  explicit Scratch(std::size_t size);
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] double* data() const { return view_.data(); }
  [[nodiscard]] double* begin() const { return view_.data(); }
  [[nodiscard]] double* end() const { return view_.data() + view_.size(); }
  [[nodiscard]] std::size_t size() const { return view_.size(); }
  [[nodiscard]] View view() const { return view_; }
  double& operator[](std::size_t i) const { return view_[i]; }

 private:
  View view_;
};

}  // namespace krylp
