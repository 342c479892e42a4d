// What this process may use of the machine.
#pragma once

#include <filesystem>

namespace krylp {

/// The tightest limits of a control group and its ancestors; infinite where there is none.
struct GroupLimits {
  double cores;
  double bytes;
};

/// Reads cgroup v1 and v2 limits from the /proc and /sys under `root`.
[[nodiscard]] GroupLimits read_group_limits(const std::filesystem::path& root);

/// The cores in the calling thread's affinity mask, or the CPU quota if that is less.
[[nodiscard]] int usable_cores();

/// The machine's memory, or the control group's limit if that is less.
[[nodiscard]] double usable_bytes();

/// `requested`, or the default of Options::memory_limit if that is 0.
[[nodiscard]] double memory_limit_bytes(std::size_t requested);

}  // namespace krylp
