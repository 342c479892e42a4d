#include "cli/console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/interrupt.hpp"
#include "formats/output.hpp"
#include "report/progress_table.hpp"

namespace krylp::cli {
namespace {

// A log gets a line this often, so that a short solve leaves none.
constexpr double log_interval = 2;

// The library's advice names its options, which here are flags.
std::string with_flags(std::string_view note) {
  std::string text(note);
  for (const auto& [words, flags] :
       {std::pair("give sigma", "give --sigma"), std::pair(") or lambda", ") or --lambda"),
        std::pair("and a tolerance of", "and --tolerance"),
        std::pair("can be resumed", "resumes with --warm-start and --warm-dual")}) {
    if (const std::size_t place = text.find(words); place != std::string::npos)
      text.replace(place, std::string_view(words).size(), flags);
  }
  return text;
}

std::string readable(const formats::JsonValue& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* number = std::get_if<double>(&value)) return fmt::format("{:.6g}", *number);
  return formats::to_json(value);
}

}  // namespace

int exit_code(Status status) {
  return status == Status::optimal                                     ? 0
         : status == Status::infeasible || status == Status::unbounded ? 3
                                                                       : 4;
}

Console::Console(const Arguments& arguments)
    : json_(arguments.has("json")),
      quiet_(arguments.has("quiet")),
      table_(arguments.has("verbose") || isatty(STDERR_FILENO) != 0),
      reporting_(arguments.has("report")) {
  for (const char* const output :
       {"coefficients", "reconstruction", "dual", "analysis-dual", "solution", "report"}) {
    if (formats::is_standard_output(arguments.text(output).value_or(""))) summary_ = stderr;
  }
}

void Console::note(const formats::Notes& notes) {
  notes_.insert(notes_.end(), notes.begin(), notes.end());
  if (quiet_) return;
  for (const std::string& text : notes) fmt::print(stderr, "note: {}\n", text);
}

void Console::watch(Options& options) {
  catch_interrupts();
  options.should_stop = interrupted;
  options.on_note = [this](std::string_view text) { note({with_flags(text)}); };
  if (quiet_ && !reporting_) return;
  options.on_progress = [this](const Progress& progress) {
    if (!quiet_) show(progress);
    history_.push_back(progress);
    return true;
  };
}

void Console::show(const Progress& progress) {
  const std::string left = report::time_left(progress);
  std::string line;
  if (table_) {
    line = report::progress_lines(progress, history_.empty());
  } else if (progress.seconds >= last_logged_ + log_interval) {
    last_logged_ = progress.seconds;
    line =
        fmt::format("iteration {}: gap {:.2e}, primal residual {:.2e}, {} products, {:.1f} s{}\n",
                    progress.iteration, progress.gap, progress.primal_residual, progress.products,
                    progress.seconds, left.empty() ? "" : fmt::format(", about {} s to go", left));
  }
  std::fputs(line.c_str(), stderr);  // A log that cannot be written must not end the solve.
}

void Console::save(const std::optional<std::string>& path,
                   const std::function<std::string(const std::string&, formats::Notes&)>& encode) {
  if (!path) return;
  try {
    formats::Notes losses;
    formats::write_file(*path, encode(*path, losses));
    note(losses);
  } catch (const std::exception&) {
    save_failed_ = report_failure() != 0;
  }
}

void Console::print(std::string_view text) const {
  if (!json_) fmt::print(summary_, "{}", text);
}

int Console::finish(const Summary& summary, std::size_t rows, std::size_t columns,
                    const formats::JsonObject& extra, std::string_view advice) {
  if (json_) {
    formats::JsonObject fields = formats::summary_fields(summary, rows, columns);
    fields.insert(fields.end(), extra.begin(), extra.end());
    fields.emplace_back("notes", notes_);
    fmt::print(summary_, "{}\n", formats::to_json(fields));
  } else {
    const auto row = [&](std::string name, std::string_view value) {
      std::replace(name.begin(), name.end(), '_', ' ');
      fmt::print(summary_, "{:<15}{}\n", name, value);
    };
    row("status", to_string(summary.status));
    row("objective", fmt::format("{:.12g}", summary.objective));
    row("gap", fmt::format("{:.2e}", summary.gap));
    row("residuals",
        fmt::format("{:.2e} primal, {:.2e} dual", summary.primal_residual, summary.dual_residual));
    row("size", fmt::format("{} rows, {} columns", rows, columns));
    for (const auto& [name, value] : extra) {
      if (!std::holds_alternative<formats::RawJson>(value)) row(std::string(name), readable(value));
    }
    row("work", fmt::format("{} iterations, {} Krylov steps, {} products", summary.iterations,
                            summary.krylov_iterations, summary.products));
    row("linear solver", summary.linear_solver);
    row("time", fmt::format("{:.3g} s", summary.seconds));
  }
  if (summary.status == Status::inaccurate && advice.empty())
    advice =
        "progress stopped short of the tolerance; the best point is kept, with the gap and "
        "residuals that it reached";
  if (!advice.empty()) fmt::print(stderr, "krylp: {}\n", advice);
  return save_failed_ ? 1 : exit_code(summary.status);
}

}  // namespace krylp::cli
