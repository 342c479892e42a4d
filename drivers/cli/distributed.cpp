#include "cli/commands.hpp"

#ifdef KRYLP_HAS_MPI
#include <omp.h>

#include <krylp/mpi.hpp>
#include <thread>

#include "cli/interrupt.hpp"
#include "formats/matrix.hpp"
#endif

#include <algorithm>
#include <cstdlib>
#include <krylp/error.hpp>

#include "formats/numbers.hpp"

namespace krylp::cli {
namespace {

std::size_t launcher_count(std::initializer_list<const char*> variables) {
  for (const char* const variable : variables) {
    if (const char* const value = std::getenv(variable))
      return formats::parse_count(value).value_or(1);
  }
  return 1;
}

#ifdef KRYLP_HAS_MPI
int run_on_ranks(const std::vector<std::string>& words) {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  catch_interrupts();

  std::optional<Arguments> arguments;
  const auto read_block = [&] {
    arguments.emplace("recover", recover_command().options,
                      std::vector(words.begin() + 1, words.end()));
    // Ranks that are not bound to cores would each start a thread on every core.
    const std::size_t share = std::max<std::size_t>(
        1, std::thread::hardware_concurrency() /
               launcher_count({"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"}));
    omp_set_num_threads(static_cast<int>(std::min<std::size_t>(
        arguments->count("threads", 1).value_or(share), omp_get_max_threads())));
    return formats::read_matrix_block(arguments->text("matrix").value_or(""), rank, ranks);
  };
  int code = 0;
  try {
    with_distributed_operator(
        MPI_COMM_WORLD, read_block,
        [&](const OperatorPtr& matrix) { code = recover_with_matrix(*arguments, matrix); },
        {interrupted, request_interrupt});
  } catch (...) {
    // Rank 0 speaks for all, and its exit code becomes the launcher's.
    code = rank == 0 ? report_failure() : 0;
  }
  std::fflush(stdout);
  MPI_Finalize();
  return code;
}
#else
int run_on_ranks(const std::vector<std::string>& /*words*/) {
  throw InputError("this krylp was built without MPI; run it without the launcher");
}
#endif

}  // namespace

std::optional<int> run_distributed(const std::vector<std::string>& words) {
  const auto names_matrix = [](const std::string& word) {
    return word == "--matrix" || word.starts_with("--matrix=");
  };
  if (launcher_count({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) < 2 ||
      std::none_of(words.begin(), words.end(), names_matrix) || words[0] != "recover")
    return std::nullopt;
  return run_on_ranks(words);
}

}  // namespace krylp::cli
