#pragma once

#include <krylp/linear_operator.hpp>
#include <vector>

namespace krylp {

/// The capabilities of krylp's own operators beyond those of the plug-in interface.
class OwnOperator : public LinearOperator {
 public:
  /// Whether its products may run on any thread, and several at once. A user's may not.
  [[nodiscard]] virtual bool is_reentrant() const { return true; }
  /// Operators B with B Bᵀ = I in which A Aᵀ is nearly diagonal, if it is not so already.
  [[nodiscard]] virtual std::vector<OperatorPtr> row_bases() const { return {}; }

 protected:
  using LinearOperator::LinearOperator;
};

[[nodiscard]] inline bool is_reentrant(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr && own->is_reentrant();
}

[[nodiscard]] inline std::vector<OperatorPtr> row_bases(const LinearOperator& a) {
  const auto* const own = dynamic_cast<const OwnOperator*>(&a);
  return own != nullptr ? own->row_bases() : std::vector<OperatorPtr>();
}

}  // namespace krylp
