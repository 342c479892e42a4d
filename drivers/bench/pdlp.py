"""Solves a model with OR-Tools' PDLP, and prints its time. OR-Tools and highspy each bring a HiGHS,
so they cannot share a process."""

import os
import sys
import time

from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp

TOLERANCE = 1e-8


def main() -> None:
    program = pdlp.read_quadratic_program_or_die(sys.argv[1])
    settings = solvers_pb2.PrimalDualHybridGradientParams()
    settings.num_threads = len(os.sched_getaffinity(0))
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = TOLERANCE
    print("loaded", flush=True)
    start = time.perf_counter()
    result = pdlp.primal_dual_hybrid_gradient(program, settings)
    seconds = time.perf_counter() - start
    value = program.objective_vector @ result.primal_solution + program.objective_offset
    is_optimal = result.solve_log.termination_reason == solve_log_pb2.TERMINATION_REASON_OPTIMAL
    print(seconds, program.objective_scaling_factor * value, int(is_optimal))


if __name__ == "__main__":
    main()
