#include "solve/background.hpp"

#include <future>
#include <mutex>
#include <utility>

namespace krylp {
namespace {

// The futures' destructors wait at exit, before a library that they may be using is unloaded.
void abandon(std::future<void> call) {
  static std::mutex mutex;
  static std::vector<std::future<void>> abandoned;
  const std::lock_guard lock(mutex);
  std::erase_if(abandoned, [](const std::future<void>& earlier) {
    return earlier.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  abandoned.push_back(std::move(call));
}

}  // namespace

void run_abandonable(SolveContext& context, std::function<void()> work) {
  auto call = std::async(std::launch::async,
                         [owned = std::move(work)]() mutable { std::exchange(owned, nullptr)(); });
  try {
    while (call.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
      context.poll();
  } catch (...) {
    abandon(std::move(call));
    throw;
  }
  call.get();
}

}  // namespace krylp
