#pragma once

#include <optional>

#include "solver/ipm/newton.hpp"
#include "solver/newton/border.hpp"
#include "solver/newton/cone_block.hpp"
#include "solver/newton/low_rank_update.hpp"
#include "solver/newton/partition.hpp"

namespace lissos {

/// The block-sparse back end. It eliminates the dense blocks of a Partition, in parallel, and is left with
///
///     [ M_rest   A_rest^T ]
///     [ A_rest   -S       ],   S = sum over the blocks of A_b M_b^-1 A_b^T,
///
/// which a CoreSystem factors, with a Border if S is 0 and there are few rows. Free variables are part of the
/// rest, and so is a block that the first factorization finds singular. The outer products of split cones
/// come last, as a LowRankUpdate.
template <class T>
class SparseNewton final : public NewtonBackend<T> {
 public:
  /// See CoreSystem for `kept`, which must outlive it.
  SparseNewton(const ConicProblem<T>& problem, Partition partition, KeptFactor* kept = nullptr);

  std::string name() const override { return "direct"; }
  bool factor(Barriers<T> barriers, T mu) override;
  void solve(VectorOut<T> x, VectorOut<T> y, T allowance) override;
  double factor_flops() const override { return flops_; }
  void restart() override;
  bool awaits_plan() const override { return !core_; }

 private:
  struct Block {
    Partition::Group group;
    /// The variables in the order of the factor, which begins with so many that no row touches.
    std::vector<Index> order;
    Index untouched = 0;
    /// With D scaling M_b to a unit diagonal: D, the factor L of D M_b D, and L^-1 D A_b^T, less the zeros
    /// that it begins with.
    Vector<T> scale;
    Matrix<T> factor;
    Matrix<T> reduced_rows;
    ShiftedCholesky<T> cholesky;
    /// For an inverted block, G_k^-T A_b^T, whose term with the inverse of W_k is the block's part of S.
    std::unique_ptr<ConeBlock<T>> through_rows;
  };

  void invert(Block& block) const;
  void choose_order(Block& block) const;
  /// r = M_b^-1 r for an inverted block, up to G_k: r comes and goes in the cone's coordinates.
  void apply_inverse(const Block& block, Vector<T>& r) const;
  bool factor_block(Block& block) const;
  /// Moves the singular blocks to the rest, and lays out the core.
  void plan_core();
  /// Adds a term to a matrix in which the variables have their positions_.
  bool add_term(Index term, MatrixOut<T> sum) const;
  /// Piece k of the core is block k's part of S or, after the blocks, one of the rest's terms.
  bool compute_piece(Index k, Matrix<T>& piece) const;
  bool assemble_core();
  /// Sets the weights of the split cones' rows. Returns the vectors of their outer products, with the added
  /// and the removed one of each in turn.
  Matrix<T> split_cones();
  /// Solves without those products.
  void solve_terms(VectorOut<T> x, VectorOut<T> y);
  /// Solves with the lifted rows as part of A.
  void eliminate(VectorOut<T> x, VectorOut<T> y);
  void for_each_block(const std::function<void(Index)>& body) const;

  KeptFactor* kept_;
  Partition partition_;
  double flops_;
  std::vector<ConeSpan> spans_;
  std::vector<ConeBlock<T>> cones_;
  SparseMatrix<T> g_transposed_;
  /// A, and below it the lifted rows.
  SparseMatrix<T> rows_;
  std::vector<Block> blocks_;
  /// Of each variable, in its block or in the core.
  std::vector<Index> positions_;
  /// The nodes of each piece in the core.
  IndexLists pieces_;
  std::optional<CoreSystem<T>> core_;
  /// If present, it has the rows, and the core only the rest.
  std::optional<Border<T>> border_;
  /// On x and then y.
  LowRankUpdate<T> update_;

  Barriers<T> barriers_;
  T mu_ = 0;
  /// The diagonal of W, on the rows of separable and split cones.
  Vector<T> weights_;
};

}  // namespace lissos
