#include "core/awkward_programs.hpp"

#include <numeric>

namespace krylp::test {
namespace {

using Exact = long double;

class Builder {
 public:
  Builder(std::uint64_t seed, bool is_quadratic) : random_(seed), is_quadratic_(is_quadratic) {}

  AwkwardProgram build() {
    const std::size_t status = random_.below(5);
    made_.status = status < 3    ? Status::optimal
                   : status == 3 ? Status::infeasible
                                 : Status::unbounded;
    const std::size_t kind = random_.below(6);
    plant(kind == 0);
    if (is_quadratic_ && random_.below(3) == 0) repeat_rows();
    if (made_.status == Status::infeasible) contradict();
    if (made_.status == Status::unbounded) open_a_ray();
    if (is_quadratic_) curve(kind == 0);
    if (kind == 0) shift();
    if ((kind == 1 || kind == 4) && made_.status != Status::unbounded) cap();
    if ((kind == 2 || kind == 4) && made_.status != Status::infeasible) penalise();
    if (kind == 3) grow();
    if (kind == 5 || random_.below(3) == 0) change_units(kind == 0 || kind == 2 || kind == 4);
    made_.a = Matrix{rows_.size(), x_.size()};
    for (std::size_t i = 0; i < rows_.size(); ++i) std::ranges::copy(rows_[i], &made_.a(i, 0));
    for (std::size_t j = 0; j < x_.size(); ++j) {
      made_.optimum += lp().cost[j] * x_[j];
      made_.optimum_terms += std::abs(lp().cost[j] * x_[j]);
    }
    if (is_quadratic_) finish_quadratic();
    return made_;
  }

 private:
  LinearProgram& lp() { return made_.program; }
  double whole(int most) { return static_cast<double>(random_.below(2 * most + 1)) - most; }
  double power(int least, int most) {
    return std::pow(10.0, least + static_cast<double>(random_.below(most - least + 1)));
  }

  void add_column(double value, double lower, double upper, double cost) {
    x_.push_back(value);
    lp().column_lower.push_back(lower);
    lp().column_upper.push_back(upper);
    lp().cost.push_back(cost);
    for (Values& row : rows_) row.push_back(0);
  }

  void add_row(Values row, double lower, double upper) {
    row.resize(x_.size());
    rows_.push_back(std::move(row));
    lp().row_lower.push_back(lower);
    lp().row_upper.push_back(upper);
  }

  /// Bounds around a value, and a multiplier that they allow there.
  std::array<double, 3> bounds_at(double value) {
    const auto room = [&] { return random_.below(3) > 0 ? infinity : 1 + std::abs(whole(9)); };
    const std::size_t kind = random_.below(7);
    const double size = std::abs(whole(4));
    if (kind == 0) return {value, value, random_.sign() * size};
    if (kind < 3) return {value, value + room(), size};
    if (kind == 3) return {value - room(), value, -size};
    return {value - 1 - std::abs(whole(5)) - (kind == 4 ? infinity : 0), value + room(), 0};
  }

  void plant(bool rows_are_differences) {
    for (std::size_t count = 2 + random_.below(10); x_.size() < count;) {
      const double value = whole(9);
      const auto [lower, upper, multiplier] = bounds_at(value);
      add_column(value, lower, upper, multiplier);
    }
    for (std::size_t count = (is_quadratic_ ? 0 : 1) + random_.below(10); rows_.size() < count;) {
      Values row(x_.size());
      for (double& entry : row) entry = random_.below(2) == 0 ? whole(9) : 0;
      if (rows_are_differences)
        row[random_.below(row.size())] -= std::accumulate(row.begin(), row.end(), 0.0);
      const auto [lower, upper, multiplier] = bounds_at(inner(row, x_));
      for (std::size_t j = 0; j < row.size(); ++j) lp().cost[j] += multiplier * row[j];
      add_row(row, lower, upper);
    }
  }

