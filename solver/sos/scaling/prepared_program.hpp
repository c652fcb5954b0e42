#pragma once

#include "solver/sos/scaling/program_scaling.hpp"

namespace lissos {

/// An SOS program on its way to a relaxation. Solves, previews, exports and proofs all go through it:
///
///     statement -> origin -> requirements with boxes -> reduced bases -> ProgramScaling
class PreparedProgram {
 public:
  /// The statement must outlive it. With `real`, complex variables count as their two parts.
  PreparedProgram(const Statement& statement, const Options& options, bool real,
                  Coordinates coordinates = Coordinates::found);
  /// The same in a given box, whose centre is the origin.
  PreparedProgram(const Statement& statement, const Options& options, const Box& box);

  /// The program about its origin. The requirements and all scalings are of this one.
  const Statement& statement() const { return shifted_ ? *shifted_ : stated_; }
  /// What it costs before reduce_bases, which should be called only if this fits in memory.
  Cost cost() const { return unreduced_cost(requirements, statement(), options_); }
  void reduce_bases();
  ProgramScaling scaling(OracleKind oracle, const Reduction& reduction,
                         Family family = Family::chebyshev) const {
    return {statement(), requirements, {oracle, reduction, family, coordinates_}};
  }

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
  Options options_;
  Coordinates coordinates_;
  Box origin_;
  std::optional<Statement> shifted_;
};

}  // namespace lissos
