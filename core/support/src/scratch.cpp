#include "support/scratch.hpp"

#include <sys/mman.h>

#include <new>
#include <vector>

namespace krylp {
namespace {

constexpr std::align_val_t alignment{64};

struct Release {
  void operator()(double* memory) const { ::operator delete(memory, alignment); }
};

struct Buffer {
  std::unique_ptr<double, Release> memory;
  std::size_t capacity = 0;
};

struct Stack {
  std::vector<Buffer> buffers;
  std::size_t depth = 0;
};

thread_local Stack stack;

}  // namespace

void prefer_huge_pages([[maybe_unused]] double* memory, [[maybe_unused]] std::size_t size) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  void* start = memory;
  std::size_t bytes = size * sizeof(double);
  if (std::align(huge_page, huge_page, start, bytes) != nullptr)
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
#endif
}

Scratch::Scratch(std::size_t size) {
  Stack& own = stack;
  if (own.depth == own.buffers.size()) own.buffers.emplace_back();
  Buffer& buffer = own.buffers[own.depth];
  if (buffer.capacity < size) {
    buffer = {};
    buffer.memory.reset(static_cast<double*>(::operator new(size * sizeof(double), alignment)));
    buffer.capacity = size;
    prefer_huge_pages(buffer.memory.get(), size);
  }
  view_ = View(buffer.memory.get(), size);
  ++own.depth;
}

Scratch::~Scratch() { --stack.depth; }

}  // namespace krylp
