// What a solve must leave alone in the program that calls it.
#include <cblas.h>
#include <dlfcn.h>
#include <fftw3.h>
#include <omp.h>
#include <sched.h>

#include <atomic>
#include <csignal>
#include <fstream>
#include <future>

#include "factor/dissection.hpp"
#include "support.hpp"
#include "support/machine.hpp"
#include "support/threads.hpp"

using namespace krylp;
using namespace krylp::test;
namespace fs = std::filesystem;

namespace {

Pattern grid(std::int64_t side) {
  Pattern pattern;
  for (std::int64_t k = 0; k < side * side; ++k) {
    if (k >= side) pattern.row.push_back(k - side);
    if (k % side > 0) pattern.row.push_back(k - 1);
    pattern.row.push_back(k);
    pattern.column_start.push_back(std::ssize(pattern.row));
  }
  return pattern;
}

GroupLimits limits_in(const std::vector<std::pair<std::string, std::string>>& files) {
  const fs::path root = fs::temp_directory_path() / ("krylp-cgroup-" + std::to_string(getpid()));
  for (const auto& [name, contents] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << contents;
  }
  const GroupLimits limits = read_group_limits(root);
  fs::remove_all(root);
  return limits;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(hosting)

BOOST_AUTO_TEST_CASE(nested_tasks_run_once_each_and_pass_on_exceptions) {
  std::vector<std::atomic<int>> runs(40 * 40);
  for (int repeat = 0; repeat < 50; ++repeat)
    run_tasks(40,
              [&](std::size_t i) { run_tasks(40, [&](std::size_t j) { ++runs[40 * i + j]; }); });
  BOOST_CHECK(std::ranges::all_of(runs, [](const std::atomic<int>& count) { return count == 50; }));
  BOOST_CHECK_THROW(run_tasks(9, [](std::size_t k) { (void)dct(k); }), InputError);
}

BOOST_AUTO_TEST_CASE(control_groups_of_both_versions_give_their_tightest_limits) {
  const GroupLimits second = limits_in({{"proc/self/cgroup", "0::/jobs/one\n"},
                                        {"sys/fs/cgroup/jobs/cpu.max", "150000 100000\n"},
                                        {"sys/fs/cgroup/jobs/one/cpu.max", "max 100000\n"},
                                        {"sys/fs/cgroup/jobs/memory.max", "max\n"},
                                        {"sys/fs/cgroup/jobs/one/memory.max", "1000000\n"}});
  BOOST_CHECK(second.cores == 1.5 && second.bytes == 1e6);
  const GroupLimits first =
      limits_in({{"proc/self/cgroup", "4:memory:/outside\n2:cpu,cpuacct:/\n"},
                 {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "300000\n"},
                 {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
                 {"sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000\n"}});
  BOOST_CHECK(first.cores == 3 && first.bytes == 2e6);
  BOOST_CHECK(limits_in({{"proc/self/cgroup", "0::/\n"}}).cores == infinity);
}

BOOST_AUTO_TEST_CASE(a_solve_keeps_to_the_affinity_mask_and_to_openmp) {
  const auto threads_after = [](auto restrict) {
    return std::async(std::launch::async,
                      [&] {
                        restrict();
                        RecoveryOptions options;
                        std::size_t threads = 0;
                        options.should_stop = [&] { return (threads = thread_count()) == 0; };
                        (void)basis_pursuit(dct(8, 2), Values{1, 2, 3, 4, 5, 6, 7, 9}, options);
                        return threads;
                      })
        .get();
  };
  BOOST_CHECK_EQUAL(threads_after([] { omp_set_num_threads(1); }), 1U);
  BOOST_CHECK_EQUAL(threads_after([] {
                      cpu_set_t one{};
                      CPU_SET(sched_getcpu(), &one);
                      sched_setaffinity(0, sizeof one, &one);
                    }),
                    1U);
}

BOOST_AUTO_TEST_CASE(ordering_leaves_rand_and_the_signal_handlers_alone) {
  const auto handler_of = [](int signal) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    return action.sa_handler;
  };
  const auto before = handler_of(SIGTERM);
  std::srand(5);
  const int expected = std::rand();
  std::srand(5);
  auto order = std::async(std::launch::async, [] { return dissection_order(grid(100)); });
  bool is_unchanged = true;
  while (order.wait_for(std::chrono::microseconds(200)) != std::future_status::ready)
    is_unchanged = is_unchanged && handler_of(SIGTERM) == before;
  BOOST_CHECK(is_unchanged);
  BOOST_CHECK_EQUAL(std::rand(), expected);
  const std::vector<std::int64_t> first = order.get();
  BOOST_CHECK(first.size() == 10000 && first == dissection_order(grid(100)));
}

BOOST_AUTO_TEST_CASE(the_hosts_fftw_and_openblas_are_its_own) {
  BOOST_CHECK(dlsym(dlopen("libkrylp.so.1", RTLD_NOW | RTLD_NOLOAD), "fftw_execute") == nullptr);
  const auto plan = [](int length) {
    Values in(length);
    Values out(length);
    fftw_destroy_plan(fftw_plan_r2r_1d(length, in.data(), out.data(), FFTW_R2HC, FFTW_ESTIMATE));
  };
  plan(48);
  const std::unique_ptr<char, void (*)(void*)> wisdom(fftw_export_wisdom_to_string(), std::free);
  const int blas_threads = openblas_get_num_threads();
  const auto solve = [](int threads) {
    Random random(1);
    RecoveryOptions options = with(LinearSolver::cholesky);
    options.threads = threads;
    return basis_pursuit(dct(200 + threads, 2), gaussian_vector(200 + threads, random), options)
        .status;
  };
  auto one = std::async(std::launch::async, solve, 1);
  auto two = std::async(std::launch::async, solve, 2);
  for (int length = 2; length < 200; ++length) plan(length);
  BOOST_CHECK(one.get() == Status::optimal && two.get() == Status::optimal);
  BOOST_CHECK_EQUAL(fftw_import_wisdom_from_string(wisdom.get()), 1);
  BOOST_CHECK_EQUAL(openblas_get_num_threads(), blas_threads);
}

BOOST_AUTO_TEST_SUITE_END()
