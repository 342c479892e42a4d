#include <krylp/matrices.hpp>
#include <krylp/transforms.hpp>

#include "algebra/padding.hpp"
#include "support/own_operator.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

/// Atom k is `profile` from sample k on, and zero before: the products are running sums.
class Steps final : public OwnOperator {
 public:
  explicit Steps(Vector profile)
      : OwnOperator(profile.size(), profile.size()), profile_(std::move(profile)), scale_(rows()) {
    double squares = 0;
    for (std::size_t k = rows(); k-- > 0;) {
      squares += square(profile_[k]);
      scale_[k] = 1 / std::sqrt(squares);
    }
  }

  [[nodiscard]] OperatorCosts costs() const override {
    const auto m = static_cast<double>(rows());
    return {8 * m, 4 * m * m, 0};
  }

  // Running sums undo second differences, which sinusoids diagonalise.
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override { return {dct(rows())}; }

  // Differences, in proportion to the profile, leave one entry of each atom.
  [[nodiscard]] OperatorPtr row_mixer() const override {
    std::vector<Triplet> entries{{0, 0, 1}};
    for (std::size_t i = 1; i < rows(); ++i)
      entries.insert(entries.end(), {{i, i - 1, -profile_[i] / profile_[i - 1]}, {i, i, 1}});
    return sparse_matrix(rows(), rows(), entries);
  }

 private:
  void do_apply(ConstView c, View x) const override {
    double sum = 0;
    for (std::size_t i = 0; i < rows(); ++i) {
      sum += scale_[i] * c[i];
      x[i] = profile_[i] * sum;
    }
  }

  void do_apply_transpose(ConstView x, View c) const override {
    double sum = 0;
    for (std::size_t k = rows(); k-- > 0;) {
      sum += profile_[k] * x[k];
      c[k] = scale_[k] * sum;
    }
  }

  bool do_column(std::size_t j, View out) const override {
    for (std::size_t i = 0; i < rows(); ++i) out[i] = i < j ? 0 : profile_[i] * scale_[j];
    return true;
  }

  // Entry (i, j ≤ i) is profile_i · profile_j · Σ_{k ≤ j} θ_k scale_k².
  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const std::size_t m = rows();
    const Scratch right(m);
    multiply(theta, scale_, right);
    do_apply(right, right);
    parallel_for(m, m * m / 2, [&](std::size_t i) {
      add_scaled(profile_[i], right.view().first(i + 1), out.subspan(i * m, i + 1));
    });
    return true;
  }

  Vector profile_, scale_;
};

}  // namespace

OperatorPtr heaviside(std::size_t length) {
  require_length(length);
  return std::make_shared<Steps>(Vector(length, 1.0));
}

OperatorPtr jump(std::size_t length) {
  require_length(length);
  Vector profile(length);
  std::iota(profile.rbegin(), profile.rend(), 1.0);
  return std::make_shared<Steps>(std::move(profile));
}

}  // namespace krylp
