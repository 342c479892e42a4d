#pragma once

#include <unistd.h>

#include <filesystem>
#include <memory>
#include <string>

namespace krylp::formats {

/// A private file that is removed with this, for a library that takes only names.
class TemporaryFile {
 public:
  explicit TemporaryFile(std::string_view contents = "")
      : path_((std::filesystem::temp_directory_path() / "krylp-XXXXXX").string()) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(fdopen(mkstemp(path_.data()), "wb"),
                                                               std::fclose);
    if (file && std::fwrite(contents.data(), 1, contents.size(), file.get()) == contents.size() &&
        std::fflush(file.get()) == 0)
      return;
    const int cause = errno;
    unlink(path_.c_str());
    throw std::system_error(cause, std::generic_category(),
                            "cannot write the temporary file " + path_);
  }
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() { unlink(path_.c_str()); }

  [[nodiscard]] const char* path() const { return path_.c_str(); }

 private:
  std::string path_;
};

}  // namespace krylp::formats
