#pragma once

#include "interp/linalg/lu.hpp"
#include "solver/newton/dense_assembly.hpp"
#include "solver/newton/partition.hpp"
#include "solver/newton/shifted_cholesky.hpp"

namespace lissos {

/// The back end for constraints that share an unknown polynomial on the same points. M has a block M_b for
/// each, and A = C [D_1 ... D_k], with diagonal D_b and the square matrix C of the unknown's basis at the
/// points. With w_b = D_b x_b, K_b = D_b^-1 M_b D_b^-1 and eta = C^T y, the system is
///
///     K_b w_b + eta = D_b^-1 r_b,   sum of w_b = C^-1 q.
///
/// So C is factored only once. Two constraints then take one factorization together, that of K_1 + K_2. More
/// take a factorization and an inverse each, and the factorization of the inverses' sum.
class SharedNewton final : public NewtonBackend<double> {
 public:
  /// Null unless the problem has this structure, with a well-conditioned C.
  static std::unique_ptr<SharedNewton> of(const ConicProblem<double>& problem, const Partition& partition);

  std::string name() const override { return "direct"; }
  bool factor(Barriers<double> barriers, double mu) override;
  void solve(VectorOut<double> x, VectorOut<double> y, double allowance) override;
  double factor_flops() const override;
  void restart() override;

 private:
  /// A definite matrix, factored after scaling it to a unit diagonal.
  struct Definite {
    /// The caller puts the lower triangle here, which `factor` overwrites.
    Matrix<double> matrix;
    Vector<double> scale;
    ShiftedCholesky<double> cholesky;

    bool factor();
    Vector<double> solved(const Vector<double>& side) const;
  };

  struct Block {
    Index first_cone;
    DenseAssembly<double> assembly;
    /// K_b
    Definite hessian{};
  };

  Index order_ = 0;
  std::vector<Block> blocks_;
  /// The diagonals of the D_b in turn.
  Vector<double> scales_;
  /// C
  PivotedLu<double> basis_;
  /// K_1 + K_2, or the sum of the inverses.
  Definite sum_;
};

}  // namespace lissos
