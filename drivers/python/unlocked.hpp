// Work that runs without the GIL, and what becomes of it when the interpreter exits.
#pragma once

#include <functional>

namespace krylp::python {

/// Runs `work` without the GIL. An exception from Python code comes back as itself. A daemon thread
/// never returns from here once the interpreter has begun to exit.
void run_unlocked(const std::function<void()>& work);

/// For Options::should_stop. It runs Python's signal handlers, and throws what they raise.
[[nodiscard]] std::function<bool()> stop_check();

/// For atexit: waits until the solves of other threads have stopped. Python would end those threads
/// by unwinding through C++, and exit would free the memory that they work in.
void halt_other_threads();
/// For a forked child, which has no other threads.
void forget_other_threads();

}  // namespace krylp::python
