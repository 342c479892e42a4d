#include "python/unlocked.hpp"

#include <nanobind/nanobind.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <krylp/error.hpp>
#include <thread>

namespace nb = nanobind;

namespace krylp::python {
namespace {

// A solve stops within a product, but a user's product may itself be waiting for something.
constexpr std::chrono::seconds longest_wait_at_exit{10};

std::atomic<int> working_threads{0};
thread_local int own_depth = 0;
std::atomic<std::thread::id> exiting_thread;

bool is_left_behind() {
  const std::thread::id exiting = exiting_thread;
  return exiting != std::thread::id() && exiting != std::this_thread::get_id();
}

void park_if_left_behind() {
  if (!is_left_behind()) return;
  working_threads -= own_depth;
  while (true) pause();
}

/// Counts the thread as working until it holds the GIL again.
struct Working {
  Working() {
    ++working_threads;
    ++own_depth;
  }
  Working(const Working&) = delete;
  Working& operator=(const Working&) = delete;
  ~Working() {
    --own_depth;
    --working_threads;
  }
};

[[noreturn]] void rethrow_as_python_saw_it(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const OperatorError& error) {
    try {
      std::rethrow_if_nested(error);
    } catch (const nb::python_error&) {
      throw;
    } catch (...) {
      throw OperatorError(error.what());
    }
    throw;
  }
}

}  // namespace

void run_unlocked(const std::function<void()>& work) {
  const Working working;
  std::exception_ptr failure;
  {
    const nb::gil_scoped_release release;
    park_if_left_behind();
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    park_if_left_behind();
  }
  if (failure) rethrow_as_python_saw_it(failure);
}

std::function<bool()> stop_check() {
  const nb::object threading = nb::module_::import_("threading");
  // Only the main thread runs signal handlers, so the others need not wait for the GIL.
  if (!threading.attr("current_thread")().is(threading.attr("main_thread")()))
    return is_left_behind;
  return [] {
    const nb::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    return false;
  };
}

void halt_other_threads() {
  exiting_thread = std::this_thread::get_id();
  const nb::gil_scoped_release release;
  const auto deadline = std::chrono::steady_clock::now() + longest_wait_at_exit;
  while (working_threads > own_depth && std::chrono::steady_clock::now() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

void forget_other_threads() { working_threads = own_depth; }

}  // namespace krylp::python
