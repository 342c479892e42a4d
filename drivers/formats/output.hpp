#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace krylp::formats {

/// Throws InputError if an output cannot be written, is an input, or is named twice. Call it before
/// the work whose result would be lost. It leaves nothing behind.
void require_writable(const std::vector<std::string>& outputs,
                      const std::vector<std::string>& inputs);

/// Whether `path` is "-", or another name for standard output.
[[nodiscard]] bool is_standard_output(const std::string& path);

/// Writes through a temporary file and a rename, so that a failure leaves the old file whole.
/// Devices and pipes are written directly. Throws std::system_error.
void write_file(const std::string& path, std::string_view contents);

}  // namespace krylp::formats
