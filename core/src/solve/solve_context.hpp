#pragma once

#include <chrono>
#include <exception>
#include <krylp/options.hpp>
#include <krylp/summary.hpp>
#include <optional>
#include <vector>

#include "support/polling.hpp"
#include "support/quality.hpp"
#include "support/threads.hpp"

namespace krylp {

/// Unwinds a solve that met a limit. The entry point catches it and returns the best point.
struct Stopped : std::exception {
  explicit Stopped(Status why) : status(why) {}
  Status status;
};

/// What all layers of one solve share: its options, clock, limits, counters and thread count.
class SolveContext {
 public:
  explicit SolveContext(const Options& options);
  SolveContext(const SolveContext&) = delete;
  SolveContext& operator=(const SolveContext&) = delete;

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] double memory_limit() const { return memory_limit_; }
  [[nodiscard]] double seconds() const;
  /// `auto` and `cholesky` do.
  [[nodiscard]] bool allows_factors() const {
    return is_automatic() || options_.linear_solver == LinearSolver::cholesky;
  }
  /// `auto` and `matrix-free` do.
  [[nodiscard]] bool allows_first_order() const {
    return is_automatic() || options_.linear_solver == LinearSolver::matrix_free;
  }
  [[nodiscard]] bool is_automatic() const {
    return options_.linear_solver == LinearSolver::automatic;
  }

  /// Throws Stopped at the time limit or on request. Cheap enough for inner loops.
  void poll();
  /// Limits hold between these calls only, so that a point can always be measured and returned.
  void enforce_limits() { limits_enforced_ = true; }
  void lift_limits() { limits_enforced_ = false; }

  /// Runs `work` under the limits, and returns the status of the one that it met, if any.
  template <class Work>
  std::optional<Status> within_limits(Work work) {
    std::optional<Status> limit;
    enforce_limits();
    try {
      work();
    } catch (const Stopped& stopped) {
      limit = stopped.status;
    }
    lift_limits();
    return limit;
  }

  /// Throws Stopped if no iterations are left.
  void begin_iteration();
  /// Counts an iteration and tells the caller's callback, which may stop the solve.
  void end_iteration(const Quality& quality, double seconds_left = infinity);
  /// Tells the caller something, at once and in the summary.
  void note(std::string text);
  /// Takes a note out of the summary, since it no longer holds.
  void retract(std::string_view text) { std::erase(notes_, text); }
  /// Records what is running. `name` must be a literal.
  void use_method(std::string_view name);

  /// Fills in the counts, time and methods.
  void summarise(Summary& summary) const;
  /// Starts those afresh, for the next of several solves under one time limit.
  void restart_summary();

  std::size_t products = 0;        ///< With the user's A.
  std::size_t other_products = 0;  ///< With Q, D or a transform that a method brings.
  std::size_t krylov_iterations = 0;
  std::size_t newton_iterations = 0;

 private:
  const Options& options_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double memory_limit_;
  double summary_start_ = 0;
  double next_stop_query_ = 0;
  bool limits_enforced_ = false;
  ThreadLimit threads_;
  PollScope polling_;
  std::size_t iterations_ = 0;
  std::string_view current_method_;
  std::vector<std::string_view> methods_;
  std::vector<std::string> notes_;
};

}  // namespace krylp
