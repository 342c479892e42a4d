#include "solve/solve_context.hpp"

#include <algorithm>
#include <cmath>

#include "support/machine.hpp"

namespace krylp {
namespace {

// should_stop may be slow (Python takes its lock), and nobody notices this delay.
constexpr double stop_query_interval = 0.02;

}  // namespace

SolveContext::SolveContext(const Options& options)
    : options_(options),
      memory_limit_(memory_limit_bytes(options.memory_limit)),
      threads_(options.threads),
      polling_([this] { poll(); }) {
  options.validate();
}

double SolveContext::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void SolveContext::poll() {
  if (!limits_enforced_) return;
  const double now = seconds();
  if (now >= options_.time_limit) throw Stopped(Status::time_limit);
  if (options_.should_stop && now >= next_stop_query_) {
    next_stop_query_ = now + stop_query_interval;
    if (options_.should_stop()) throw Stopped(Status::interrupted);
  }
}

void SolveContext::begin_iteration() {
  poll();
  if (iterations_ >= options_.max_iterations) throw Stopped(Status::iteration_limit);
}

void SolveContext::end_iteration(const Quality& quality, double seconds_left) {
  ++iterations_;
  if (options_.on_progress &&
      !options_.on_progress({quality, iterations_, krylov_iterations, products, seconds(),
                             current_method_, seconds_left})) {
    throw Stopped(Status::interrupted);
  }
}

void SolveContext::note(std::string text) {
  if (options_.on_note) options_.on_note(text);
  notes_.push_back(std::move(text));
}

void SolveContext::use_method(std::string_view name) {
  current_method_ = name;
  if (std::find(methods_.begin(), methods_.end(), name) == methods_.end()) methods_.push_back(name);
}

void SolveContext::restart_summary() {
  products = other_products = krylov_iterations = newton_iterations = iterations_ = 0;
  summary_start_ = seconds();
  methods_.clear();
  notes_.clear();
}

void SolveContext::summarise(Summary& summary) const {
  summary.iterations = iterations_;
  summary.newton_iterations = newton_iterations;
  summary.krylov_iterations = krylov_iterations;
  summary.products = products;
  summary.seconds = seconds() - summary_start_;
  summary.notes = notes_;
  summary.linear_solver = methods_.empty() ? "none" : "";
  for (const std::string_view method : methods_) {
    if (!summary.linear_solver.empty()) summary.linear_solver += '+';
    summary.linear_solver += method;
  }
}

}  // namespace krylp
