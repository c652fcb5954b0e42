#include "solver/judge/points/settling.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <map>

#include "interp/base/limits.hpp"
#include "interp/base/sparse.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/algebra/evaluation.hpp"
#include "solver/judge/notary.hpp"
#include "solver/poly/domain.hpp"

namespace lissos {
namespace {

// Terms may cancel to the second number of bits, as those of a high degree do far from the origin.
constexpr int kSettlingBits = 512;
constexpr int kCancellingBits = 400;
// A point is verified at this violation. Where Newton's method is slow, the second will do after so many
// steps, if the last has still gained.
constexpr double kSettledViolation = 1e-45;
constexpr double kFallingViolation = 1e-24;
constexpr int kLeastFallingSteps = 8;
// A violation that stays, but that rounding the data to double could explain, refutes nothing. Far from the
// origin any violation looks that small, so it must be small beside the constraint's coefficients too.
constexpr double kRoundedViolation = 1e-16;
constexpr double kRoundedCoefficients = 1e-15;
// At a double root each step gains a factor of 2, and other steps only change the violated constraints.
constexpr int kMostNewtonSteps = 100;
constexpr int kMostIdleSteps = 4;
constexpr double kLeastStepGain = 0.6;
// An inequality that holds by less than this share of the worst violation is kept from changing.
constexpr double kActiveShare = 1e-3;
// A coordinate near 0 counts with this share of its expected size, or of the point's if that is less.
constexpr double kLeastCoordinateShare = 1e-4;
// Eigenvalues of a matrix with a unit diagonal that are below this are resolved in wide arithmetic.
constexpr double kSmallEigenvalue = 1e-9;
// Least squares are dense up to so many flops, and then tell singular values from 0 down to the second
// number. Sparse ones are damped by the third.
constexpr double kMostDenseStepFlops = 1e8;
constexpr double kStepRankTolerance = 1e-14;
constexpr double kStepDamping = 1e-12;
// A Jacobian with this share of its entries is dense at any size.
constexpr double kDenseShare = 0.2;
// The returned point stays as it was, with its short decimals, if it is this near the refined one.
constexpr double kUnnoticedMove = 1e-13;

/// The step of least norm that brings `jacobian` times it nearest to `wanted`.
Vector<double> least_step(const SparseMatrix<double>& jacobian, const Vector<double>& wanted) {
  const Index m = jacobian.rows(), n = jacobian.cols();
  const auto cells = static_cast<double>(m * n);
  if (cells * static_cast<double>(std::min(m, n)) <= kMostDenseStepFlops ||
      static_cast<double>(jacobian.nonZeros()) >= kDenseShare * cells)
    return least_squares(Matrix<double>(jacobian), wanted, kStepRankTolerance);
  Triplets<double> lower;
  for (Index k = 0; k < n + m; ++k) lower.emplace_back(k, k, k < n ? 1 : -kStepDamping);
  for_each_entry(jacobian, [&](Index i, Index j, double value) { lower.emplace_back(n + i, j, value); });
  const Eigen::SimplicialLDLT<SparseMatrix<double>> factors(sparse_from(n + m, n + m, lower));
  Vector<double> right = Vector<double>::Zero(n + m);
  if (factors.info() != Eigen::Success) return right.head(n);
  right.tail(m) = wanted;
  return Vector<double>(factors.solve(right)).head(n);
}

/// [Re, -Im; Im, Re] of a Hermitian matrix, and any other as it is.
Symmetric<Expression> without_imaginary_parts(const Symmetric<Expression>& g) {
  if (!g.hermitian) return g;
  std::map<std::pair<int, int>, Expression> cells;
  auto entry = g.entries.begin();
  for (const auto [i, j, imaginary] : entry_positions(g.size, true)) {
    if (imaginary) {
      cells[{g.size + j, i}] = negated(cells[{g.size + i, j}] = *entry++);
    } else {
      cells[{g.size + i, g.size + j}] = cells[{i, j}] = *entry++;
    }
  }
  Symmetric<Expression> real{{}, 2 * g.size};
  for (const auto [i, j, imaginary] : entry_positions(real.size, false))
    real.entries.push_back(cells[{i, j}]);
  return real;
}

std::vector<double> coordinate_sizes(const std::vector<double>& x, std::span<const double> radii) {
  std::vector<double> sizes;
  double largest = 1;
  for (const double coordinate : x) largest = std::max(largest, abs(coordinate));
  for (std::size_t i = 0; i < x.size(); ++i)
    sizes.push_back(std::max(abs(x[i]), kLeastCoordinateShare * std::min(radii[i], largest)));
  return sizes;
}

}  // namespace

/// The constraints at one point, as scalar rows. Each is divided by its change with the coordinates, which
/// are in units of their `sizes`. So a violation is the relative move that would cancel it.
class PointSettling::Linearization {
 public:
  Linearization(const std::vector<Function>& constraints, const std::vector<Wide>& x,
                const std::vector<double>& sizes)
      : sizes_(sizes) {
    for (const Function& g : constraints) {
      poll_limits();
      std::vector<Entry> entries;
      for (const auto& [coordinates, function] : g.entries) {
        std::vector<Wide> gradient(coordinates.size());
        const auto [value, magnitude] = function(picked(x, coordinates), gradient);
        Entry& entry = entries.emplace_back(
            Entry{value, abs(value) + std::ldexp(1.0, -kCancellingBits) * magnitude, 0, {}});
        for (std::size_t k = 0; k < coordinates.size(); ++k) {
          const Wide slope = gradient[k] * sizes[coordinates[k]];
          entry.size += abs(slope);
          if (slope != 0) entry.slopes.emplace(coordinates[k], slope);
        }
        entry.terms = std::max(entry.size, magnitude);
        if (!isfinite(entry.size)) violation = HUGE_VAL;
      }
      if (violation == HUGE_VAL) return;
      g.size == 1 ? add_row(g, entries[0], g.equality) : add_matrix(g, std::move(entries));
    }
  }

