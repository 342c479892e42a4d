#pragma once

#include <cstdio>
#include <functional>

#include "cli/arguments.hpp"
#include "formats/input.hpp"
#include "formats/json.hpp"

namespace krylp::cli {

[[nodiscard]] int exit_code(Status status);

/// What the user sees of a solve: notes and progress on standard error, and then the result.
class Console {
 public:
  explicit Console(const Arguments& arguments);

  void note(const formats::Notes& notes);
  /// Makes `options` report here and stop on Ctrl-C. This must outlive the solve.
  void watch(Options& options);
  [[nodiscard]] const std::vector<Progress>& history() const { return history_; }

  /// Writes an output. A failure is reported and remembered, and does not cost the others.
  void save(const std::optional<std::string>& path,
            const std::function<std::string(const std::string&, formats::Notes&)>& encode);
  [[nodiscard]] bool save_failed() const { return save_failed_; }
  /// Prints a part of the result that is for people, and not for --json.
  void print(std::string_view text) const;
  /// Prints the result, with `extra` after the common fields, and returns the exit code.
  [[nodiscard]] int finish(const Summary& summary, std::size_t rows, std::size_t columns,
                           const formats::JsonObject& extra, std::string_view advice);

 private:
  void show(const Progress& progress);

  bool json_, quiet_, table_, reporting_;
  std::FILE* summary_ = stdout;  ///< Standard error, if a result takes standard output.
  bool save_failed_ = false;
  double last_logged_ = 0;
  std::vector<Progress> history_;
  formats::Notes notes_;
};

}  // namespace krylp::cli
