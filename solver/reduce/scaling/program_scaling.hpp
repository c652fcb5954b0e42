#pragma once

#include "solver/reduce/scaling/orthogonalize.hpp"
#include "solver/reduce/scaling/prepared_program.hpp"
#include "solver/reduce/scaling/scaled_requirement.hpp"
#include "solver/reduce/scaling/sign_symmetry.hpp"
#include "solver/reduce/scaling/unknown_bases.hpp"

namespace lissos {

/// An unknown's value as a polynomial of t = (x - center) / radius, in Chebyshev polynomials. The box has a
/// range for each of the unknown's coordinates, by which the polynomial numbers its variables.
struct UnknownValue {
  Polynomial scaled;
  Box box;

  /// The same in monomials of x.
  Polynomial in_monomials() const { return Rescaler(inverse_box(box), Family::monomial)(scaled); }
};

/// An unknown's value as a polynomial in the statement's coordinates, in Chebyshev polynomials of [-1, 1].
Polynomial solved_polynomial(const Unknown& unknown, const UnknownValue& value);
/// The statement's scalar unknowns, from one value for each Unknown.
std::vector<Rational> scalar_values(const Statement& statement, const std::vector<UnknownValue>& values);

/// An SOS program in the boxes of its requirements, and its way back. Every step is exact:
///
///  1. An unknown polynomial takes the Chebyshev basis of the hull of all places where it is used.
///  2. Each unknown is divided by its expected size, and each constraint by the size of its largest part. A
///     matrix is balanced by its diagonal.
///  3. Unknowns that a sign symmetry negates are set to 0.
///  4. The equations, and then the map from the unknowns to all coefficients, are orthogonalized.
///
/// A polynomial problem is the program whose one unknown is its bound, and needs only the second step.
///
/// The user's objective is offset + sign * size * cost^T u.
class ProgramScaling {
 public:
  ProgramScaling() = default;
  ProgramScaling(const PreparedProgram& prepared, const Coordinates& coordinates, const Structure& structure);
  ProgramScaling(const PolynomialProblem& problem, const Coordinates& coordinates);

  /// Its relaxation by a plan in these coordinates. An outline that the plan has must be of this program.
  ScaledProgram program(const Plan& plan) const;
  /// The requirement of a polynomial problem's bound; null for an SOS program.
  const ScaledRequirement* bound() const {
    return requirements.size() == 1 && requirements[0].is_bound ? requirements.data() : nullptr;
  }

  /// Adds a change of an SOS program's data, as change_between gives it, in the same coordinates and with the
  /// same reductions. False, and of no further use, if the change touches anything that a reduction rests
  /// on, or if all changes together have grown too large for the scaling.
  bool follow(const Statement& stated_change);

  /// What the program's unknowns stand for, about the user's origin.
  std::vector<UnknownValue> values(const std::vector<Rational>& unknowns) const;
  /// The user's objective at them.
  Rational objective(const std::vector<Rational>& unknowns) const;
  /// How many times larger than their effect on the constraints the stated unknowns can be.
  double cancellation() const;

  /// Those that are not identities.
  std::vector<ScaledRequirement> requirements;
  Rational offset = 0;
  Rational size = 1;
  int sign = 1;

 private:
  void add_identity(const Statement& statement, const Affine& identity, const std::vector<Box>& boxes,
                    const UnknownBases& bases);
  /// Scales the unknowns, and then divides by the size of the largest part.
  Divisor normalize(Symmetric<Affine>& p, bool balancing) const;
  void divide(Symmetric<Affine>& p, const Divisor& divisor) const;
  /// Sets the unknowns to 0 that the symmetries negate.
  void drop_odd_unknowns(SignSymmetries symmetries, std::vector<Symmetric<Affine>>& constraints);
  void orthogonalize_equations();
  void orthogonalize_unknowns(std::vector<Symmetric<Affine>>& constraints, Family family);
  /// The change of one requirement after step 2. Nothing if it touches what a reduction rests on.
  std::optional<Symmetric<Affine>> scaled_change(std::size_t k, const Symmetric<Affine>& change) const;

  /// See presolve. Empty if there is to be none.
  std::vector<std::vector<std::vector<Rational>>> forced_zeros_;
  /// As in ScaledProgram.
  std::vector<Rational> cost_;
  std::vector<Affine> zeros_;
  /// For each Unknown, the box whose Chebyshev polynomials are its basis, about the user's origin, and its
  /// degree.
  std::vector<std::pair<Box, int>> unknown_bases_;
  /// The expected size of each coefficient in that basis.
  std::vector<Rational> unknown_sizes_;
  /// For each of the program's first unknowns, the coefficients that it stands for, in units of those sizes.
  std::vector<ExactVector> substitution_;

  /// The steps as they were taken, for changes to follow.
  struct Steps {
    Box origin;
    Family family;
    UnknownBases bases;
    /// Absent if they have set no unknown to 0.
    std::optional<SignSymmetries> symmetries{};
    /// False once a step has rounded, or has left out an unknown that depends on the others.
    bool can_repeat = true;
    /// The sum of the changes' sizes.
    long double drift = 0;
  };
  std::optional<Steps> steps_;
};

}  // namespace lissos
