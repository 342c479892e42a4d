#include "solve/background.hpp"

#include <future>
#include <thread>

namespace krylp {

void run_abandonable(SolveContext& context, std::function<void()> work) {
  std::packaged_task<void()> task(std::move(work));
  std::future<void> call = task.get_future();
  std::thread(std::move(task)).detach();
  while (call.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) context.poll();
  call.get();
}

}  // namespace krylp
