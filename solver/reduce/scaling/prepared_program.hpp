#pragma once

#include "solver/reduce/scaling/program_scaling.hpp"

namespace lissos {

/// An SOS program on its way to a relaxation. Solves, previews, exports and proofs all go through it:
///
///     statement -> origin -> requirements with boxes -> reduced bases -> ProgramScaling
class PreparedProgram {
 public:
  /// The statement must outlive it, and hold no products unless only the low-rank methods take it.
  PreparedProgram(const Statement& statement, const Plan& plan);
  /// The same with real squares in a given box, whose centre is the origin.
  PreparedProgram(const Statement& statement, const Plan& plan, const Box& box);

  /// The program about its origin. The requirements and all scalings are of this one.
  const Statement& statement() const { return shifted_ ? *shifted_ : stated_; }
  /// Should be called only if the program fits in memory as it is. A second call does nothing.
  void reduce_bases();
  ProgramScaling scaling(const Plan& plan) const { return {statement(), requirements, plan}; }

  /// Takes a box of these coordinates to the user's origin or, with a `direction` of -1, back.
  Box moved(Box box, std::span<const int> coordinates, int direction = 1) const;
  /// The unknowns that a scaling's solution stands for, about the user's origin.
  std::vector<UnknownValue> values(const ProgramScaling& scaling,
                                   const std::vector<Rational>& unknowns) const;
  /// What a scaling's solution says of requirement k, in the user's terms.
  Certificate certificate(const ProgramScaling& scaling, std::size_t k, Representation terms) const;
  /// The same from what p, the objective and the domain were divided by.
  Certificate certificate(std::size_t k, Representation terms, const Divisor& size,
                          const Rational& objective_size, const std::vector<Divisor>& domain_sizes) const;

  std::vector<LocalRequirement> requirements;

 private:
  const Statement& stated_;
  bool awaits_filter_;
  Box origin_;
  std::optional<Statement> shifted_;
};

}  // namespace lissos
