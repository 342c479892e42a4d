#include "fourier/fft.hpp"

#include <pthread.h>

#include <bit>

#include "fourier/chirp_dft.hpp"
#include "support/threads.hpp"

namespace krylp {
namespace {

constexpr std::size_t threaded_size = std::size_t{1} << 16U;

// FFTW's planner is not thread-safe. This copy of FFTW is private, so no host shares it.
std::mutex& planner_mutex() {
  static auto* const mutex = [] {
    // A child that was forked in mid-plan would inherit a lock that nobody releases.
    const auto unlock = [] { planner_mutex().unlock(); };
    pthread_atfork([] { planner_mutex().lock(); }, unlock, unlock);
    return new std::mutex;  // Outlives operators that are destroyed at exit.
  }();
  return *mutex;
}

bool share_threads_with_fftw() {
  if (fftw_init_threads() == 0) return false;
  fftw_threads_set_callback(
      [](void* (*work)(char*), char* jobs, std::size_t job_size, int count, void* /*data*/) {
        run_tasks(static_cast<std::size_t>(count),
                  [&](std::size_t k) { work(jobs + k * job_size); });
      },
      nullptr);
  return true;
}

fftw_complex* as_complex(double* pairs) { return reinterpret_cast<fftw_complex*>(pairs); }
int as_int(std::size_t size) { return static_cast<int>(size); }

std::vector<int> as_ints(const Sides& sides) { return {sides.begin(), sides.end()}; }

FftPlan::Planner complex_grid_planner(const Sides& sides, int sign) {
  return [n = as_ints(sides), sign](double* in, double* out) {
    return fftw_plan_dft(as_int(n.size()), n.data(), as_complex(in), as_complex(out), sign,
                         FFTW_ESTIMATE);
  };
}

}  // namespace

FftPlan::~FftPlan() {
  if (plan_ == nullptr) return;
  const std::lock_guard lock(planner_mutex());
  fftw_destroy_plan(plan_);
}

fftw_plan FftPlan::get(const Scratch& in, const Scratch& out) const {
  std::call_once(planned_, [&] {
    const std::lock_guard lock(planner_mutex());
    static const bool has_threads = share_threads_with_fftw();
    if (has_threads) fftw_plan_with_nthreads(size_ >= threaded_size ? as_int(thread_count()) : 1);
    plan_ = planner_(in.data(), out.data());
  });
  return plan_;
}

std::size_t fast_fft_length(std::size_t length) {
  const std::size_t unit = std::max<std::size_t>(std::bit_ceil(length) / 32, 1);
  for (const std::size_t multiple : {18, 20, 21, 24, 25, 28, 30}) {
    if (unit > 1 && multiple * unit >= length) return multiple * unit;
  }
  return std::bit_ceil(length);
}

RealFft::RealFft(const Sides& sides)
    : spectrum_size_(point_count(sides) / sides.back() * 2 * (sides.back() / 2 + 1)),
      forward_(point_count(sides),
               [n = as_ints(sides)](double* in, double* out) {
                 return fftw_plan_dft_r2c(as_int(n.size()), n.data(), in, as_complex(out),
                                          FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
               }),
      backward_(point_count(sides), [n = as_ints(sides)](double* in, double* out) {
        return fftw_plan_dft_c2r(as_int(n.size()), n.data(), as_complex(in), out, FFTW_ESTIMATE);
      }) {
  if (point_count(sides) == sides.back() && ChirpDft::suits(sides.back()))
    chirp_ = std::make_shared<ChirpDft>(sides.back());
}

void RealFft::forward(const Scratch& signal, const Scratch& spectrum) const {
  if (chirp_) return chirp_->forward(signal, spectrum);
  fftw_execute_dft_r2c(forward_.get(signal, spectrum), signal.data(), as_complex(spectrum.data()));
}

void RealFft::backward(const Scratch& spectrum, const Scratch& signal) const {
  if (chirp_) return chirp_->backward(spectrum, signal);
  fftw_execute_dft_c2r(backward_.get(spectrum, signal), as_complex(spectrum.data()), signal.data());
}

ComplexFft::ComplexFft(std::size_t length, std::size_t count)
    : plan_(2 * length * count, [n = as_int(length), count](double* in, double* out) {
        return fftw_plan_many_dft(1, &n, as_int(count), as_complex(in), nullptr, 1, n,
                                  as_complex(out), nullptr, 1, n, FFTW_FORWARD,
                                  FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
      }) {}

void ComplexFft::operator()(const Scratch& in, const Scratch& out) const {
  fftw_execute_dft(plan_.get(in, out), as_complex(in.data()), as_complex(out.data()));
}

ComplexGridFft::ComplexGridFft(const Sides& sides)
    : forward_(2 * point_count(sides), complex_grid_planner(sides, FFTW_FORWARD)),
      backward_(2 * point_count(sides), complex_grid_planner(sides, FFTW_BACKWARD)) {}

void ComplexGridFft::forward(const Scratch& values) const {
  fftw_execute_dft(forward_.get(values, values), as_complex(values.data()),
                   as_complex(values.data()));
}

void ComplexGridFft::backward(const Scratch& values) const {
  fftw_execute_dft(backward_.get(values, values), as_complex(values.data()),
                   as_complex(values.data()));
}

RealToRealFft::RealToRealFft(fftw_r2r_kind kind, std::size_t length, std::size_t count)
    : plan_(length * count, [n = as_int(length), count, kind](double* in, double* out) {
        return fftw_plan_many_r2r(1, &n, as_int(count), in, nullptr, 1, n, out, nullptr, 1, n,
                                  &kind, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
      }) {}

void RealToRealFft::operator()(const Scratch& in, const Scratch& out) const {
  fftw_execute_r2r(plan_.get(in, out), in.data(), out.data());
}

}  // namespace krylp
