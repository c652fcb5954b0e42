#pragma once

#include <optional>

#include "solver/judge/points/point_check.hpp"
#include "solver/sos/bounding.hpp"
#include "solver/sos/relaxation/certificate.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {

/// One relaxation that was tried.
struct Rung {
  int order = 0;
  std::string structure;
  std::optional<double> bound;
};

/// Values are the user's: when maximizing, the bound is an upper one.
struct PolynomialResult {
  /// Of the problem with its objective negated, if that is maximized.
  Facts facts;
  Ending ending;
  std::vector<Rung> rungs;
  /// These are of the relaxation that gave the bound, or else of the last one.
  RelaxationPlan plan;
  StructureReport structure;
  OracleKind oracle = OracleKind::dct;
  std::string newton = "direct";
  Scalar scalar;

  std::optional<double> bound;
  /// The same in all the digits of the arithmetic.
  std::string digits;
  /// The feasible points that meet the bound.
  std::vector<FeasiblePoint> minimizers;
  std::optional<FeasiblePoint> best_point;
  /// Of objective - bound, or of its negative when maximizing.
  std::optional<Certificate> certificate;
  /// For an unbounded problem, each coordinate along the curve of descent, as a polynomial in variable 0.
  std::vector<Polynomial> descent;

  /// Sets `bound` and `digits` from the facts. `sign` is -1 if the objective is maximized.
  void show_bound(int sign);
  Verdict verdict() const { return judge(Question::bound, facts, ending); }
};

/// Bounds the optimum and looks for the points that attain it, in ever tighter relaxations as far as the
/// options allow. Throws if the order is too low for the problem, or the first relaxation too large for the
/// memory.
PolynomialResult minimize(const PolynomialProblem& problem, Run& run);

}  // namespace lissos