  // Each equation comes again as a multiple, and once more within the sum of them all.
  void repeat_rows() {
    made_.kinds += " dependent";
    Values sum(x_.size());
    for (std::size_t i = rows_.size(); i-- > 0;) {
      if (lp().row_lower[i] != lp().row_upper[i]) continue;
      Values row = rows_[i];
      for (std::size_t j = 0; j < row.size(); ++j) sum[j] += row[j] *= -3;
      add_row(row, inner(row, x_), inner(row, x_));
    }
    add_row(sum, inner(sum, x_), inner(sum, x_));
  }

  // Q = BᵀB, and the cost changes so that the gradient at the planted point stays as it was. B is
  // blind to the ray, and to an offset of all the columns.
  void curve(bool is_offset) {
    const std::size_t n = x_.size();
    const bool is_diagonal = !is_offset && ray_.empty() && random_.below(3) == 0;
    made_.kinds += is_diagonal ? " diagonal" : " low-rank";
    q_.assign(n, Values(n));
    for (std::size_t rank = 1 + random_.below(n + 1); rank > 0; --rank) {
      Values b(n);
      for (double& entry : b) entry = is_diagonal || random_.below(2) == 0 ? 0 : whole(3);
      b[random_.below(n)] = 1 + std::abs(whole(2));
      if (is_offset) b[0] -= std::accumulate(b.begin(), b.end(), 0.0);
      if (!ray_.empty() && is_offset && inner(b, ray_) != 0) continue;
      if (!ray_.empty()) b[0] -= inner(b, ray_);
      for (std::size_t i = 0; i < n; ++i) {
        lp().cost[i] -= b[i] * inner(b, x_);
        for (std::size_t j = 0; j < n; ++j) q_[i][j] += b[i] * b[j];
      }
      curved_part_ += inner(b, x_) * inner(b, x_) / 2;
    }
  }

  void finish_quadratic() {
    made_.q = Matrix{x_.size(), x_.size()};
    for (std::size_t i = 0; i < q_.size(); ++i) std::ranges::copy(q_[i], &made_.q(i, 0));
    made_.optimum += curved_part_;
    made_.optimum_terms += curved_part_;
  }

  // One more row asks for more than a sum of the others allows.
  void contradict() {
    Values row(x_.size());
    double most = 0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const double weight = whole(2);
      const double bound = weight > 0 ? lp().row_upper[i] : lp().row_lower[i];
      if (weight == 0 || std::isinf(bound)) continue;
      most += weight * bound;
      for (std::size_t j = 0; j < row.size(); ++j) row[j] += weight * rows_[i][j];
    }
    add_row(row, most + 1 + std::abs(whole(3)), infinity);
  }

  void open_a_ray() {
    Values& ray = ray_;
    ray.resize(x_.size());
    for (double& entry : ray) entry = random_.below(2) == 0 ? whole(3) : 0;
    ray[0] = 1;
    const auto open = [](double change, double& lower, double& upper) {
      if (change != 0) (change > 0 ? upper : lower) = change * infinity;
    };
    for (std::size_t j = 0; j < ray.size(); ++j)
      open(ray[j], lp().column_lower[j], lp().column_upper[j]);
    for (std::size_t i = 0; i < rows_.size(); ++i)
      open(inner(rows_[i], ray), lp().row_lower[i], lp().row_upper[i]);
    lp().cost[0] -= std::max(0.0, inner(lp().cost, ray) + 1);
  }

  // Beyond 1e10, a contradiction of 1 is within the rounding of a row's terms. Under a Q the
  // rounding in the gap grows as the square of the offset, and passes the tolerance at 1e4.
  void shift() {
    made_.kinds += " offset";
    const double offset = is_quadratic_
                              ? 1.7 * power(1, 3)
                              : 1.7 * power(6, made_.status == Status::infeasible ? 9 : 12);
    for (Values* values : {&x_, &lp().column_lower, &lp().column_upper}) {
      for (double& value : *values) value += std::round(offset);
    }
  }

