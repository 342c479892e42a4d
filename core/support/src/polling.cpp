#include "support/polling.hpp"

#include <utility>

namespace krylp {
namespace {

thread_local const std::function<void()>* current = nullptr;

}  // namespace

PollScope::PollScope(std::function<void()> poll)
    : poll_(std::move(poll)), outer_(std::exchange(current, &poll_)) {}

PollScope::~PollScope() { current = outer_; }

void poll_current_solve() {
  if (current != nullptr) (*current)();
}

}  // namespace krylp
