#include "solver/methods/minimizers/stationary_point.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"

namespace lissos {
namespace {

// Constraints have the size 1. A local search leaves an active one within this of 0.
constexpr double kActiveSlack = 1e-8;
// A local search ends this near its minimizer, unless that is flat.
constexpr double kNearMinimizer = 1e-4;
// The step of the differences, and the share of the Jacobian's norm below which their errors are all there
// is.
constexpr double kDifferenceStep = 1e-7;
constexpr double kJacobianNoise = 1e-9;
// Each round should gain several digits. The method has converged if it stops gaining one within this many
// roundings of 0.
constexpr double kNewtonGain = 0.1;
constexpr double kConvergedRoundings = 1e4;
// The Jacobian is dense, and takes a gradient for each column.
constexpr std::size_t kLargestKktSystem = 1000;
// Digits are found with this many more bits, which covers cancellation in the polynomials.
constexpr int kGuardBits = 64;

template <class T>
Vector<double> in_double(const std::vector<T>& values) {
  Vector<double> rounded(length(values));
  for (Index i = 0; i < rounded.size(); ++i) rounded[i] = static_cast<double>(values[i]);
  return rounded;
}

template <class T>
double rounding_floor() {
  return kConvergedRoundings * static_cast<double>(std::numeric_limits<T>::epsilon());
}

}  // namespace

template <class T>
StationaryPoint<T>::StationaryPoint(const Polynomial& objective, const std::vector<Constraint>& constraints)
    : objective_(objective) {
  for (const Constraint& constraint : constraints) {
    constraints_.emplace_back(constraint.g.entries[0]);
    equalities_.push_back(constraint.equality);
  }
}

template <class T>
double StationaryPoint<T>::violation(std::span<const T> point) const {
  double worst = 0;
  for (std::size_t k = 0; k < constraints_.size(); ++k) {
    const auto value = static_cast<double>(constraints_[k](point).value);
    worst = std::isnan(value) ? HUGE_VAL : std::max(worst, equalities_[k] ? abs(value) : -value);
  }
  return worst;
}

template <class T>
bool StationaryPoint<T>::is_active(std::size_t constraint, std::span<const T> point) const {
  return equalities_[constraint] || constraints_[constraint](point).value < kActiveSlack;
}

template <class T>
std::vector<T> StationaryPoint<T>::residual(const std::vector<T>& unknowns,
                                            const std::vector<std::size_t>& active) const {
  poll_limits();
  const std::size_t n = unknowns.size() - active.size();
  std::vector<T> result(unknowns.size());
  const std::span point(unknowns.data(), n);
  const std::span gradient(result.data(), n);
  objective_(point, gradient);
  for (std::size_t k = 0; k < active.size(); ++k)
    result[n + k] = -constraints_[active[k]](point, gradient, -unknowns[n + k]).value;
  return result;
}

template <class T>
std::optional<std::vector<T>> StationaryPoint<T>::solve(std::vector<T> unknowns,
                                                        const std::vector<std::size_t>& active) const {
  const Index n = length(unknowns), m = length(active);
  unknowns.resize(n + m);
  Matrix<double> jacobian(n + m, n + m);
  const auto differences = [&](Index first, Index last, double step) {
    const std::vector<T> here = residual(unknowns, active);
    for (Index j = first; j < last; ++j) {
      std::vector<T> moved = unknowns;
      moved[j] += step;
      moved = residual(moved, active);
      for (Index i = 0; i < n + m; ++i) jacobian(i, j) = static_cast<double>(moved[i] - here[i]) / step;
    }
    return in_double(here);
  };
  // The residual is linear in the multipliers, which come first because the Hessian depends on them.
  const Vector<double> gradient = differences(n, n + m, 1).head(n);
  if (!jacobian.rightCols(m).allFinite() || !gradient.allFinite()) return std::nullopt;
  if (m > 0) {
    const Matrix<double> multipliers =
        least_squares(jacobian.topRightCorner(n, m), -gradient, kJacobianNoise);
    std::copy_n(multipliers.data(), m, unknowns.begin() + n);
  }
  differences(0, n, kDifferenceStep);
  if (!jacobian.allFinite()) return std::nullopt;
  const Matrix<double> inverse =
      least_squares(jacobian, Matrix<double>::Identity(n + m, n + m), kJacobianNoise);

  for (double last = HUGE_VAL;;) {
    const Vector<double> miss = in_double(residual(unknowns, active));
    const double size = miss.cwiseAbs().maxCoeff();
    if (!(size < kNewtonGain * last))
      return size <= rounding_floor<T>() ? std::optional(unknowns) : std::nullopt;
    last = size;
    const Matrix<double> step = Blas<double>::product(inverse, miss);
    for (Index i = 0; i < n + m; ++i) unknowns[i] -= step(i);
  }
}

template <class T>
std::optional<std::vector<T>> StationaryPoint<T>::near(std::span<const double> start) const {
  const std::vector<T> first(start.begin(), start.end());
  std::vector<std::size_t> active;
  for (std::size_t k = 0; k < constraints_.size(); ++k) {
    if (is_active(k, first)) active.push_back(k);
  }
  if (first.empty() || first.size() + active.size() > kLargestKktSystem) return std::nullopt;
  while (std::optional<std::vector<T>> found = solve(first, active)) {
    // A negative multiplier means that the minimizer lies just inside that constraint.
    std::size_t k = 0;
    while (k < active.size() &&
           (equalities_[active[k]] || (*found)[first.size() + k] >= -rounding_floor<T>()))
      ++k;
    if (k < active.size()) {
      active.erase(active.begin() + static_cast<Index>(k));
      continue;
    }
    found->resize(first.size());
    const double distance = (in_double(*found) - in_double(first)).cwiseAbs().maxCoeff();
    if (distance <= kNearMinimizer && violation(*found) <= rounding_floor<T>()) return found;
    break;
  }
  return std::nullopt;
}

template class StationaryPoint<double>;
template class StationaryPoint<Wide>;

std::vector<std::string> minimizer_digits(const ScaledRequirement& problem, std::span<const double> x,
                                          int bits) {
  const Wide::Precision guarded(std::min(bits + kGuardBits, Wide::kMostBits));
  std::vector<Constraint> scalar = problem.weights.constraints;
  std::erase_if(scalar, [](const Constraint& constraint) { return constraint.g.size > 1; });
  std::vector<double> start;
  for (std::size_t i = 0; i < x.size(); ++i) start.push_back(problem.box[i].scaled(x[i]));
  const auto point = StationaryPoint<Wide>(problem.objective(), scalar).near(start);
  if (!point) return {};
  for (const Constraint& constraint : problem.weights.constraints) {
    if (constraint.g.size == 1) continue;
    const Symmetric<Polynomial> g = real_form(constraint.g);
    Matrix<Wide> matrix = Matrix<Wide>::Zero(g.size, g.size);
    auto entry = g.entries.begin();
    for (const auto [i, j, imaginary] : entry_positions(g.size, false))
      matrix(i, j) = BasicEvaluator<Wide>(*entry++)(*point).value + (i == j ? rounding_floor<Wide>() : 0);
    if (!Blas<Wide>::cholesky(matrix)) return {};
  }

  std::vector<std::string> digits;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const auto& [center, radius, proven] = problem.box[i];
    const Rational exact = center + radius * exactly((*point)[i]);
    const Wide::Precision shown(bits);
    // The error is relative to the box, so a coordinate that is 0 holds only noise.
    digits.push_back(
        decimal_text(abs(widened(exact / radius)) < Wide::epsilon() ? Wide() : widened(exact), 0));
  }
  return digits;
}

}  // namespace lissos
