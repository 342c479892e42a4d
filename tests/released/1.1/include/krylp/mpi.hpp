// An operator whose columns are spread over MPI ranks. Link krylp::mpi.
//
//     krylp::with_distributed_operator(MPI_COMM_WORLD,
//         [&] { return my_block_of_columns(rank); },
//         [&](const krylp::OperatorPtr& a) { save(krylp::basis_pursuit(a, b)); });
#pragma once

#include <mpi.h>

#include <functional>
#include <krylp/linear_operator.hpp>

namespace krylp {

/// Carries a request to stop, such as a signal, from any rank to the one that solves.
struct StopRelay {
  std::function<bool()> requested;  ///< Asked on every rank, with each product.
  std::function<void()> deliver;    ///< Called on rank 0 if any rank said yes.
};

/// Collective. Each rank builds its block with `make_block`; all need the same rows. Rank 0 then
/// runs `use` with [A₀ A₁ …], from one thread, while the others serve its products. As one rank
/// takes every decision, ranks cannot disagree about limits or methods.
///
/// An exception on any rank ends the call on all of them: rank 0 gets it, or its message if it
/// came from elsewhere, and the others a std::runtime_error. The operator is of no use afterwards.
void with_distributed_operator(MPI_Comm communicator,
                               const std::function<OperatorPtr()>& make_block,
                               const std::function<void(const OperatorPtr&)>& use,
                               const StopRelay& stop = {});

}  // namespace krylp
