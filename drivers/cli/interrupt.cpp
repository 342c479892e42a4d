#include "cli/interrupt.hpp"

#include <atomic>
#include <csignal>
#include <ctime>

namespace krylp::cli {
namespace {

/// When the first request came, in milliseconds; 0 before then.
std::atomic<long> requested_at{0};

long now() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1 + time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

// Tools such as timeout send one request twice, which must not count as insisting.
void on_signal(int number) {
  request_interrupt();
  if (number == SIGINT && now() - requested_at > 1000) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool interrupted() { return requested_at != 0; }

void request_interrupt() {
  long never = 0;
  requested_at.compare_exchange_strong(never, now());
}

}  // namespace krylp::cli
