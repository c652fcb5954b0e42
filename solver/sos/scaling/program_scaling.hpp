#pragma once

#include "solver/sos/scaling/scaling.hpp"
#include "solver/sos/structure/structure.hpp"

namespace lissos {

/// An `is sos` or `>=` requirement, in the coordinates that occur in it.
struct LocalRequirement {
  std::size_t index = 0;
  std::vector<int> coordinates;
  std::vector<Part> parts;
  Symmetric<Affine> p;
  std::vector<Constraint> domain;
  int order = 0;
  Box box;
  /// If not empty, the ranks of the monomials in the unweighted square, and then in each inequality's.
  std::vector<std::vector<int>> bases;

  LayoutSize size() const { return layout_size(domain, parts, order, p.size, p.hermitian); }
};

/// Each requirement that is not an identity, with its order and its first box. With `real`, complex variables
/// count as their two parts.
std::vector<LocalRequirement> local_requirements(const Statement& statement, const Options& options,
                                                 bool real);

/// What the requirements cost before their bases are reduced, but with the cliques that the options ask for.
Cost unreduced_cost(const std::vector<LocalRequirement>& requirements, const Statement& statement,
                    const Options& options);

/// An unknown's value as a polynomial of t = (x - center) / radius, in Chebyshev polynomials. The box has a
/// range for each of the unknown's coordinates, by which the polynomial numbers its variables.
struct UnknownValue {
  Polynomial scaled;
  Box box;

  /// The same in monomials of x.
  Polynomial in_monomials() const { return Rescaler(inverse_box(box), Family::monomial)(scaled); }
};

/// An SOS program in the boxes of its requirements, with its unknowns and constraints scaled to moderate
/// size. The user's objective is offset + sign * size * cost^T u.
class ProgramScaling {
 public:
  ProgramScaling(const Statement& statement, const std::vector<LocalRequirement>& requirements,
                 OracleKind wanted, const Reduction& reduction, Family family = Family::chebyshev);

  /// What the program's unknowns stand for.
  std::vector<UnknownValue> values(const Statement& statement, const std::vector<Rational>& unknowns) const;

  ScaledProgram program;
  Rational offset;
  Rational size = 1;
  int sign;
  /// For each Unknown, the box whose Chebyshev polynomials are its basis.
  std::vector<Box> unknown_boxes;
  /// The coefficient that each of the program's unknowns stands for is this many times its value.
  std::vector<Rational> unknown_sizes;
  /// For each constraint, what p and the domain were divided by.
  std::vector<Rational> constraint_sizes;
  std::vector<std::vector<Rational>> domain_sizes;

 private:
  void choose_unknown_boxes(const Statement& statement, const std::vector<LocalRequirement>& requirements);
  /// Rewrites the factors of each polynomial unknown's coefficients for the basis of its box.
  Affine in_unknown_bases(const Affine& a) const;
  void add_identity(const Statement& statement, const Affine& identity);
  void choose_unknown_sizes(const std::vector<Symmetric<Affine>>& constraints, const Statement& statement);
  /// Scales the unknowns, then divides by the size of the largest part, which it returns.
  Rational normalize(std::span<Affine> entries) const;

  /// For an unknown of the statement, the program's unknowns that it is a combination of. Empty if it is
  /// itself.
  std::vector<std::vector<std::pair<int, Rational>>> combinations_;
};

}  // namespace lissos
