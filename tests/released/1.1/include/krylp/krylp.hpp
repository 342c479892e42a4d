// The whole library. Plug-ins also include <krylp/plugin.hpp>, and MPI programs <krylp/mpi.hpp>.
#pragma once

#include <krylp/algebra.hpp>
#include <krylp/basis_pursuit.hpp>
#include <krylp/check_operator.hpp>
#include <krylp/complex.hpp>
#include <krylp/dictionary.hpp>
#include <krylp/error.hpp>
#include <krylp/linear_operator.hpp>
#include <krylp/linear_program.hpp>
#include <krylp/matrices.hpp>
#include <krylp/minimum_norm.hpp>
#include <krylp/options.hpp>
#include <krylp/sensing.hpp>
#include <krylp/summary.hpp>
#include <krylp/test_signals.hpp>
#include <krylp/transforms.hpp>
