// The entry points of earlier layouts. They remain, so that an old plug-in still loads and an old
// program gets a message, but they cannot serve structures of another size.
#include <krylp/error.hpp>

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a name and a literal.
#define KRYLP_RETIRED(name, symbol) \
  void name() __asm__(symbol);      \
  void name() { refuse(); }
// NOLINTEND(bugprone-macro-parentheses)

namespace krylp::retired {
namespace {

[[noreturn]] void refuse() {
  throw InputError(
      "a solver was called from a program or plug-in that was compiled for an earlier krylp, whose "
      "options had fewer fields; recompile it, with no change to its source");
}

}  // namespace

KRYLP_RETIRED(validate_1, "_ZNK5krylp7Options8validateEv")
KRYLP_RETIRED(solve_1, "_ZN5krylp5solveERKNS_13LinearProgramERKNS_7OptionsE")
KRYLP_RETIRED(basis_pursuit_1,
              "_ZN5krylp13basis_pursuitERKNS_"
              "14LinearOperatorESt4spanIKdLm18446744073709551615EERKNS_15RecoveryOptionsE")
KRYLP_RETIRED(shared_basis_pursuit_1,
              "_ZN5krylp13basis_pursuitERKSt10shared_ptrIKNS_"
              "14LinearOperatorEESt4spanIKdLm18446744073709551615EERKNS_15RecoveryOptionsE")

KRYLP_RETIRED(validate_2, "_ZNK5krylp7Options8validateB7layout2Ev")
KRYLP_RETIRED(solve_2, "_ZN5krylp5solveB7layout2ERKNS_13LinearProgramERKNS_7OptionsE")
KRYLP_RETIRED(basis_pursuit_2,
              "_ZN5krylp13basis_pursuitB7layout2ERKNS_"
              "14LinearOperatorESt4spanIKdLm18446744073709551615EERKNS_15RecoveryOptionsE")
KRYLP_RETIRED(shared_basis_pursuit_2,
              "_ZN5krylp13basis_pursuitB7layout2ERKSt10shared_ptrIKNS_"
              "14LinearOperatorEESt4spanIKdLm18446744073709551615EERKNS_15RecoveryOptionsE")
KRYLP_RETIRED(lasso_path_2,
              "_ZN5krylp10lasso_pathB7layout2ERKSt10shared_ptrIKNS_"
              "14LinearOperatorEESt4spanIKdLm18446744073709551615EEmRKNS_15RecoveryOptionsE")

}  // namespace krylp::retired