  void cap() {
    made_.kinds += " caps";
    const double cap = power(6, 12);
    const bool rows_too = random_.below(2) == 0;
    for (Values* bounds :
         {&lp().column_lower, &lp().column_upper, &lp().row_lower, &lp().row_upper}) {
      for (double& bound : *bounds) bound = std::clamp(bound, -cap, cap);
      if (!rows_too && bounds == &lp().column_upper) break;
    }
    if (!rows_too) add_row(Values(x_.size(), 1.0), -infinity, cap);
  }

  void penalise() {
    made_.kinds += " penalties";
    const double penalty = power(6, 12);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      add_column(0, 0, infinity, penalty);
      rows_[i].back() = std::isfinite(lp().row_lower[i]) ? 1 : -1;
    }
  }

  // A chain in which each link is a multiple of the last, pushed against its inequalities or held.
  void grow() {
    made_.kinds += " growth";
    const double rate = std::array{2.0, 3.3, 10.0, 1000.0}[random_.below(4)];
    const double goal = power(6, 12);
    const double push = whole(1);
    double next = 1;
    while (next <= goal) {
      const double value = std::exchange(next, next * rate);
      add_column(value, 0, infinity, value * rate > goal ? (push < 0 ? -1 : 1) : 0);
      Values row(x_.size());
      row.back() = 1;
      if (value > 1) row[row.size() - 2] = -rate;
      const double seed = value > 1 ? 0 : 1;
      add_row(row, push < 0 ? -infinity : seed, push > 0 ? infinity : seed);
    }
  }

  // Margins stay above the tolerance, so rows and costs are not made tiny where a ray depends on
  // them. Under an offset or a penalty, rounding the data would move the optimum, so units are then
  // exact.
  void change_units(bool exactly) {
    const auto power = [&](int least, int most) {
      const double unit = this->power(least, most);
      return exactly ? std::exp2(std::round(std::log2(unit))) : unit;
    };
    made_.kinds += " units";
    const int least = made_.status == Status::optimal ? -6 : -1;
    const double cost_unit = power(least, 6);
    curved_part_ *= cost_unit;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      const double unit = power(made_.status == Status::unbounded ? -1 : -6, 6);
      for (Values& row : rows_) row[j] *= unit;
      lp().cost[j] *= unit * cost_unit;
      for (std::size_t k = 0; k < q_.size() && j < q_.size(); ++k) {
        q_[j][k] *= unit * cost_unit;
        q_[k][j] *= unit;
      }
      for (Values* values : {&x_, &lp().column_lower, &lp().column_upper}) (*values)[j] /= unit;
    }
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const double unit = power(least, 6);
      for (double& entry : rows_[i]) entry *= unit;
      lp().row_lower[i] *= unit;
      lp().row_upper[i] *= unit;
    }
  }

  Random random_;
  bool is_quadratic_;
  AwkwardProgram made_;
  std::vector<Values> rows_, q_;
  Values x_, ray_;
  double curved_part_ = 0;  ///< ½ xᵀQx at the planted point.
};

struct Sum {
  Exact value = 0, terms = 0;
  void add(Exact term) {
    value += term;
    terms += std::abs(term);
  }
};

std::vector<Sum> sums(const Matrix& a, const Values& v, bool transposed) {
  std::vector<Sum> result(transposed ? a.columns : a.rows);
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t j = 0; j < a.columns; ++j)
      result[transposed ? j : i].add(Exact{a(i, j)} * v[transposed ? i : j]);
  }
  return result;
}

bool is_feasible(const AwkwardProgram& posed, const Values& x) {
  const LinearProgram& lp = posed.program;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (!(x[j] >= lp.column_lower[j] && x[j] <= lp.column_upper[j])) return false;
  }
  const std::vector<Sum> rows = sums(posed.a, x, false);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Exact bound = std::clamp<Exact>(rows[i].value, lp.row_lower[i], lp.row_upper[i]);
    if (std::abs(rows[i].value - bound) > 1e-6 * (1 + std::abs(bound)) + 1e-13 * rows[i].terms)
      return false;
  }
  return true;
}