  /// The least change of the coordinates that cancels the violations, to first order.
  std::vector<double> step() const {
    std::map<int, Index> columns;
    Triplets<double> entries;
    std::vector<double> wanted;
    for (const Row& row : rows_) {
      if (!row.equality && row.value > kActiveShare * violation) continue;
      for (const auto& [i, slope] : row.slopes)
        entries.emplace_back(wanted.size(), columns.try_emplace(i, length(columns)).first->second, slope);
      wanted.push_back((row.equality ? -row.value : std::max(-row.value, 0.0)) / violation);
    }
    std::vector<double> change(sizes_.size());
    if (columns.empty()) return change;
    const Vector<double> scaled = least_step(sparse_from(length(wanted), length(columns), entries),
                                             Eigen::Map<const Vector<double>>(wanted.data(), length(wanted)));
    for (const auto& [i, column] : columns) change[i] = violation * sizes_[i] * scaled[column];
    return change;
  }

  double violation = 0;
  /// The same relative to the constraints' terms, where those are larger.
  double violation_of_terms = 0;
  /// Whether no scalar constraint is violated by more than the rounding of its largest coefficient.
  bool is_rounding = true;

 private:
  struct Entry {
    Wide value, size, terms;
    std::map<int, Wide> slopes;
  };
  struct Row {
    double value;
    bool equality;
    std::vector<std::pair<int, double>> slopes;
  };

  void add_row(const Function& g, const Entry& entry, bool equality, bool counts = true) {
    if (entry.size == 0) return;
    Row& row = rows_.emplace_back(Row{static_cast<double>(entry.value / entry.size), equality, {}});
    for (const auto& [i, slope] : entry.slopes)
      row.slopes.emplace_back(i, static_cast<double>(slope / entry.size));
    const double excess = !counts ? 0 : equality ? abs(row.value) : -row.value;
    violation = std::max(violation, excess);
    if (g.size == 1) is_rounding &= excess * entry.size <= kRoundedCoefficients * g.largest_coefficient;
    violation_of_terms = std::max(violation_of_terms, excess * static_cast<double>(entry.size / entry.terms));
  }

  /// u^T G v. Each entry of G is below about 1 in size.
  static Entry form(const std::vector<Entry>& entries, VectorIn<double> u, VectorIn<double> v,
                    bool with_slopes) {
    Entry sum{0, 1, 1, {}};
    auto entry = entries.begin();
    for (const auto [i, j, imaginary] : entry_positions(static_cast<int>(u.size()), false)) {
      const Wide weight = Wide(u[i]) * v[j] + (i == j ? Wide() : Wide(u[j]) * v[i]);
      sum.value += weight * entry->value;
      if (with_slopes) {
        for (const auto& [k, slope] : entry->slopes) sum.slopes[k] += weight * slope;
      }
      ++entry;
    }
    return sum;
  }

  /// One row for each small eigenvalue, and one that keeps each pair of the least ones' vectors orthogonal.
  void add_matrix(const Function& g, std::vector<Entry> entries) {
    const std::vector<Position> positions = entry_positions(g.size, false);
    std::vector<Wide> units;
    for (std::size_t e = 0; e < entries.size(); ++e) {
      if (positions[e].row == positions[e].column)
        units.push_back(entries[e].size > 0 ? sqrt(entries[e].size) : 1);
    }
    Matrix<double> lower = Matrix<double>::Zero(g.size, g.size);
    for (std::size_t e = 0; e < entries.size(); ++e) {
      const Wide unit = units[positions[e].row] * units[positions[e].column];
      for (auto& slope : entries[e].slopes) slope.second /= unit;
      lower(positions[e].row, positions[e].column) = static_cast<double>(entries[e].value /= unit);
    }
    if (!lower.allFinite()) {
      violation = HUGE_VAL;
      return;
    }
    const Spectrum rough = symmetric_spectrum(lower);
    const Matrix<double> kernel = rough.vectors.leftCols((rough.values.array() < kSmallEigenvalue).count());
    if (kernel.cols() == 0) return;
    lower.setZero(kernel.cols(), kernel.cols());
    for (Index j = 0; j < lower.cols(); ++j) {
      poll_limits();
      for (Index i = j; i < lower.rows(); ++i)
        lower(i, j) = static_cast<double>(form(entries, kernel.col(i), kernel.col(j), false).value);
    }
    const Spectrum fine = symmetric_spectrum(lower);
    const Matrix<double> vectors = kernel.lazyProduct(fine.vectors);
    for (Index j = 0; j < vectors.cols(); ++j) {
      poll_limits();
      add_row(g, form(entries, vectors.col(j), vectors.col(j), true), false);
      for (Index i = 0; i < j && fine.values[j] <= abs(fine.values[0]); ++i)
        add_row(g, form(entries, vectors.col(i), vectors.col(j), true), true, false);
    }
  }

