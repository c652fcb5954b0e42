#pragma once

#include "solver/newton/dense_assembly.hpp"
#include "solver/newton/saddle_system.hpp"

namespace lissos {

/// The back end that holds M as one dense matrix.
template <class T>
class DenseNewton final : public NewtonBackend<T> {
 public:
  explicit DenseNewton(const ConicProblem<T>& problem);

  std::string name() const override { return "direct"; }
  bool factor(Barriers<T> barriers, T mu) override;
  void solve(VectorOut<T> x, VectorOut<T> y, T /*allowance*/) override { system_.solve(x, y); }
  double factor_flops() const override { return assembly_.factor_flops(); }
  void restart() override { system_.reset_shifts(); }

 private:
  DenseAssembly<T> assembly_;
  SparseMatrix<T> a_transposed_;
  SaddleSystem<T> system_;
};

}  // namespace lissos
