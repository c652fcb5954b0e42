#include "solver/sos/relaxation/spread_start.hpp"

#include <algorithm>
#include <numbers>

#include "interp/base/limits.hpp"

namespace lissos {
namespace {

// The points are sinh(k h), up to about 1500 radii of the box, and Chebyshev nodes on the box itself. There
// are so many of each kind for each moment.
constexpr long double kFarthestAngle = 8;
constexpr int kFarPointsPerMoment = 8;
constexpr int kNodesPerMoment = 2;

/// By Clenshaw's recurrence, in this thread's wide arithmetic, since the terms may cancel by many digits.
class ChebyshevSeries {
 public:
  explicit ChebyshevSeries(const Polynomial& p) : coefficients_(p.degree() + 1) {
    for (const auto& [term, coefficient] : p.terms()) coefficients_[degree_of(term)] = widened(coefficient);
  }

  long double operator()(long double t) const {
    poll_limits();
    const Wide twice = 2 * t;
    Wide next, after;
    for (Index k = length(coefficients_) - 1; k > 0; --k)
      after = std::exchange(next, coefficients_[k] + twice * next - after);
    return static_cast<long double>(coefficients_[0] + Wide(t) * next - after);
  }

 private:
  std::vector<Wide> coefficients_;
};

}  // namespace

PointMeasure PointMeasure::weighted(const Polynomial& g) const {
  const ChebyshevSeries weight(in_family(g, Family::chebyshev));
  PointMeasure product = *this;
  for (std::size_t k = 0; k < points.size(); ++k) product.masses[k] *= weight(points[k]);
  return product;
}

PointMeasure spread_start(const ScaledSos& sos) {
  const auto is_plain = [](const Constraint& constraint) {
    return !constraint.equality && constraint.g.size == 1;
  };
  if (sos.layout.parts != std::vector{Part::whole} || sos.layout.is_reduced || sos.p.hermitian ||
      sos.layout.family != Family::chebyshev || !std::ranges::all_of(sos.domain, is_plain))
    return {};
  const int moments = 2 * sos.layout.order + 1;
  std::vector<ChebyshevSeries> data;
  int degree = 0;
  for (const Affine& entry : sos.p.entries) {
    data.emplace_back(known_part(entry));
    degree = std::max(degree, known_part(entry).degree());
  }
  if (degree < moments - 2) return {};

  PointMeasure measure;
  const int far = kFarPointsPerMoment * moments, nodes = kNodesPerMoment * moments;
  for (int k = 0; k < far; ++k) measure.points.push_back(std::sinh(kFarthestAngle * (2 * k + 1 - far) / far));
  for (int k = 0; k < nodes; ++k)
    measure.points.push_back(std::cos(std::numbers::pi_v<long double> * (4 * k + 1) / (4 * nodes)));
  for (const Constraint& constraint : sos.domain) {
    const ChebyshevSeries g(constraint.g.entries[0]);
    std::erase_if(measure.points, [&](long double t) { return !(g(t) > 0); });
  }
  std::ranges::sort(measure.points);
  if (measure.empty() ||
      std::max(-measure.points.front(), measure.points.back()) < std::sinh(kFarthestAngle) / 2)
    return {};

  std::vector<long double> sizes(measure.points.size());
  for (const ChebyshevSeries& entry : data) {
    for (std::size_t k = 0; k < sizes.size(); ++k) sizes[k] += std::abs(entry(measure.points[k]));
  }
  // A point near a zero of the data takes the size at its neighbours.
  for (Index k = 0; k < length(sizes); ++k) {
    const long double size =
        std::max({sizes[std::max<Index>(k - 1, 0)], sizes[k], sizes[std::min(k + 1, length(sizes) - 1)]});
    if (!std::isnormal(size)) return {};
    measure.masses.push_back(1 / (size * length(sizes)));
  }
  return measure;
}

}  // namespace lissos
