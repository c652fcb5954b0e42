#pragma once

#include "solver/judge/finding.hpp"
#include "solver/reduce/scaling/program_scaling.hpp"

namespace lissos {

/// Tries to refute a solution of an SOS program that could not be verified, in the program as it was stated.
///
/// Its residuals are small beside each constraint's largest values on its box. That says nothing of the
/// places where the constraint is far smaller, as x^40 - 1 is near 0. So each constraint is evaluated
/// exactly, with the returned unknowns, at plain points and at its own local minima. Where it is false
/// whatever the unknowns are, the program is infeasible, and the finding becomes that one.
///
/// Both tests throw Fault::interrupted at a limit, and then leave the finding as it was.
class Refutation {
 public:
  /// The statement must outlive it.
  Refutation(const Statement& statement, double accepted_error);

  /// Says where to look for violations of the requirement with this index. The box has these coordinates.
  void add_place(std::size_t requirement, std::vector<int> coordinates, Box box) {
    places_.push_back({requirement, std::move(coordinates), std::move(box)});
  }

  /// Either refutes the finding's point, or makes it count as tested. `size` is as for has_run_away.
  void test(const std::vector<UnknownValue>& unknowns, double size, Finding& finding) const;
  /// Looks only for that, with all unknowns at 0, which needs no solution.
  void test_known_parts(Finding& finding) const;

 private:
  struct Place {
    std::size_t requirement;
    std::vector<int> coordinates;
    Box box;
  };
  class Solved;

  /// How the constraint is violated, in words; empty if it is not. If that is so whatever the unknowns are,
  /// it also sets the finding.
  std::string violation(const Place& place, const std::vector<Rational>& scalars, Finding& finding) const;
  std::string missed_identity(const std::vector<Rational>& scalars) const;

  const Statement& statement_;
  double accepted_error_;
  std::vector<Place> places_;
};

}  // namespace lissos
