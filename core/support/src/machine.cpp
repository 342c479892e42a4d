#include "support/machine.hpp"

#include <omp.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <krylp/options.hpp>

#include "support/text.hpp"

namespace krylp {
namespace {

namespace fs = std::filesystem;

constexpr double largest_default_memory = 0x1p32;

// "max", −1 and a missing file all mean that there is no limit.
double read_limit(std::istream& file) {
  file.imbue(std::locale::classic());
  double value = 0;
  return file >> value && value > 0 ? value : infinity;
}

double read_limit(const fs::path& path) {
  std::ifstream file(path);
  return read_limit(file);
}

double cores_of(double quota, double period) {
  return quota < infinity && period < infinity ? quota / period : infinity;
}

GroupLimits own_limits(const fs::path& group) {
  std::ifstream unified(group / "cpu.max");
  const double quota = read_limit(unified);
  return {std::min(cores_of(quota, read_limit(unified)),
                   cores_of(read_limit(group / "cpu.cfs_quota_us"),
                            read_limit(group / "cpu.cfs_period_us"))),
          std::min(read_limit(group / "memory.max"), read_limit(group / "memory.limit_in_bytes"))};
}

const GroupLimits& process_limits() {
  static const GroupLimits limits = read_group_limits("/");
  return limits;
}

}  // namespace

GroupLimits read_group_limits(const fs::path& root) {
  GroupLimits limits{infinity, infinity};
  std::ifstream memberships(root / "proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {
    // Each line is hierarchy:controllers:path, and version 2 names no controllers.
    const auto fields = split(line, ':');
    if (fields.size() < 3) continue;
    const auto controllers = split(fields[1], ',');
    if (std::ranges::none_of(controllers, [](std::string_view name) {
          return name.empty() || name == "cpu" || name == "memory";
        }))
      continue;
    // A container sees its own group at the top, so folders that are missing are passed over.
    for (fs::path group = fs::path(fields[2]).relative_path();; group = group.parent_path()) {
      const GroupLimits own = own_limits(root / "sys/fs/cgroup" / fields[1] / group);
      limits = {std::min(limits.cores, own.cores), std::min(limits.bytes, own.bytes)};
      if (group.empty()) break;
    }
  }
  return limits;
}

int usable_cores() {
  const double quota = std::max(1.0, std::round(process_limits().cores));
  return static_cast<int>(std::min<double>(omp_get_num_procs(), quota));
}

double usable_bytes() {
  const double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::min(machine, process_limits().bytes);
}

double memory_limit_bytes(std::size_t requested) {
  if (requested > 0) return static_cast<double>(requested);
  static const double usual = std::min(largest_default_memory, usable_bytes() / 2);
  return usual;
}

}  // namespace krylp
