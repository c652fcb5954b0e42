#include "solver/relax/weighted_space.hpp"

#include <algorithm>
#include <numbers>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/maps/matrix_map.hpp"

namespace lissos {
namespace {

// The candidates for the points are sinh(k h), up to about 1500 radii of the box, and Chebyshev nodes on the
// box itself. There are so many of each kind for each moment.
constexpr double kFarthestAngle = 8;
constexpr int kFarPointsPerMoment = 8;
constexpr int kNodesPerMoment = 2;
constexpr int kPointBits = 30;
// Away from its zeros, the logarithm of a polynomial of degree d changes by about d for each unit of asinh t.
// The weight may change this many times as fast, and differ from the data's inverse by the second factor.
constexpr double kSteepestWeight = 2;
constexpr double kDeepestZero = 100;
// At a lower order one box serves as well.
constexpr int kLeastWeightedOrder = 4;

/// A polynomial in Chebyshev polynomials, evaluated in whole numbers, since its terms may cancel by any
/// number of digits.
class ExactSeries {
 public:
  explicit ExactSeries(const Polynomial& p) : scaled_(std::max(p.degree(), 0) + 1) {
    for (const auto& term : p.terms()) divisor_ = lcm(divisor_, Integer(denominator(term.second)));
    for (const auto& [term, c] : p.terms()) {
      scaled_[degree_of(term)] = (Integer(numerator(c)) * (divisor_ / Integer(denominator(c))))
                                 << kPointBits * (p.degree() - degree_of(term));
    }
    divisor_ <<= kPointBits * (length(scaled_) - 1);
  }

  /// The value at numerator / 2^kPointBits, by Clenshaw's recurrence, rounded to this thread's precision.
  Wide operator()(long numerator) const {
    poll_limits();
    Integer next, after;
    for (Index k = length(scaled_) - 1; k >= 0; --k) {
      after <<= 2 * kPointBits;
      mpz_sub(after.backend().data(), scaled_[k].backend().data(), after.backend().data());
      (numerator < 0 ? mpz_submul_ui : mpz_addmul_ui)(after.backend().data(), next.backend().data(),
                                                      (k > 0 ? 2 : 1) * std::abs(numerator));
      next.swap(after);
    }
    return widened(Rational(next)) / widened(Rational(divisor_));
  }

