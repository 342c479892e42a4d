// Run under an MPI launcher. Compares a distributed operator with the same blocks side by side,
// and exits with 0 on every rank only if all went as it should there.
#include <cmath>
#include <krylp/krylp.hpp>
#include <krylp/mpi.hpp>

namespace {

using namespace krylp;

OperatorPtr block_of(int rank) {
  return dictionary(rank == 0 ? "dct" : rank == 1 ? "dirac" : "wp:depth=2", 48);
}

bool matches_the_local_operator(int rank, int ranks) {
  bool same = true;
  with_distributed_operator(
      MPI_COMM_WORLD, [&] { return block_of(rank); },
      [&](const OperatorPtr& a) {
        std::vector<OperatorPtr> blocks(ranks);
        for (int k = 0; k < ranks; ++k) blocks[k] = block_of(k);
        const std::vector<double> b = test_signal("doppler", 48).samples;
        const Recovery spread = basis_pursuit(a, b);
        same = spread.status == Status::optimal &&
               std::abs(spread.objective / basis_pursuit(side_by_side(blocks), b).objective - 1) <
                   1e-7;
        for (const OperatorCheck& check : check_operator(*a))
          same = same && check.outcome != OperatorCheck::Outcome::failed;
      });
  return same;
}

bool a_failure_in_mid_solve_ends_every_rank(int rank, int ranks) {
  int calls = 0;
  const auto copy = [&](ConstView in, View out) {
    if (rank == ranks - 1 && ++calls == 3) throw std::runtime_error("sensor offline");
    std::copy(in.begin(), in.end(), out.begin());
  };
  try {
    with_distributed_operator(
        MPI_COMM_WORLD, [&] { return from_functions(4, 4, copy, copy); },
        [](const OperatorPtr& a) {
          (void)basis_pursuit(a, std::vector<double>{1, 2, 3, 4});
        });
  } catch (const std::runtime_error& error) {
    return std::string_view(error.what()).find("sensor offline") != std::string_view::npos;
  }
  return false;
}

bool any_rank_can_stop_the_solve(int rank, int ranks) {
  bool stop = false;
  bool stopped = rank != 0;
  with_distributed_operator(
      MPI_COMM_WORLD, [&] { return block_of(rank); },
      [&](const OperatorPtr& a) {
        RecoveryOptions options;
        options.should_stop = [&] { return stop; };
        stopped = basis_pursuit(a, test_signal("doppler", 48).samples, options).status ==
                  Status::interrupted;
      },
      {[&] { return rank == ranks - 1; }, [&] { stop = true; }});
  return stopped;
}

}  // namespace

int main() {
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  int failures = 0;
  for (const auto check : {matches_the_local_operator, a_failure_in_mid_solve_ends_every_rank,
                           any_rank_can_stop_the_solve})
    failures = 2 * failures + (check(rank, ranks) ? 0 : 1);
  MPI_Finalize();
  return failures;
}
