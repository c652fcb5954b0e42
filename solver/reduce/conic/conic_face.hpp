#pragma once

#include <optional>

#include "solver/ipm/ipm.hpp"

namespace lissos {

/// The order of a real semidefinite cone, and 0 for any other.
Index semidefinite_order(const ConeUse<double>& use);

/// One step of Borwein and Wolkowicz's facial reduction. An *exposing direction* d has
///
///     A d = 0,   c^T d = 0,   0 != -G d in K.
///
/// Every feasible z is orthogonal to G d, so each of its matrices is V Z V^T, where V spans the null space of
/// that block of G d. Asking only for V^T S V >= 0 on the other side leaves the optimum as it is, because a
/// multiple of d, which costs nothing, then makes S semidefinite.
///
/// Orthants and real semidefinite cones are reduced. The direction must leave other cones alone.
class ConicFace {
 public:
  /// The sum of the variables whose columns are exposing directions by themselves. Nothing unless one has
  /// entries off the diagonal: the method copes well with the others.
  static std::optional<Vector<double>> evident_direction(const ConicProblem<double>& problem);
  /// The face of an approximate direction. Nothing unless a direction near it exposes that face up to the
  /// rounding of the data. The problem must outlive the face.
  static std::optional<ConicFace> exposed_by(const ConicProblem<double>& problem,
                                             const Vector<double>& direction);

  /// The problem on the face, without the variables that have become redundant.
  const ConicProblem<double>& reduced() const { return reduced_; }
  /// The whole problem's solution. Its optimum need not be attained, so x is large along d, and s has a
  /// residual of the size that `tolerance` allows. The errors in its progress cover both problems.
  Solution<double> lifted(const Solution<double>& on_face, double tolerance) const;

 private:
  /// The rows of one matrix that the face removes, and those that it keeps. V is the identity on the kept
  /// rows and `dependence` on the others. Each entry of an orthant is a matrix of order 1.
  struct Block {
    Index first_row;
    std::vector<Index> removed;
    std::vector<Index> kept;
    Matrix<double> dependence;
    /// Where its entries start among the reduced rows, and among the rows of `coupling_`.
    Index reduced_row = 0;
    Index coupling_row = 0;

    Index order() const { return length(removed) + length(kept); }
  };

  explicit ConicFace(const ConicProblem<double>& problem) : problem_(&problem) {}

  void find_blocks(const Vector<double>& exposed);
  bool round_blocks();
  /// Fills in the maps and the reduced cones. False if the maps would be too dense.
  bool build_maps();
  /// Moves the direction to where it annihilates V, and tests that it exposes the face.
  bool settle_direction(Vector<double> direction);
  void reduce_data();
  /// Turns each column, which holds the removed rows B of S V, into B C^-T, where C C^T is the reduced slack.
  /// False unless that is definite.
  bool whiten(const Vector<double>& reduced_slack, Matrix<double>& couplings) const;
  /// The least multiple of d that, added to x, makes the slack semidefinite.
  double least_multiple(const Vector<double>& slack, const Vector<double>& whitened_coupling) const;

  const ConicProblem<double>* problem_;
  /// For each cone, the blocks that are reduced.
  std::vector<std::vector<Block>> blocks_;
  /// From s to V^T S V, and to the removed rows of S V.
  SparseMatrix<double> restriction_, coupling_;
  /// For each reduced row, the row of the same entry in the whole problem.
  std::vector<Index> kept_rows_;
  std::vector<Index> kept_variables_;
  /// The changes of x that the reduced problem does not see, one a column.
  Matrix<double> idle_changes_;
  Vector<double> direction_;
  ConicProblem<double> reduced_;
};

}  // namespace lissos
