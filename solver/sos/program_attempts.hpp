#pragma once

#include "solver/sos/program.hpp"
#include "solver/sos/program_solve.hpp"
#include "solver/sos/scaling/prepared_program.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {

/// The attempts at one SOS program, or one independent part of it.
class ProgramAttempts final : public Attempts {
 public:
  /// The statement must outlive them. Throws if the program does not fit in memory. With `real`, complex
  /// variables count as their two parts.
  ProgramAttempts(const Statement& statement, bool real, Coordinates coordinates, Run& run);

  Finding solve(Scalar scalar) override;
  void keep() override;
  Cost cost(Scalar scalar) const override;
  bool stop_iterating() override;
  Fit fit() override;
  void refit() override;
  bool undo_refits() override;
  std::optional<Finding> solve_on_face(Scalar scalar) override;

  bool has_hermitian_squares() const;
  /// Whether the run's checkpoint holds an iterate of this very relaxation.
  bool is_checkpointed() const;

  /// What the attempt that was kept found. It has no facts, and after a ray no objective.
  ProgramResult result;
  Rational objective;
  /// For each requirement that is not an identity, its place in the statement, its box and its functional.
  struct Dual {
    std::size_t requirement;
    std::vector<int> coordinates;
    Box box;
    Functional functional;
  };
  std::vector<Dual> duals;

 private:
  /// Where the first solve starts if it is a long one in wide arithmetic.
  std::optional<Point<double>> first_part_of_way(Scalar scalar);
  /// Takes the solution's facts to the user's units, and tries to refute a point that was not verified.
  void test(ProgramSolution& solution);
  ProgramScaling scale() const;
  ObjectiveUnits units() const;

  Run& run_;
  const Statement& statement_;
  PreparedProgram prepared_;
  /// False once conjugate gradients have failed on a program that can be factored.
  bool may_iterate_ = true;
  bool has_solved_ = false;
  bool has_tried_known_parts_ = false;
  ProgramScaling scaling_;
  /// The last attempt.
  ProgramSolution solution_;
  Scalar scalar_;
  StructureReport structure_;
  std::vector<Box> better_boxes_;
  /// Of the last attempt in double in the present coordinates, if that stalled.
  std::optional<Point<double>> start_;
  /// Of the attempt that was kept.
  std::vector<Box> kept_boxes_;
};

}  // namespace lissos
