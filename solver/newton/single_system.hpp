#pragma once

#include "solver/newton/dense_assembly.hpp"
#include "solver/newton/saddle_system.hpp"

namespace lissos {

/// A saddle system that is factored in single precision, in the memory of its own matrix.
class SingleSystem final : public SaddleSystem<double> {
 public:
  explicit SingleSystem(Index order) { matrix().resize(order, order); }

  /// Sets M, before `factor`. False as for ConeBlock::add_to.
  bool assemble(const DenseAssembly<double>& assembly, Barriers<double> barriers, double mu);

 private:
  Vector<double> diagonal() const override;
  bool factor_scaled(const Vector<double>& scale, const Matrix<double>& update) override;
  void solve_triangular(Op op, MatrixOut<double> x) const override;

  /// M is the sum of these and, if there are other terms, of matrix().
  SquaredGrams<float> grams_;
  bool has_other_terms_ = false;
};

}  // namespace lissos
