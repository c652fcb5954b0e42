#pragma once

#include <functional>
#include "solver/reduce/result.hpp"
#include "solver/reduce/scaling/prepared_program.hpp"
#include "solver/reduce/scaling/problem_scaling.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

/// A statement in the coordinates of one plan, and the way back from them.
struct ScaledStatement {
  ScaledProgram program;
  /// An SOS program's objective is offset + sign * size * cost^T u.
  Rational offset = 0;
  Rational size = 1;
  int sign = 1;
  /// See Result.
  double cancellation = 1;
  /// For a polynomial problem, what the program was made from. Otherwise null.
  std::shared_ptr<const ScaledProblem> problem{};

  /// Where one constraint that is not an identity was scaled.
  struct Frame {
    std::size_t requirement;
    std::vector<int> coordinates;
    std::vector<Part> parts;
    /// About the program's own origin, and about the user's.
    Box box;
    Box stated_box;
    /// Whether its bases are filtered monomials.
    bool has_bases;
  };
  std::vector<Frame> frames{};

  /// Puts a solution of the program into a result, in the user's terms.
  std::function<void(const std::vector<Rational>& unknowns, std::vector<Representation> terms, Result&)>
      restore{};
};

/// Takes one statement to the coordinates of any plan. A polynomial problem becomes the SOS program in one
/// unknown, its bound. The steps that plans share are done once, when the first needs them.
class Preparation {
 public:
  /// The arguments must outlive it.
  Preparation(const Statement& statement, Question question, const Run& run);

  const Statement& statement() const { return statement_; }
  /// The same with its products multiplied out, once a relaxation has needed that.
  const Statement& whole_statement() const { return multiplied_out_ ? *multiplied_out_ : statement_; }
  Question question() const { return problem_ ? Question::bound : Question::optimum; }
  /// Throws Fault::too_large if a step does not fit in memory.
  std::shared_ptr<const ScaledStatement> scaled(const Plan& plan) const;

  // The earlier steps for a polynomial problem.
  const PolynomialProblem& problem() const { return *problem_; }
  std::shared_ptr<const ScaledProblem> scaled_problem(const Coordinates& coordinates) const;

  // And for an SOS program: its requirements as stated, and then multiplied out and about their origin.
  const std::vector<LocalRequirement>& requirements(const Plan& plan) const;
  const PreparedProgram& program(const Plan& plan) const { return *shared_program(plan); }

 private:
  const std::shared_ptr<PreparedProgram>& shared_program(const Plan& plan) const;
  ScaledStatement bounding_program(const Plan& plan) const;
  ScaledStatement stated_program(const Plan& plan) const;

  const Statement& statement_;
  const Run& run_;
  std::optional<PolynomialProblem> problem_;
  mutable std::optional<std::vector<LocalRequirement>> requirements_;
  mutable std::optional<Statement> multiplied_out_;
  /// With Hermitian squares, and with real ones.
  mutable std::array<std::shared_ptr<const ScaledProblem>, 2> in_first_box_;
  mutable std::array<std::shared_ptr<PreparedProgram>, 2> programs_;
};

}  // namespace lissos
