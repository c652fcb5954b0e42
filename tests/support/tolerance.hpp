#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <nlohmann/json.hpp>
#include <ostream>

#include "tests/support/catch.hpp"

namespace lissos::test {

/// The value as a double. Fails the test unless it is a number. Use it in every comparison by order, because
/// JSON's null is less than any number.
inline double number(const nlohmann::json& value) {
  if (!value.is_number()) FAIL("expected a number, but got " << value.dump());
  return value.get<double>();
}

/// Equal to any x with |x - expected| <= max(relative |expected|, absolute), and never to a NaN or to a JSON
/// value that is not a number.
struct Near {
  double expected;
  double relative;
  double absolute;

  bool operator==(double x) const {
    if (!std::isfinite(expected)) return x == expected;
    return std::abs(x - expected) <= std::max(relative * std::abs(expected), absolute);
  }
  template <std::same_as<nlohmann::json> Json>
  friend bool operator==(const Json& x, const Near& range) {
    return x.is_number() && range == x.template get<double>();
  }
  friend std::ostream& operator<<(std::ostream& out, const Near& range) {
    return out << nlohmann::json(range.expected) << " (relative " << range.relative << ", absolute "
               << range.absolute << ")";
  }
};

/// For CHECK(x == near(expected, relative, absolute)). Unlike Catch2's Approx, it has no hidden tolerance.
inline Near near(double expected, double relative, double absolute) { return {expected, relative, absolute}; }

template <std::same_as<nlohmann::json> Json>
Near near(const Json& expected, double relative, double absolute) {
  return {number(expected), relative, absolute};
}

}  // namespace lissos::test
