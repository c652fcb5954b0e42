#pragma once

#include "solver/sos/factored/factored_cost.hpp"
#include "solver/sos/scaling/compact.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {

/// What an attempt to certify a local minimum has found.
struct LocalCertificate {
  /// The lowest points that the searches found, in scaled coordinates.
  std::vector<std::vector<double>> points;
  /// Has a bound, if one was found within the tolerance of the points' value.
  Facts facts;
  /// The relative distance between the two.
  double error = HUGE_VAL;
  Certificate certificate;
  StructureReport structure;
  /// On a proven box.
  int steps = 0;
};

/// Of an attempt before this relaxation. Infinite unless the problem is real, has scalar constraints, and the
/// options allow it.
FactoredCost local_certificate_cost(const ScaledProblem& scaled, const RelaxationPlan& plan,
                                    const Options& options);

/// Most relaxations of low order are tight, and a local search finds the minimizer long before the
/// interior-point method does. Then only the certificate is missing, and GramFactors finds it with no matrix
/// of order U. Where that stalls, its residual suggests starts for a lower point. If they find none, or the
/// predicted `seconds` run out, the relaxation is probably loose, and the attempt ends without a bound.
///
/// A proven box turns the last residual into a bound. Without one, see certify_from_inside.
///
/// Errors are relative to the larger of the bound's size and `floor`.
LocalCertificate certify_local_minimum(const Compact& problem, const ScaledProblem& scaled,
                                       const RelaxationPlan& plan, double seconds, long double floor,
                                       Run& run);

}  // namespace lissos
