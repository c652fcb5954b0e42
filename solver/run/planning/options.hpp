#pragma once

#include <map>
#include <optional>

#include "solver/run/context/run.hpp"

namespace lissos {

enum class NewtonKind { automatic, direct, iterative, distributed };
enum class StepperKind { automatic, nonsymmetric };
enum class ComplexForm { automatic, hermitian, real };
enum class Sparsity { automatic, none, correlative, term, both, mixed, lossless };
/// What a Gram matrix must be: semidefinite, diagonally dominant, or that after a scaling.
enum class GramCone { sos, dd, sdd };

struct Expression;

/// An unknown's value, as .pop text or as an expression that belongs to no problem.
struct StatedValue {
  std::string text;
  std::shared_ptr<const Expression> expression;

  bool operator==(const StatedValue&) const = default;
};
/// By the names of the unknowns.
using StatedValues = std::map<std::string, StatedValue>;

/// Ways of solving that no option names. Auxiliary solves and solver/run/first_version.hpp close some.
struct Routes {
  bool reductions = true;
  bool found_coordinates = true;
  bool low_rank = true;
  bool splitting = true;
  bool iterative_for_speed = true;
  bool approach_in_double = true;
  bool weighted_points = true;
  bool points_beyond_quad = true;
  bool cliques_in_coefficients = true;
  bool conic_faces = true;
  bool blocks_on_points = true;
  bool presolve = true;
  bool moving_frame = true;
  bool restrictions = true;
  bool found_symmetry = true;

  bool operator==(const Routes&) const = default;
};

/// What the user has asked for. It bounds the plans.
struct Options : Limits {
  static constexpr double kDefaultBudget = 30;

  /// Polynomials have degree up to twice this. Absent: the lowest that the problem allows, and with `climb`
  /// the higher ones as long as they are needed.
  std::optional<int> order;
  bool climb = true;
  /// Whether the degree is one less than twice the order.
  bool odd_degree = false;
  /// Products of up to this many constraints are weights. Absent: 1, and 2 where a climb finds that cheap.
  std::optional<int> products;
  /// Seconds for the relaxations that nobody has asked for.
  double budget = kDefaultBudget;
  /// The most attempts at one relaxation.
  std::optional<int> attempts;
  /// The objective less the bound is multiplied by (1 + |t|^2) to this power.
  int multiplier = 0;
  std::optional<double> stated_tolerance;
  int threads = 0;  ///< 0: all cores
  int max_iterations = Accuracy::kDefaultIterations;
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
  StatedValues givens, starts;
  /// The share of the objective that is given up for a point well inside. Absent: none, but in alternation.
  std::optional<double> backoff;
  std::optional<int> rounds;
  /// Whether a program with new givens, or with new b, c or h, starts from an iterate of its last solve.
  bool warm_start = true;
  /// The basis of an exported relaxation. Absent: the one that serves an SDP solver better.
  std::optional<Family> basis;
  /// Whether the JSON result holds Gram matrices, moments and solution vectors.
  bool details = false;

  Routes routes;

  /// The arithmetic to begin with.
  Scalar scalar() const {
    return {precision == Precision::automatic ? Precision::standard : precision, bits};
  }
  Accuracy accuracy() const;
  /// Of irrational numbers.
  int working_bits() const;
  /// The plan that the options state outright. What they leave open is as in the plainest solve.
  Plan plan(Question question) const;

  bool operator==(const Options&) const = default;
};

}  // namespace lissos