  const std::vector<double>& sizes_;
  std::vector<Row> rows_;
};

PointSettling::Function PointSettling::function_of(const Symmetric<Expression>& g, bool equality) {
  const Wide::Precision digits(kSettlingBits);
  Function function{{}, g.size, equality};
  for (const Expression& entry : g.entries) {
    const std::vector<int> coordinates = entry.coordinates();
    function.entries.emplace_back(coordinates, WideFunction(entry, coordinates));
  }
  for (const auto& part : g.entries[0].parts)
    function.largest_coefficient =
        std::max(function.largest_coefficient, widened(part.second.largest_coefficient()));
  return function;
}

PointSettling::PointSettling(const Formulation& formulation) {
  const Expression stated = formulation.whole_objective();
  objective_ = [e = formulation.statement.maximize ? negated(stated) : stated](const std::vector<double>& x) {
    const std::vector<int> coordinates = e.coordinates();
    return values_at(e, coordinates, picked(x, coordinates), 1)[0];
  };
  for (std::size_t k = 0; k < formulation.statement.requirements.size(); ++k) {
    const Condition condition = formulation.whole_condition(k);
    constraints_.push_back(
        function_of(without_imaginary_parts(condition.p), condition.relation == Relation::zero));
  }
}

PointSettling::PointSettling(const PointCheck& check, const std::vector<Constraint>& constraints)
    : objective_([&check](const std::vector<double>& x) { return check.objective(x); }) {
  for (const Constraint& constraint : constraints) {
    const auto g = real_form(constraint.g).mapped([](const Polynomial& p) { return Expression::of(p); });
    constraints_.push_back(function_of(g, constraint.equality));
  }
}

double PointSettling::violation(const std::vector<double>& x) const {
  const Wide::Precision digits(kSettlingBits);
  const std::vector<double> sizes = coordinate_sizes(x, std::vector<double>(x.size(), 1));
  return Linearization(constraints_, {x.begin(), x.end()}, sizes).violation_of_terms;
}

std::optional<FeasiblePoint> PointSettling::operator()(FeasiblePoint point,
                                                       std::span<const double> radii) const {
  const Wide::Precision digits(kSettlingBits);
  std::vector<Wide> x(point.x.begin(), point.x.end()), best = x;
  const std::vector<double> sizes = coordinate_sizes(point.x, radii);

  double least = HUGE_VAL;
  Support support = Support::none;
  for (int steps = 0, idle = 0; steps < kMostNewtonSteps && idle < kMostIdleSteps; ++steps) {
    const Linearization here(constraints_, x, sizes);
    if (steps == 0) point.violation = here.violation_of_terms;
    idle = here.violation < kLeastStepGain * least ? 0 : idle + 1;
    if (here.violation < least) {
      std::tie(least, best) = std::tie(here.violation, x);
      const bool is_falling = idle == 0 && steps >= kLeastFallingSteps;
      support = least <= (is_falling ? kFallingViolation : kSettledViolation) ? Support::verified
                : least <= kRoundedViolation && here.is_rounding              ? Support::tested
                                                                              : Support::none;
    }
    if (support == Support::verified || here.violation == HUGE_VAL) break;
    const std::vector<double> change = here.step();
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += change[i];
  }
  if (support == Support::none) return std::nullopt;

  bool has_moved = false;
  for (std::size_t i = 0; i < x.size(); ++i)
    has_moved |= abs(best[i] - point.x[i]) > kUnnoticedMove * sizes[i];
  if (has_moved) {
    std::ranges::transform(best, point.x.begin(), [](const Wide& t) { return static_cast<double>(t); });
    point.violation = Linearization(constraints_, {point.x.begin(), point.x.end()}, sizes).violation_of_terms;
  }
  point.value = objective_(point.x);
  if (!std::isfinite(point.value)) return std::nullopt;
  point.facts = Notary::point(support, exactly(point.value));
  return point;
}

}  // namespace lissos
