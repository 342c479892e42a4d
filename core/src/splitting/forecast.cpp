#include "splitting/forecast.hpp"

#include <fmt/core.h>

namespace krylp {
namespace {

// The rate is taken over the last fourfold growth of the products, which spans several restarts.
constexpr double rate_span = 4;
// The step has not found its balance before this many products.
constexpr double settling_products = 600;
// From this many on, the forecast changes little.
constexpr double steady_products = 1800;
// The error of a settled run falls as 1/products². Early rates are lower and noisy, so the forecast
// assumes an exponent of at least this.
constexpr double usual_exponent = 1.8;
// After its trial, a run goes on only if its own exponent, or this if that is less, would do.
constexpr double hopeful_exponent = 1;
// That trial lasts this fraction of the allowance.
constexpr double trial_fraction = 0.1;
// A run has stalled if its error falls more slowly than this power, over a wider span. Linear
// programs pass through plateaus, so only a run of some length is judged.
constexpr double stalled_exponent = 0.3;
constexpr double stall_span = 8;
constexpr double shortest_stalled_run = 20000;

// A geometric fall speeds up once the active bounds are found, so a run goes on even if its
// forecast is this many times its allowance.
constexpr double geometric_hope = 1.5;

constexpr double long_solve_seconds = 60;
// The looser tolerance that a note suggests takes about this fraction of the time.
constexpr double suggested_fraction = 0.12;

std::string duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::max(1.0, seconds));
  if (seconds < 6000) return fmt::format("{:.0f} minutes", seconds / 60);
  return fmt::format("{:.0f} hours", seconds / 3600);
}

}  // namespace

Forecast::Forecast(double head_start, SolveContext& context)
    : context_(context),
      head_start_(head_start),
      first_product_(context.products + context.other_products),
      first_second_(context.seconds()) {}

void Forecast::record(double error) {
  history_.push_back({head_start_ + static_cast<double>(context_.products +
                                                        context_.other_products - first_product_),
                      error});
}

double Forecast::exponent(double span) const {
  const Record& last = history_.back();
  auto earlier = history_.begin();
  while (earlier + 1 < history_.end() && (earlier + 1)->products * span <= last.products) ++earlier;
  const double rate =
      std::log(earlier->error / last.error) / std::log(last.products / earlier->products);
  return std::isnan(rate) ? 0 : rate;
}

double Forecast::products_to(double tolerance, double least_exponent) const {
  const Record& last = history_.back();
  const double rate = std::max(exponent(rate_span), least_exponent);
  return last.products * (std::pow(std::max(1.0, last.error / tolerance), 1 / rate) - 1);
}

// An early rate above the usual one seldom lasts, so the usual one has an equal say.
double Forecast::expected_products(double tolerance) const {
  const Record& last = history_.back();
  const double usual = last.products * (std::sqrt(std::max(1.0, last.error / tolerance)) - 1);
  return std::sqrt(products_to(tolerance, usual_exponent) * usual);
}

bool Forecast::is_worth_going_on(double allowance) const {
  const double tolerance = context_.options().tolerance;
  if (spent() >= allowance ||
      (spent() >= steady_products && expected_products(tolerance) > allowance))
    return false;
  const bool stalled = history_.back().products > std::max(shortest_stalled_run, 2 * head_start_) &&
                       exponent(stall_span) < stalled_exponent;
  const bool is_judged = spent() >= std::max(settling_products, trial_fraction * allowance);
  return !stalled && !(is_judged && products_to(tolerance, hopeful_exponent) > allowance);
}

bool Forecast::may_end_within(double allowance) const {
  if (spent() < trial_fraction * allowance) return true;
  const double fall_per_product =
      exponent(rate_span) * std::log(rate_span) / (spent() * (1 - 1 / rate_span));
  return spent() < allowance && std::log(history_.back().error / context_.options().tolerance) <
                                    geometric_hope * fall_per_product * (allowance - spent());
}

double Forecast::seconds_to(double tolerance) const {
  if (spent() < settling_products) return infinity;
  return (context_.seconds() - first_second_) / spent() * expected_products(tolerance);
}

double Forecast::seconds_left() const { return seconds_to(context_.options().tolerance); }

void Forecast::warn_if_long() {
  const double left = seconds_left();
  if (!warning_.empty() || left == infinity || left < long_solve_seconds ||
      spent() < steady_products || exponent(rate_span) < hopeful_exponent)
    return;
  double looser = std::pow(10, std::floor(std::log10(context_.options().tolerance)));
  while (looser < 0.01 && seconds_to(looser) > suggested_fraction * left) looser *= 10;
  warning_ = fmt::format(
      "reaching the tolerance of {:g} will take about {} more, and a tolerance of {:.0e} about {}; "
      "a solve that is stopped keeps its best point, and can be resumed",
      context_.options().tolerance, duration(left), looser, duration(seconds_to(looser)));
  context_.note(warning_);
}

}  // namespace krylp
