#include "formats/output.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <krylp/error.hpp>
#include <utility>

#include "formats/input.hpp"
#include "formats/numbers.hpp"

namespace krylp::formats {
namespace {

namespace fs = std::filesystem;

constexpr int most_links = 40;

[[noreturn]] void fail(const std::string& path) {
  throw std::system_error(errno, std::generic_category(), path + ": cannot write it");
}

// Opening one of the process's own descriptors again would start at the file's beginning, or lose
// its appending, so it is written through the descriptor itself.
std::optional<int> own_descriptor(fs::path path) {
  if (path == "-") return STDOUT_FILENO;
  std::error_code error;
  for (int hops = 0; hops < most_links; ++hops) {
    const auto number = parse_count(path.filename().native());
    if (number && fs::equivalent(path.parent_path(), "/proc/self/fd", error))
      return static_cast<int>(*number);
    if (!fs::is_symlink(path, error)) break;
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return std::nullopt;
}

bool is_stream(const std::string& path) {
  std::error_code error;
  return own_descriptor(path) || fs::is_other(fs::status(path, error));
}

// A rename would replace a symbolic link, and not the file that it leads to.
fs::path link_target(fs::path path) {
  std::error_code error;
  for (int hops = 0; hops < most_links && fs::is_symlink(path, error); ++hops)
    path = path.parent_path() / fs::read_symlink(path, error);
  return fs::weakly_canonical(fs::absolute(path, error), error);
}

/// An open file that is closed, and removed if it is temporary and was not renamed.
class PendingFile {
 public:
  explicit PendingFile(std::string path) : path_(std::move(path)) {
    if (const auto own = own_descriptor(path_)) {
      std::fflush(stdout);
      descriptor_ = fcntl(*own, F_DUPFD_CLOEXEC, 0);
    } else if (is_stream(path_)) {
      descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    } else {
      target_ = link_target(path_);
      // A file that replaces another is private until it takes over that one's owner and mode.
      std::error_code error;
      const mode_t mode = fs::exists(target_, error) ? 0600 : 0666;
      for (int attempt = 0; descriptor_ < 0 && (attempt == 0 || errno == EEXIST); ++attempt) {
        temporary_ = target_.parent_path() / fmt::format(".krylp-{}-{}.tmp", getpid(), attempt);
        descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
      }
    }
    if (descriptor_ < 0) fail(path_);
  }
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile() {
    if (descriptor_ >= 0) close(descriptor_);
    if (!temporary_.empty()) unlink(temporary_.c_str());
  }

  void commit(std::string_view contents) {
    while (!contents.empty()) {
      const ssize_t written = write(descriptor_, contents.data(), contents.size());
      if (written < 0 && errno != EINTR) fail(path_);
      contents.remove_prefix(std::max<ssize_t>(written, 0));
    }
    if (temporary_.empty()) return;
    struct stat old {};
    if (stat(target_.c_str(), &old) == 0) {
      const bool keeps_group = fchown(descriptor_, old.st_uid, old.st_gid) == 0 ||
                               fchown(descriptor_, static_cast<uid_t>(-1), old.st_gid) == 0;
      fchmod(descriptor_, old.st_mode & (keeps_group ? 0777U : 0707U));
    }
    if (fsync(descriptor_) != 0 || close(std::exchange(descriptor_, -1)) != 0 ||
        rename(temporary_.c_str(), target_.c_str()) != 0)
      fail(path_);
    temporary_.clear();
    // The new name is not safe from a crash until its folder is. Some file systems cannot say.
    descriptor_ = open(target_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor_ >= 0 && fsync(descriptor_) != 0 && errno != EINVAL) fail(path_);
  }

 private:
  std::string path_;
  fs::path target_, temporary_;
  int descriptor_ = -1;
};

bool same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  return fs::equivalent(a, b, error) || link_target(a) == link_target(b);
}

}  // namespace

bool is_standard_output(const std::string& path) { return own_descriptor(path) == STDOUT_FILENO; }

void require_writable(const std::vector<std::string>& outputs,
                      const std::vector<std::string>& inputs) {
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    const std::string& path = outputs[k];
    if (is_standard_output(path) &&
        std::any_of(outputs.begin(), outputs.begin() + static_cast<std::ptrdiff_t>(k),
                    is_standard_output))
      throw InputError("two outputs would be written to standard output; give one of them a file");
    if (is_stream(path)) continue;
    std::error_code error;
    if (path.empty() || path.ends_with('/') || fs::is_directory(path, error))
      throw InputError(fmt::format("'{}' is a folder, not a file to write", path));
    for (const std::string& input : inputs) {
      if (same_file(path, input == "-" ? "/dev/stdin" : without_member(input)))
        throw InputError(path +
                         ": it is an input too, and will not be overwritten; choose another name");
    }
    for (std::size_t earlier = 0; earlier < k; ++earlier) {
      if (same_file(path, outputs[earlier]))
        throw InputError(path + ": two outputs would be written to it; give each its own name");
    }
    try {
      if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) fail(path);
      const PendingFile trial(path);
    } catch (const std::system_error& failure) {
      if (failure.code() == std::errc::no_space_on_device) throw;
      throw InputError(failure.what());
    }
  }
}

void write_file(const std::string& path, std::string_view contents) {
  PendingFile(path).commit(contents);
}

}  // namespace krylp::formats
