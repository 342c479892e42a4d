#pragma once

#include <stdexcept>

namespace krylp {

/// A wrong size, option, name or value. The message names the cause and what is valid.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// An operator failed the adjoint test, returned a non-finite value or threw during a solve.
/// The message names the call. What the operator threw is nested: see std::rethrow_if_nested.
class OperatorError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace krylp
