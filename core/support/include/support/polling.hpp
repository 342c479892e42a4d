// Lets long work inside an operator heed the limits of the solve that called it.
#pragma once

#include <functional>

namespace krylp {

/// While it lives, poll_current_solve on this thread calls `poll`, which throws to stop the work.
class PollScope {
 public:
  explicit PollScope(std::function<void()> poll);
  PollScope(const PollScope&) = delete;
  PollScope& operator=(const PollScope&) = delete;
  ~PollScope();

 private:
  std::function<void()> poll_;
  const std::function<void()>* outer_;
};

/// Does nothing outside a solve.
void poll_current_solve();

}  // namespace krylp
