#include "solver/judge/sos/low_places.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <random>
#include <set>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/judge/points/point_check.hpp"
#include "solver/methods/minimizers/local_search.hpp"
#include "solver/poly/evaluator.hpp"

namespace lissos {
namespace {

// Random points in the box, and as many around the origin, each of those half as far out as the last.
constexpr int kRandomPlaces = 16;
// A polynomial in one variable is also tried at this many Chebyshev points for each degree.
constexpr int kPlacesPerDegree = 2;
// Searches start from this many of the lowest points.
constexpr std::size_t kLowStarts = 4;
// In double, a search sees values down to this share of the polynomial's size on its box. Where that is not
// enough, it is repeated in boxes around the lowest point, each smaller by this factor, if the polynomial has
// few terms in any box.
constexpr long double kSeenShare = 1e-12;
constexpr int kZoomFactor = 8;
constexpr int kZooms = 4;
constexpr double kMostZoomedTerms = 2000;
// Points are ranked by values with this relative error.
constexpr long double kRankingError = 3e-5;

/// For the degree 0, only the origin, the box's centre, and the points next to them on the diagonal.
std::vector<std::vector<double>> plain_places(const Box& box, int degree) {
  std::vector<std::vector<double>> places;
  const auto add = [&](auto coordinate) {
    std::ranges::transform(box, std::back_inserter(places.emplace_back()), coordinate);
  };
  for (const double t : {0.0, 1.0, -1.0}) {
    add([&](const Range&) { return t; });
    add([&](const Range& range) { return range.unscaled(t); });
  }
  std::minstd_rand random(1);
  const auto uniform = [&] { return static_cast<double>(random() % 2049) / 1024 - 1; };
  for (int k = 0; k < (degree > 0 ? kRandomPlaces : 0); ++k) {
    add([&](const Range& range) { return range.unscaled(uniform()); });
    add([&](const Range& range) { return std::ldexp(uniform() * nearest<double>(range.radius), -k); });
  }
  for (int k = 0, count = kPlacesPerDegree * degree; k < count && box.size() == 1; ++k)
    add([&](const Range& range) { return range.unscaled(cos(std::numbers::pi * (k + 0.5) / count)); });
  return places;
}

class PlaceSearch {
 public:
  /// Both must outlive it.
  PlaceSearch(const Polynomial& p, const std::vector<Constraint>& domain, std::size_t coordinates)
      : p_(p), domain_(domain), check_(p, domain, static_cast<int>(coordinates)) {}

  /// Tries the box's plain places, for a polynomial of this degree, and descends from so many of the lowest.
  void look_in(const Box& box, int degree, std::size_t starts) {
    Polynomial scaled = Rescaler(box)(p_);
    size_ = size_of(scaled);
    if (size_ > 0) scaled *= 1 / size_;
    const LocalSearch search(scaled, domain_, box);
    const auto in_box = [&](std::vector<double> x) {
      for (std::size_t i = 0; i < x.size(); ++i) x[i] = box[i].scaled(x[i]);
      return x;
    };
    const auto add = [&](const std::vector<double>& t) {
      std::optional<FeasiblePoint> point = check_(t, box);
      if (!point) point = check_(search.project(t), box);
      if (point) keep(point->x);
    };
    for (const std::vector<double>& x : plain_places(box, degree)) {
      poll_limits();
      // A point of the domain is tried as it is, since the box's coordinates may round it.
      if (!places.contains(x)) holds_exactly(domain_, {x.begin(), x.end()}) ? keep(x) : add(in_box(x));
    }
    std::vector<std::vector<double>> lowest;
    for (auto entry = by_value.begin(); entry != by_value.end() && lowest.size() < starts; ++entry)
      lowest.push_back(in_box(entry->second));
    for (const std::vector<double>& start : lowest) add(search.descend(start, true));
  }

  /// Whether it has found a place, and the last box's rounding could hide more than is excused.
  bool may_have_missed(double excused) const {
    if (by_value.empty()) return false;
    const long double largest = std::max(-by_value.begin()->first, by_value.rbegin()->first);
    return kSeenShare * approximate(size_) > excused * std::min(largest, 1.0L);
  }

  std::set<std::vector<double>> places;
  std::multimap<long double, std::vector<double>> by_value;

 private:
  void keep(const std::vector<double>& x) {
    const long double value = check_.objective(x, kRankingError);
    if (std::isfinite(value) && places.insert(x).second) by_value.emplace(value, x);
  }

  const Polynomial& p_;
  const std::vector<Constraint>& domain_;
  PointCheck check_;
  /// Of the polynomial on the last box.
  Rational size_;
};

}  // namespace

Rational decimal_value(double x) {
  const std::string text = fmt::format("{:.14e}", x);
  const int exponent = std::stoi(text.substr(text.find('e') + 1)) - 14;
  std::string digits = text.substr(0, text.find('e'));
  std::erase(digits, '.');
  return Rational(std::stoll(digits)) *
         power(exponent < 0 ? Rational(1, 10) : Rational(10), std::abs(exponent));
}

bool holds_exactly(const std::vector<Constraint>& domain, const std::vector<Rational>& point) {
  return std::ranges::all_of(domain, [&](const Constraint& constraint) {
    const Rational value = evaluate_exactly(constraint.g.entries[0], point);
    return constraint.g.size == 1 && (constraint.equality ? value == 0 : value >= 0);
  });
}

std::vector<std::vector<double>> low_places(const Polynomial& p, const std::vector<Constraint>& domain,
                                            const Box& box, double excused) {
  PlaceSearch search(p, domain, box.size());
  search.look_in(box, p.degree(), kLowStarts);
  Box zoomed = box;
  const bool may_zoom = count_multi_indices(static_cast<int>(box.size()), p.degree()) <= kMostZoomedTerms;
  for (int k = 0; may_zoom && k < kZooms && search.may_have_missed(excused); ++k) {
    for (std::size_t i = 0; i < box.size(); ++i) {
      const Rational radius = zoomed[i].radius / kZoomFactor;
      zoomed[i] = {round_to_grid(search.by_value.begin()->second[i], approximate(radius), 8), radius};
    }
    search.look_in(zoomed, 0, 1);
  }
  // A search that met a limit has ended early, and must not count as made.
  if (must_cut_short()) throw Error(Fault::interrupted, "the search for a violation was cut short");
  return {search.places.begin(), search.places.end()};
}

}  // namespace lissos