 private:
  std::vector<Integer> scaled_;
  Integer divisor_ = 1;
};

bool has_plain_squares(const ScaledSos& sos) {
  const Layout& layout = sos.layout;
  const auto is_plain = [](const Constraint& c) { return !c.equality && c.g.size == 1; };
  const auto is_whole = [](const Layout::Square& square) {
    return !square.face && !square.split && square.basis == first_ranks(square.degree + 1);
  };
  return layout.parts == std::vector{Part::whole} && layout.order >= kLeastWeightedOrder &&
         !layout.is_reduced && !sos.p.hermitian && layout.family == Family::chebyshev &&
         std::ranges::all_of(sos.domain, is_plain) && std::ranges::all_of(layout.squares, is_whole);
}

/// Points inside the domain, ascending. Empty unless they reach far from the box.
std::vector<long> candidate_points(const std::vector<Constraint>& domain, int moments) {
  std::vector<long> points;
  const auto add = [&](double t) { points.push_back(std::lround(std::ldexp(t, kPointBits))); };
  const int far = kFarPointsPerMoment * moments, nodes = kNodesPerMoment * moments;
  for (int k = 0; k < far; ++k) add(std::sinh(kFarthestAngle * (2 * k + 1 - far) / far));
  for (int k = 0; k < nodes; ++k) add(std::cos(std::numbers::pi * (4 * k + 1) / (4 * nodes)));
  for (const Constraint& constraint : domain) {
    const ExactSeries g(constraint.g.entries[0]);
    std::erase_if(points, [&](long t) { return !(g(t) > 0); });
  }
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  const bool is_far =
      length(points) >= 2 * moments &&
      std::max(-points.front(), points.back()) >= std::ldexp(std::sinh(kFarthestAngle) / 2, kPointBits);
  return is_far ? points : std::vector<long>();
}

/// The logarithms of the weights. They are those of 1 / sizes, but do not follow the data into their zeros.
/// Empty if a zero is so deep that the data say nothing of the unknowns' sizes near it.
std::vector<double> log_weights(const std::vector<long>& points, const Vector<Wide>& sizes, int moments) {
  const Index count = sizes.size();
  std::vector<double> own, angles;
  for (Index k = 0; k < count; ++k) {
    const Wide size =
        std::max({sizes[std::max<Index>(k - 1, 0)], sizes[k], sizes[std::min(k + 1, count - 1)]});
    if (!(size > 0)) return {};
    own.push_back(-static_cast<double>(log(size)));
    angles.push_back(std::asinh(std::ldexp(static_cast<double>(points[k]), -kPointBits)));
  }
  std::vector<double> logs = own;
  const auto limit = [&](Index k, Index neighbour) {
    logs[k] = std::min(logs[k],
                       logs[neighbour] + kSteepestWeight * moments * std::abs(angles[k] - angles[neighbour]));
  };
  for (Index k = 1; k < count; ++k) limit(k, k - 1);
  for (Index k = count - 2; k >= 0; --k) limit(k, k + 1);
  const bool is_shallow =
      std::ranges::equal(own, logs, [](double a, double b) { return a - b < std::log(kDeepestZero); });
  return is_shallow ? logs : std::vector<double>();
}

/// Each next point makes the weight times its distances to the earlier ones largest.
std::vector<WeightedNode> leja_nodes(const std::vector<long>& points, std::vector<double> scores, int count) {
  std::vector<WeightedNode> candidates, chosen;
  for (std::size_t k = 0; k < scores.size(); ++k)
    candidates.push_back({points[k], std::lround(scores[k] / std::numbers::ln2)});
  while (length(chosen) < count) {
    poll_limits();
    const long last =
        chosen.emplace_back(candidates[std::ranges::max_element(scores) - scores.begin()]).numerator;
    for (std::size_t k = 0; k < scores.size(); ++k)
      scores[k] += std::log(std::abs(static_cast<double>(points[k] - last)));
  }
  return chosen;
}

}  // namespace

template <class T>
std::shared_ptr<WeightedSpace<T>> WeightedSpace<T>::of(const ScaledSos& sos) {
  if (!has_plain_squares(sos)) return nullptr;
  const int moments = 2 * sos.layout.order + 1;
  const auto has_full_degree = [&](const Affine& entry) { return known_part(entry).degree() >= moments - 2; };
  if (std::ranges::none_of(sos.p.entries, has_full_degree)) return nullptr;
  const std::vector<long> points = candidate_points(sos.domain, moments);
  if (points.empty()) return nullptr;
  std::vector<double> logs;
  {
    const Wide::Precision fixed(Wide::kQuadBits);
    Vector<Wide> sizes = Vector<Wide>::Zero(length(points));
    for (const Affine& entry : sos.p.entries) {
      const ExactSeries data(known_part(entry));
      for (Index k = 0; k < sizes.size(); ++k) sizes[k] += abs(data(points[k]));
    }
    logs = log_weights(points, sizes, moments);
  }
  return logs.empty() ? nullptr : std::make_shared<WeightedSpace>(leja_nodes(points, logs, moments));
}

template <class T>
WeightedSpace<T>::WeightedSpace(std::vector<WeightedNode> nodes)
    : nodes_(std::move(nodes)), points_(length(nodes_)), weights_(length(nodes_)) {
  for (Index j = 0; j < points_.size(); ++j) {
    points_[j] = std::ldexp(static_cast<double>(nodes_[j].numerator), -kPointBits);
    weights_[j] = pow(Wide(2), Wide(nodes_[j].weight_exponent));
  }
  orthonormalize();
}

template <class T>
void WeightedSpace<T>::orthonormalize() {
  const Index count = points_.size(), side = count / 2 + 1;
  Matrix<Wide> values = Matrix<Wide>::Zero(side, count), coefficients = Matrix<Wide>::Zero(side, side);
  {
    const Wide::Precision fixed(Wide::kMostBits);
    for (Index j = 0; j < count; ++j) values(0, j) = sqrt(weights_[j]);
    coefficients(0, 0) = 1;
    for (Index i = 0;; ++i) {
      poll_limits();
      const Wide norm = sqrt(values.row(i).squaredNorm() / count);
      for (Matrix<Wide>* rows : {&values, &coefficients}) rows->row(i) *= 1 / norm;
      if (i + 1 == side) break;
      values.row(i + 1) = values.row(i).cwiseProduct(points_.transpose());
      for (Index k = 0; k <= i; ++k) {
        for (const Index degree : {k + 1, std::abs(k - 1)})
          coefficients(i + 1, degree) += coefficients(i, k) / 2;
      }
      const Wide centre = values.row(i + 1).dot(values.row(i)) / count;
      for (Matrix<Wide>* rows : {&values, &coefficients}) {
        rows->row(i + 1) -= centre * rows->row(i);
        if (i > 0) rows->row(i + 1) -= norm * rows->row(i - 1);
      }
    }
  }
  // Adding rounds to the working precision.
  const auto rounded = [](const Wide& value) { return static_cast<T>(value + Wide()); };
  values_ = values.unaryExpr(rounded);
  coefficients_ = coefficients.unaryExpr(rounded);
}

template <class T>
Vector<Wide> WeightedSpace<T>::values_of(const Polynomial& p) const {
  const ExactSeries series(p);
  Vector<Wide> values(dimension());
  for (Index j = 0; j < dimension(); ++j) values[j] = series(nodes_[j].numerator);
  return values;
}

template <class T>
auto WeightedSpace<T>::coordinates(const Polynomial& p) const -> Row {
  if (p.is_zero()) return {};
  Row row;
  for (Index j = 0; const Wide& value : values_of(p)) {
    row.emplace_back(j, static_cast<T>(weights_[j] * value));
    ++j;
  }
  return row;
}

template <class T>
MapPointer<T> WeightedSpace<T>::map(const Layout::Square& square, int m) {
  const MapPointer<T> scalar = std::make_shared<DenseMap<T>>(values_.topRows(square.degree + 1));
  return m == 1 ? scalar : std::make_shared<MatrixMap<T>>(scalar, m);
}

template <class T>
Triplets<T> WeightedSpace<T>::localizer(const Polynomial& g, const Layout::Square& /*square*/,
                                        Index /*rows*/) const {
  Triplets<T> entries;
  const Vector<Wide> values = values_of(g);
  for (Index j = 0; j < dimension(); ++j) entries.emplace_back(j, j, static_cast<T>(values[j]));
  return entries;
}

template <class T>
Vector<T> WeightedSpace<T>::cone_start(const Polynomial& g) {
  return values_of(g).template cast<T>() / T(dimension());
}

template <class T>
Matrix<T> WeightedSpace<T>::in_layout_basis(Matrix<T> gram, Index members) const {
  // A square of degree 0 has the member 1 here too.
  if (members == 1) return gram;
  Matrix<T> change = Matrix<T>::Zero(gram.rows(), gram.rows());
  for (Index first = 0; first < gram.rows(); first += members)
    change.block(first, first, members, members) = coefficients_.topLeftCorner(members, members);
  Blas<T>::sandwich(change, Op::transposed, gram);
  return gram;
}

template <class T>
ChebyshevMoments WeightedSpace<T>::moments(VectorIn<T> x) const {
  ChebyshevMoments moments{1, static_cast<int>(dimension() / 2), Vector<double>(dimension())};
  Vector<Wide> current = x.template cast<Wide>().cwiseProduct(weights_),
               before = current.cwiseProduct(points_);
  for (Index k = 0; k < dimension(); ++k) {
    moments.values[k] = static_cast<double>(current.sum());
    before = Wide(2) * current.cwiseProduct(points_) - before;
    current.swap(before);
  }
  return moments;
}

template <class T>
T WeightedSpace<T>::mass(VectorIn<T> x) const {
  return static_cast<T>(x.template cast<Wide>().dot(weights_));
}

template <class T>
T WeightedSpace<T>::residual_bound(VectorIn<T> p, VectorIn<T> x) const {
  // Without a functional, the size is that beside the data, anywhere on the domain: the weighted Lagrange
  // polynomials of Leja points have about the size 1.
  const T total = mass(x);
  return total > 0 ? p.cwiseAbs().dot(x.cwiseAbs()) / total : p.cwiseAbs().sum();
}

LISSOS_INSTANTIATE(WeightedSpace);

}  // namespace lissos
