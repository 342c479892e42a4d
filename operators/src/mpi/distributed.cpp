#include <fmt/core.h>

#include <array>
#include <climits>
#include <krylp/error.hpp>
#include <krylp/mpi.hpp>

#include "support/layouts.hpp"
#include "support/polling.hpp"
#include "support/threads.hpp"
#include "support/vectors.hpp"

namespace krylp {
namespace {

enum Request : int { apply_request, transpose_request, normal_request, finished, failed };

constexpr int cancel_tag = 1;
// The normal matrix is summed in pieces of this many values, to bound MPI's own buffers.
constexpr std::size_t reduction_piece = std::size_t{1} << 20U;

/// One rank's side of every collective. All ranks run the same code, and only rank 0 has the
/// whole vectors. Local work never skips a collective: its errors are agreed on afterwards.
class Team {
 public:
  Team(MPI_Comm communicator, const StopRelay& stop) : stop_(stop) {
    MPI_Comm_dup(communicator, &communicator_);
    MPI_Comm_rank(communicator_, &rank_);
    MPI_Comm_size(communicator_, &size_);
  }
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team() { MPI_Comm_free(&communicator_); }

  Parts parts;  ///< Of this rank's block. All are complex, or none.

  [[nodiscard]] bool leads() const { return rank_ == 0; }
  [[nodiscard]] std::size_t rows() const { return partial_.size(); }
  [[nodiscard]] std::size_t columns() const { return static_cast<std::size_t>(offsets_.back()); }
  [[nodiscard]] OperatorCosts costs() const { return costs_; }

  void assemble(const std::function<OperatorPtr()>& make_block) {
    together([&] {
      block_ = make_block();
      if (!block_) throw InputError("the block is null");
      parts = parts_of(*block_);
      part_.resize(block_->columns());
      partial_.resize(block_->rows());
      costs_ = block_->costs();
    });
    const std::array<std::uint64_t, 2> own{block_->rows(), block_->columns()};
    std::vector<std::array<std::uint64_t, 2>> shapes(size_);
    MPI_Allgather(own.data(), 2, MPI_UINT64_T, shapes.data(), 2, MPI_UINT64_T, communicator_);
    for (const auto& [block_rows, block_columns] : shapes) {
      if (block_rows != shapes[0][0])
        throw InputError(fmt::format("the block of rank {} has {} rows, but that of rank 0 has {}",
                                     counts_.size(), block_rows, shapes[0][0]));
      if (std::max(block_rows, columns() + block_columns) > INT_MAX)
        throw InputError("a distributed operator may have up to 2^31 - 1 rows and columns");
      counts_.push_back(static_cast<int>(block_columns));
      offsets_.push_back(offsets_.back() + counts_.back());
    }
    costs_.normal_bytes += square(static_cast<double>(rows())) * sizeof(double);
  }

  /// Rank 0 announces what comes next, and the others learn it.
  Request announce(Request request) {
    int code = request;
    MPI_Bcast(&code, 1, MPI_INT, 0, communicator_);
    return static_cast<Request>(code);
  }

  /// `in` and `out` count on rank 0 only.
  void perform(Request request, ConstView in, View out) {
    const int m = static_cast<int>(rows());
    if (request == transpose_request) {
      if (leads()) assign(in, partial_);
      MPI_Bcast(partial_.data(), m, MPI_DOUBLE, 0, communicator_);
      together([&] { block_->apply_transpose(partial_, part_); });
      MPI_Gatherv(part_.data(), counts_[rank_], MPI_DOUBLE, out.data(), counts_.data(),
                  offsets_.data(), MPI_DOUBLE, 0, communicator_);
      return;
    }
    MPI_Scatterv(in.data(), counts_.data(), offsets_.data(), MPI_DOUBLE, part_.data(),
                 counts_[rank_], MPI_DOUBLE, 0, communicator_);
    if (request == normal_request) return add_normal_matrices(out);
    together([&] { block_->apply(part_, partial_); });
    MPI_Reduce(partial_.data(), out.data(), m, MPI_DOUBLE, MPI_SUM, 0, communicator_);
  }

 private:
  void add_normal_matrices(View out) {
    Vector own;
    together([&] {
      if (leads()) return block_->add_normal_matrix(part_, out);
      // This can take long, so it is given up if rank 0 meets a limit or a signal meanwhile.
      const PollScope polling([&] {
        int cancelled = 0;
        MPI_Iprobe(0, cancel_tag, communicator_, &cancelled, MPI_STATUS_IGNORE);
        if (cancelled != 0) throw std::runtime_error("rank 0 has stopped");
      });
      own.resize(rows() * rows());
      block_->add_normal_matrix(part_, own);
    });
    for (std::size_t first = 0; first < rows() * rows(); first += reduction_piece) {
      const auto count = static_cast<int>(std::min(reduction_piece, rows() * rows() - first));
      MPI_Reduce(leads() ? MPI_IN_PLACE : &own[first], leads() ? &out[first] : nullptr, count,
                 MPI_DOUBLE, MPI_SUM, 0, communicator_);
    }
  }

