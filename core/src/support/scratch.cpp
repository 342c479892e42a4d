#include "support/scratch.hpp"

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

Scratch::Scratch(std::size_t size) {
  Stack& own = stack;
  if (own.depth == own.buffers.size()) own.buffers.emplace_back();
  Buffer& buffer = own.buffers[own.depth];
  if (buffer.capacity < size) {
    buffer = {};
    buffer.memory.reset(static_cast<double*>(::operator new(size * sizeof(double), alignment)));
    buffer.capacity = size;
  }
  view_ = View(buffer.memory.get(), size);
  ++own.depth;
}

Scratch::~Scratch() { --stack.depth; }

}  // namespace krylp
