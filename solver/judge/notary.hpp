#pragma once

// The build defines this for the sources in solver/judge alone.
#ifndef LISSOS_JUDGE
#error "only solver/judge may establish facts or give a verdict"
#endif

#include "solver/judge/verdict.hpp"

namespace lissos {

/// Writes down what a checker has found. It is the one way into Facts and Verdict.
struct Notary {
  static Facts point(Support support, Rational value) {
    Facts facts;
    facts.point_ = {support, std::move(value), 0};
    return facts;
  }
  static Facts bound(Support support, Rational value, Rational unit) {
    Facts facts;
    facts.bound_ = {support, std::move(value), std::move(unit)};
    return facts;
  }
  static Facts infeasibility(Support support, std::string reason = "") {
    Facts facts;
    facts.infeasibility_ = support;
    facts.reason_ = std::move(reason);
    return facts;
  }
  static Facts improving_ray(Support support) {
    Facts facts;
    facts.improving_ray_ = support;
    return facts;
  }
  static Facts unboundedness(Support support, bool is_fragile, std::string reason) {
    Facts facts;
    facts.unboundedness_ = support;
    facts.is_fragile_ = is_fragile;
    facts.reason_ = std::move(reason);
    return facts;
  }
  static Facts lack_of_certificate(Support support) {
    Facts facts;
    facts.lack_of_certificate_ = support;
    return facts;
  }
  /// The same facts with another support for their point.
  static Facts with_point(Facts facts, Support support) {
    facts.point_.support = support;
    return facts;
  }

  static Verdict verdict(Status status, std::string reason, bool verified, bool feasible) {
    return {status, std::move(reason), verified, feasible};
  }
};

}  // namespace lissos
