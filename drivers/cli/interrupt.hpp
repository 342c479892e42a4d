#pragma once

namespace krylp::cli {

/// From now on, Ctrl-C or SIGTERM asks the solve to stop. A second Ctrl-C, a second or more later,
/// ends the program at once.
void catch_interrupts();

[[nodiscard]] bool interrupted();
void request_interrupt();

}  // namespace krylp::cli