std::string fault_of_optimum(const AwkwardProgram& posed, const LpSolution& solution) {
  const LinearProgram& lp = posed.program;
  if (!is_feasible(posed, solution.x)) return "a row is violated";
  const std::vector<Sum> columns = sums(posed.a, solution.dual, true);
  std::vector<Sum> qx = sums(posed.q, solution.x, false);
  qx.resize(columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const Exact z = lp.cost[j] + qx[j].value - columns[j].value;
    if (std::isinf(z > 0 ? lp.column_lower[j] : lp.column_upper[j]) &&
        std::abs(z) > 1e-6 * (1 + std::abs(lp.cost[j])) + 1e-13 * (columns[j].terms + qx[j].terms))
      return "a reduced cost has the wrong sign";
  }
  const double allowed = 1e-6 * (1 + std::abs(posed.optimum)) + 1e-13 * posed.optimum_terms;
  return std::abs(solution.objective - posed.optimum) <= allowed ? "" : "the objective is wrong";
}

std::string fault_of_dual_ray(const AwkwardProgram& posed, const Values& y) {
  const LinearProgram& lp = posed.program;
  if (y.size() != posed.a.rows) return "there is no ray";
  Sum margin;
  for (std::size_t i = 0; i < y.size(); ++i)
    margin.add(y[i] == 0 ? 0 : Exact{y[i]} * (y[i] > 0 ? lp.row_lower[i] : lp.row_upper[i]));
  const std::vector<Sum> columns = sums(posed.a, y, true);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (std::abs(columns[j].value) > 1e-11 * columns[j].terms)
      margin.add(-columns[j].value *
                 (columns[j].value > 0 ? lp.column_upper[j] : lp.column_lower[j]));
  }
  return margin.value > 2e-16 * margin.terms ? "" : "the dual ray proves nothing";
}

std::string fault_of_primal_ray(const AwkwardProgram& posed, const LpSolution& solution) {
  const LinearProgram& lp = posed.program;
  const Values& d = solution.primal_ray;
  if (d.size() != posed.a.columns || !is_feasible(posed, solution.x))
    return "there is no ray, or no feasible point";
  Sum slope;
  for (std::size_t j = 0; j < d.size(); ++j) {
    slope.add(Exact{lp.cost[j]} * d[j]);
    if (d[j] != 0 && std::isfinite(d[j] > 0 ? lp.column_upper[j] : lp.column_lower[j]))
      return "the ray meets a bound";
  }
  const std::vector<Sum> rows = sums(posed.a, d, false);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (std::abs(rows[i].value) > 1e-11 * rows[i].terms &&
        std::isfinite(rows[i].value > 0 ? lp.row_upper[i] : lp.row_lower[i]))
      return "the ray meets a row";
  }
  for (const Sum& row : sums(posed.q, d, false)) {
    if (std::abs(row.value) > 1e-11 * row.terms) return "the objective curves along the ray";
  }
  return slope.value < -2e-16 * slope.terms ? "" : "the objective does not fall along the ray";
}

}  // namespace

AwkwardProgram awkward_program(std::uint64_t seed) { return Builder(seed, false).build(); }

AwkwardProgram awkward_quadratic_program(std::uint64_t seed) { return Builder(seed, true).build(); }

std::string fault_of(const AwkwardProgram& posed, const LpSolution& solution) {
  if (solution.status != posed.status) return "it is " + std::string(to_string(solution.status));
  if (posed.status == Status::optimal) return fault_of_optimum(posed, solution);
  return posed.status == Status::infeasible ? fault_of_dual_ray(posed, solution.dual_ray)
                                            : fault_of_primal_ray(posed, solution);
}

}  // namespace krylp::test
