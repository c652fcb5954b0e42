#pragma once

#include "solver/reduce/scaling/requirements.hpp"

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
  const Box& origin() const { return origin_; }
  /// Should be called only if the program fits in memory as it is. A second call does nothing.
  void reduce_bases();
  /// Takes a box of these coordinates to the user's origin.
  Box stated_box(Box box, std::span<const int> coordinates) const;

  std::vector<LocalRequirement> requirements;

 private:
  void move_to_origin(const Degrees& degrees, bool real);

  const Statement& stated_;
  /// Its reductions of the bases, until they have been made.
  std::optional<Structure> awaited_;
  Box origin_;
  std::optional<Statement> shifted_;
};

}  // namespace lissos