  /// Runs local work, and throws on every rank if it threw on any.
  void together(const std::function<void()>& work) {
    std::exception_ptr failure;
    std::string message;  // Its first character says whether the input was at fault.
    try {
      work();
    } catch (const std::exception& error) {
      failure = std::current_exception();
      message = fmt::format("{}rank {}: {}",
                            dynamic_cast<const InputError*>(&error) != nullptr ? 'i' : 'o', rank_,
                            error.what());
    } catch (...) {
      failure = std::current_exception();
      message = fmt::format("orank {} threw an exception", rank_);
    }
    for (int rank = 1; rank < size_ && leads() && failure; ++rank) {
      MPI_Request sent = MPI_REQUEST_NULL;
      MPI_Isend(nullptr, 0, MPI_INT, rank, cancel_tag, communicator_, &sent);
      MPI_Request_free(&sent);
    }
    std::array state{failure ? rank_ : size_, stop_.requested && stop_.requested() ? 0 : 1};
    MPI_Allreduce(MPI_IN_PLACE, state.data(), 2, MPI_INT, MPI_MIN, communicator_);
    const auto [first_failed, carry_on] = state;
    if (carry_on == 0 && leads() && stop_.deliver) stop_.deliver();
    if (first_failed == size_) return;
    if (first_failed == 0 && !leads())
      MPI_Recv(nullptr, 0, MPI_INT, 0, cancel_tag, communicator_, MPI_STATUS_IGNORE);

    int length = static_cast<int>(message.size());
    MPI_Bcast(&length, 1, MPI_INT, first_failed, communicator_);
    message.resize(length);
    MPI_Bcast(message.data(), length, MPI_CHAR, first_failed, communicator_);
    if (leads() && failure) std::rethrow_exception(failure);
    if (leads() && message[0] == 'i') throw InputError(message.substr(1));
    throw std::runtime_error(message.substr(1));
  }

  const StopRelay& stop_;
  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  OperatorPtr block_;
  OperatorCosts costs_;
  std::vector<int> counts_;
  std::vector<int> offsets_{0};
  Vector part_, partial_;
};

class Distributed final : public LinearOperator {
 public:
  explicit Distributed(const std::shared_ptr<Team>& team)
      : LinearOperator(team->rows(), team->columns()), team_(team), costs_(team->costs()) {}

  [[nodiscard]] OperatorCosts costs() const override { return costs_; }

 private:
  void ask(Request request, ConstView in, View out) const {
    const std::shared_ptr<Team> team = team_.lock();
    if (!team)
      throw std::logic_error(
          "a distributed operator was used after with_distributed_operator returned");
    team->perform(team->announce(request), in, out);
  }

  void do_apply(ConstView x, View y) const override { ask(apply_request, x, y); }
  void do_apply_transpose(ConstView y, View x) const override { ask(transpose_request, y, x); }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    ask(normal_request, theta, out);
    return true;
  }

  std::weak_ptr<Team> team_;
  OperatorCosts costs_;
};

void serve(Team& team) {
  std::string failure = "rank 0 ended with an error";
  for (Request request = team.announce(finished); request != finished;
       request = team.announce(finished)) {
    if (request == failed) throw std::runtime_error(failure);
    try {
      team.perform(request, {}, {});
    } catch (const std::runtime_error& error) {
      failure = error.what();  // Rank 0 has it too, and decides whether that is the end.
    }
  }
}

}  // namespace

void with_distributed_operator(MPI_Comm communicator,
                               const std::function<OperatorPtr()>& make_block,
                               const std::function<void(const OperatorPtr&)>& use,
                               const StopRelay& stop) {
  // Only the calling thread calls MPI, but MPI_THREAD_SINGLE allows no others at all.
  int level = MPI_THREAD_SINGLE;
  MPI_Query_thread(&level);
  const ThreadCeiling ceiling(level == MPI_THREAD_SINGLE);
  const auto team = std::make_shared<Team>(communicator, stop);
  team->assemble(make_block);
  if (!team->leads()) return serve(*team);
  try {
    use(described(std::make_shared<Distributed>(team), team->parts));
  } catch (...) {
    team->announce(failed);
    throw;
  }
  team->announce(finished);
}

}  // namespace krylp
