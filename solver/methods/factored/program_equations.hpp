#pragma once

#include "solver/methods/factored/square_map.hpp"
#include "solver/methods/factored/unknown_map.hpp"
#include "solver/reduce/presolve/linear_forms.hpp"
#include "solver/reduce/result.hpp"
#include "solver/reduce/scaling/prepared_program.hpp"
#include "solver/reduce/structure/structure_report.hpp"

namespace lissos {

/// The constraints of an SOS program, made homogeneous by a factor tau of all that is known:
///
///     0 = sum of g_k b^T X_k b - p(u) + tau (...),   where tau is the last Gram matrix, of order 1.
///
/// The unknown polynomials are in monomials of their boxes, and the multipliers of equalities count among the
/// unknowns. The program's identities, and the terms that no square has, are solved for exactly, which leaves
/// the free unknowns w.
class ProgramEquations final : public GramEquations {
 public:
  /// Whether it is real, and has only scalar weights and whole orders.
  static bool suits(const LocalRequirement& requirement);
  /// Null if the exact equations have no solution or take too long, or the data have extreme sizes. The
  /// program must outlive the result. With `cliques`, the program has one requirement, and that an unweighted
  /// square on each of them.
  static std::unique_ptr<ProgramEquations> of(const PreparedProgram& program,
                                              std::vector<std::vector<int>> cliques = {});

  Index unknowns() const override { return free_.cols(); }
  void add_unknowns(const Vector<double>& w, Vector<double>& sum) const override;
  Vector<double> unknowns_adjoint(const Vector<double>& y) const override;

  /// The factor of each free unknown, which gives all columns of B about one norm.
  const Vector<double>& unknown_scales() const { return unknown_scales_; }
  /// Where the constant monomial stands in each square of the first requirement; -1 where it has none.
  std::vector<Index> constant_members() const;
  /// Multiplies the scales of each square by these numbers.
  void rescale(const std::vector<Vector<double>>& rows);

  /// Takes unknowns and the lower triangles of Gram matrices that nearly satisfy the equations, and lets the
  /// unweighted squares absorb the residual. If they keep this least eigenvalue, and it exceeds a bound on
  /// all rounding errors, the program is feasible, and this is the point, with the facts of the program
  /// without its objective. It is a checker, and so is defined in solver/judge.
  std::optional<Result> verified(const Vector<double>& w, std::vector<Matrix<double>> grams,
                                 double least_eigenvalue) const;

 private:
  /// One requirement's places.
  struct Piece {
    Index first_term = 0;
    Index end_term = 0;
    /// Of each entry of p.
    Index terms = 0;
    std::size_t first_square = 0;
    /// The monomials of each of its squares.
    std::vector<std::vector<Monomial>> bases;
    std::vector<Divisor> domain_sizes;
  };
  /// A coefficient of an equality's multiplier.
  struct Multiplier {
    std::size_t piece;
    int constraint;
    std::size_t entry;
    Monomial term;
  };

  explicit ProgramEquations(const PreparedProgram& program) : program_(program) {}
  bool build();
  bool add_requirement(const LocalRequirement& requirement, const UnknownBases& bases, KnownZeros& zeros);
  void add_square(const LocalRequirement& requirement, int constraint, const Polynomial& g,
                  std::span<const int> clique = {});
  void add_multipliers(const LocalRequirement& requirement, int constraint, const Polynomial& h);
  /// Tells `zeros` that the terms of the last piece which no unweighted square has are 0. False if a weighted
  /// one has such a term, since nothing could absorb its residual.
  bool cancel_stray_terms(const Symmetric<Affine>& p, std::span<const HeldProduct> held,
                          KnownZeros& zeros) const;
  /// Sets the free unknowns from `solved_`, and adds the square of tau.
  void make_homogeneous();
  void weigh_terms();
  void weigh_unknowns();

  /// The program's scalar unknowns and the multipliers, exactly, for these values of the free ones.
  std::vector<Rational> all_unknowns(const Vector<double>& free) const;
  /// p(u) less the squares.
  Vector<double> residual(const Vector<double>& u, const std::vector<Matrix<double>>& grams) const;
  /// For each term, the summed sizes of what goes into that.
  Vector<double> term_sizes(const Vector<double>& u, const std::vector<Matrix<double>>& grams) const;
  Result result(const std::vector<Rational>& unknowns, const std::vector<Matrix<double>>& grams) const;

  const PreparedProgram& program_;
  std::vector<std::vector<int>> cliques_;
  std::vector<Box> unknown_boxes_;
  std::vector<Piece> pieces_;
  std::vector<Multiplier> multipliers_;
  UnknownMap map_;
  /// The unknowns that are solved for, and the others.
  std::map<int, LinearForm> solved_;
  std::vector<int> free_unknowns_;
  /// Takes those others to the columns of the map.
  SparseMatrix<double> free_;
  Vector<double> unknown_scales_;
};

}  // namespace lissos
