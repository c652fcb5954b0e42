#pragma once

#include "solver/sos/relaxation/representation.hpp"
#include "solver/sos/scaling/compact.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {

/// An attempt may take this share of the time of the relaxation that follows if it fails.
inline constexpr double kLocalShare = 0.25;
/// A relaxation that takes fewer seconds leaves no time worth saving.
inline constexpr double kLeastSavedSeconds = 0.1;

/// What an attempt to certify a local minimum has found.
struct LocalCertificate {
  /// The lowest points that the searches found, in scaled coordinates.
  std::vector<std::vector<double>> points;
  /// The constant of the certificate, less the sum of its residual's absolute coefficients. That bounds the
  /// minimum on a proven box. Absent unless it is within the tolerance of the points' value.
  std::optional<Rational> bound;
  /// The relative distance between the two.
  double error = HUGE_VAL;
  Representation representation;
  StructureReport structure;
  int steps = 0;
};

/// What such an attempt is predicted to take if it succeeds, on two cores of today.
struct LocalCertificateCost {
  double seconds = HUGE_VAL;
  double bytes = HUGE_VAL;

  /// Whether to make the attempt before a relaxation that takes so many seconds, in so much memory.
  bool pays_before(double relaxation_seconds, double memory) const {
    return relaxation_seconds >= kLeastSavedSeconds && seconds <= kLocalShare * relaxation_seconds &&
           bytes <= memory;
  }
};

/// Infinite unless the problem is real, has scalar constraints and a proven box, and the options allow it.
LocalCertificateCost local_certificate_cost(const ScaledProblem& scaled, int order, const Options& options);

/// Most relaxations of low order are tight, and a local search finds the minimizer long before the
/// interior-point method does. Then only the certificate is missing, and GramFactors finds it with no matrix
/// of order U. Where that stalls, its residual suggests starts for a lower point. If they find none, or the
/// predicted `seconds` run out, the relaxation is probably loose, and the attempt ends without a bound.
///
/// Errors are relative to the larger of the bound's size and `floor`.
LocalCertificate certify_local_minimum(const Compact& problem, const ScaledProblem& scaled, int order,
                                       double seconds, long double floor, Run& run);

}  // namespace lissos
