#pragma once

#include <limits>
#include <optional>
#include <string>

#include "interp/base/family.hpp"

namespace lissos {

/// `hybrid` is a choice of `automatic` alone: each operation from the faster of `dct` and `dense`.
enum class OracleKind { automatic, dct, dense, coefficient, toeplitz, hybrid };
enum class NewtonKind { automatic, direct, iterative, distributed };
enum class StepperKind { automatic, nonsymmetric };
enum class ComplexForm { automatic, hermitian, real };
enum class Precision { automatic, standard, extended, wide };
enum class Sparsity { automatic, none, correlative, term, both, mixed };
enum class TermExtension { block, chordal };
/// What a Gram matrix must be: semidefinite, diagonally dominant, or that after a scaling.
enum class GramCone { sos, dd, sdd };

inline const char* oracle_name(OracleKind kind) {
  constexpr const char* kNames[] = {"auto", "dct", "dense", "coefficient", "toeplitz", "dct and dense"};
  return kNames[static_cast<int>(kind)];
}

struct Options {
  /// Polynomials have degree up to twice this. Absent: the lowest that the problem allows, and with `climb`
  /// the higher ones as long as they are needed.
  std::optional<int> order;
  bool climb = true;
  /// Whether the degree is one less than twice the order.
  bool odd_degree = false;
  /// Products of up to this many constraints are weights. Absent: 1, and 2 where a climb finds that cheap.
  std::optional<int> products;
  /// Seconds for the relaxations that nobody has asked for.
  double budget = 30;
  /// The objective less the bound is multiplied by (1 + |t|^2) to this power.
  int multiplier = 0;
  std::optional<double> stated_tolerance;
  int threads = 0;  ///< 0: all cores
  int max_iterations = 200;
  double time_limit = std::numeric_limits<double>::infinity();  ///< seconds
  std::optional<double> memory_limit;                           ///< GiB. Absent: what the machine has.
  OracleKind oracle = OracleKind::automatic;
  NewtonKind newton = NewtonKind::automatic;
  StepperKind stepper = StepperKind::automatic;
  ComplexForm complex = ComplexForm::automatic;
  Precision precision = Precision::automatic;
  int bits = 113;  ///< for Precision::wide
  Sparsity sparsity = Sparsity::automatic;
  int term_steps = 1;
  TermExtension term_extension = TermExtension::block;
  GramCone gram_cone = GramCone::sos;
  int basis_changes = 0;
  /// The file; empty for none.
  std::string checkpoint;
  double checkpoint_interval = 60;
  /// Whether a conic program with new b, c or h starts from an iterate of its last solve.
  bool warm_start = true;
  /// The basis of an exported relaxation. Absent: the one that serves an SDP solver better.
  std::optional<Family> basis;
  /// Whether the JSON result holds Gram matrices, moments and solution vectors.
  bool details = false;

  /// Whether complex variables count as their two parts from the start.
  bool takes_real_squares() const;
  double tolerance() const;
  /// The largest relative error of an answer. A solve aims at the tolerance, but rounding may stop it short.
  double accepted_error() const;

  bool operator==(const Options&) const = default;
};

}  // namespace lissos
