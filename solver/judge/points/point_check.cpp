#include "solver/judge/points/point_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "interp/linalg/lapack.hpp"

namespace lissos {
namespace {

// A constraint may be violated by what this relative change of the coordinates explains, and by this share of
// its terms.
constexpr double kCoordinateSlack = 1e-11;
constexpr double kTermSlack = 1e-14;
// Shorter decimals may use this share of that allowance, which is about the rounding of a double.
constexpr double kUnnoticedViolation = 1e-3;
// The rounding error of an Evaluator, as a share of its terms' magnitude.
constexpr long double kEvaluationError = 32 * std::numeric_limits<long double>::epsilon();

long double exact_value(const Polynomial& p, std::span<const double> x) {
  std::vector<Rational> point(x.size());
  for (const int i : p.variables()) point[i] = x[i];
  return approximate(evaluate_exactly(p, point));
}

/// The nearest multiple of the power of ten that lies `digits` places below `unit`.
double short_decimal(double x, double unit, int digits) {
  const long double places = digits - std::floor(std::log10(static_cast<long double>(unit)));
  const long double scale = std::pow(10.0L, std::abs(places));
  return static_cast<double>(places >= 0 ? std::round(x * scale) / scale : std::round(x / scale) * scale) +
         0.0;
}

/// Judges each row in the units of its own diagonal entry, so that a large one excuses no other.
bool is_nearly_semidefinite(Matrix<double> lower, const Matrix<double>& allowances) {
  const Index m = lower.rows();
  const Vector<double> sizes = (lower.diagonal().cwiseAbs() + allowances.diagonal()).cwiseSqrt();
  Vector<double> slack = Vector<double>::Constant(m, kTermSlack);
  for (Index j = 0; j < m; ++j) {
    for (Index i = j; i < m; ++i) {
      const double unit = sizes[i] * sizes[j];
      // Beside a vanishing diagonal the entry must vanish too.
      if (i > j ? allowances(i, j) >= unit : unit == 0) {
        if (std::abs(std::exchange(lower(i, j), 0)) > unit + allowances(i, j)) return false;
        continue;
      }
      lower(i, j) /= unit;
      slack[i] += allowances(i, j) / unit;
      if (i > j) slack[j] += allowances(i, j) / unit;
    }
  }
  lower.diagonal() += slack;
  return lower.allFinite() && symmetric_spectrum(lower).values[0] >= 0;
}

}  // namespace

PointCheck::PointCheck(const Polynomial& objective, const std::vector<Constraint>& constraints,
                       int coordinates)
    : objective_(objective), evaluate_(objective), bounds_(stated_bounds(constraints, coordinates)) {
  for (const Constraint& constraint : constraints) {
    if (bounded_coordinate(constraint) >= 0) continue;
    const Symmetric<Polynomial> g = real_form(constraint.g);
    conditions_.push_back({g, {g.entries.begin(), g.entries.end()}, constraint.equality});
  }
}

double PointCheck::violation(const Condition& condition, std::span<const double> x,
                             std::span<const double> radii) const {
  const int m = condition.g.size;
  Matrix<double> values = Matrix<double>::Zero(m, m);
  Matrix<double> allowances = values;
  const std::vector<Position> positions = entry_positions(m, false);
  for (std::size_t e = 0; e < positions.size(); ++e) {
    std::vector<double> gradient(x.size());
    const auto [value, magnitude] = condition.entries[e](x, gradient);
    double allowance = 0;
    // Far from the origin the terms are huge and cancel, and only their change over the box means anything.
    double nearness = 1;
    for (const int i : condition.g.entries[e].variables()) {
      const double size = std::abs(x[i]);
      if (m > 1 || can_move(i, x[i], condition.equality && value > 0 ? -gradient[i] : gradient[i]))
        allowance += std::abs(gradient[i]) * (kCoordinateSlack * std::min(size, radii[i]) +
                                              4 * std::numeric_limits<double>::epsilon() * size);
      nearness = std::min(nearness, radii[i] / size);
    }
    allowance +=
        kTermSlack * static_cast<double>(magnitude) * std::pow(nearness, condition.g.entries[e].degree());
    const auto [i, j, imaginary] = positions[e];
    values(i, j) = static_cast<double>(
        kEvaluationError * magnitude < allowance ? value : exact_value(condition.g.entries[e], x));
    allowances(i, j) = allowances(j, i) = allowance;
  }
  if (!values.allFinite() || !allowances.allFinite()) return HUGE_VAL;
  if (m > 1) return is_nearly_semidefinite(std::move(values), allowances) ? 0 : HUGE_VAL;
  const double excess = condition.equality ? std::abs(values(0)) : -values(0);
  return excess > 0 ? excess / allowances(0) : 0;
}

bool PointCheck::can_move(int i, double x, double direction) const {
  const std::optional<Rational>& limit = direction > 0 ? bounds_[i].high : bounds_[i].low;
  return !limit || *limit != x;
}

std::optional<FeasiblePoint> PointCheck::if_feasible(std::vector<double> x,
                                                     std::span<const double> radii) const {
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x[i])) return std::nullopt;
    if (bounds_[i].low) x[i] = std::max(x[i], static_cast<double>(approximate(*bounds_[i].low)));
    if (bounds_[i].high) x[i] = std::min(x[i], static_cast<double>(approximate(*bounds_[i].high)));
  }
  double worst = 0;
  for (const Condition& condition : conditions_) {
    worst = std::max(worst, violation(condition, x, radii));
    if (worst > 1) return std::nullopt;
  }
  const long double value = objective(x);
  if (!std::isfinite(value)) return std::nullopt;
  return FeasiblePoint{std::move(x), value, worst};
}

long double PointCheck::objective(std::span<const double> x, long double error) const {
  const auto [value, magnitude] = evaluate_(x);
  if (!std::isfinite(magnitude)) return HUGE_VALL;
  return kEvaluationError * magnitude > error * std::abs(value) ? exact_value(objective_, x) : value;
}

std::optional<FeasiblePoint> PointCheck::operator()(std::span<const double> scaled, const Box& box) const {
  std::vector<double> radii, plain, zeroed, rounded;
  for (std::size_t i = 0; i < box.size(); ++i) {
    radii.push_back(static_cast<double>(approximate(box[i].radius)));
    plain.push_back(box[i].unscaled(scaled[i]));
    rounded.push_back(short_decimal(plain[i], radii[i], 5));
    zeroed.push_back(std::abs(plain[i]) < 1e-7 * radii[i] ? 0 : plain[i]);
  }
  std::optional<FeasiblePoint> best = if_feasible(plain, radii);
  for (const std::vector<double>* tidier : {&zeroed, &rounded}) {
    if (*tidier == plain) continue;
    const std::optional<FeasiblePoint> other = if_feasible(*tidier, radii);
    if (!other || (best && other->used_slack > std::max(best->used_slack, kUnnoticedViolation))) continue;
    if (!best || other->value <= best->value + 1e-14L * std::abs(best->value)) best = other;
  }
  return best;
}

}  // namespace lissos
