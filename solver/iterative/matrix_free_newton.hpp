#pragma once

#include "interp/linalg/observer.hpp"
#include "solver/ipm/conic_problem.hpp"
#include "solver/ipm/newton.hpp"
#include "solver/newton/cone_block.hpp"

namespace lissos {

/// What the iterative back ends share: products with M, an allowance of steps for each iteration of the
/// method, and the hand-over to the direct back end when that runs out. No cone may be used as its dual.
class MatrixFreeNewton : public NewtonBackend<double> {
 public:
  struct Plan {
    /// The most memory for a coarse space, in bytes.
    double coarse_bytes = 0;
    /// Whether to go on with the direct back end, after this many steps in one iteration.
    bool may_factor = false;
    double most_steps = 0;
  };

  std::string name() const final { return direct_ ? direct_->name() : "iterative"; }
  bool is_iterative() const final { return !direct_; }
  void guide(VectorIn<double> x) final { iterate_ = x; }
  bool factor(Barriers<double> barriers, double mu) final;
  void solve(VectorOut<double> x, VectorOut<double> y, double allowance) final;
  double factor_flops() const final { return direct_ ? direct_->factor_flops() : 0; }
  void restart() final;
  void set_checking(bool checking) final {
    checking_ = checking;
    // Later iterates would only help to verify an answer that is at hand, which is worth no factorization.
    plan_.may_factor = false;
  }

 protected:
  /// The problem and the observer must outlive it.
  MatrixFreeNewton(const ConicProblem<double>& problem, const Plan& plan, const Observer& observer);

  /// Sets up the preconditioner for `barriers_`. False if that fails.
  virtual bool prepare() = 0;
  virtual void solve_by_steps(VectorOut<double> x, VectorOut<double> y, double allowance) = 0;
  /// Frees what only the steps need.
  virtual void release() = 0;

  /// out += the terms of M x from the cones from `first` on.
  void add_products(std::size_t first, const Vector<double>& x, VectorOut<double> out) const;
  /// The norm at which conjugate gradients stop, for a residual of this size.
  static double goal_for(double size, double allowance);
  bool has_steps() const { return steps_ < most_steps() && !observer_.stop_requested(); }
  /// Rounding has spoilt the directions. The caller's refinement starts them afresh, a few times.
  void count_breakdown();

  const ConicProblem<double>& problem_;
  Plan plan_;
  const Observer& observer_;
  std::vector<ConeBlock<double>> blocks_;
  Vector<double> iterate_;
  Barriers<double> barriers_;
  double mu_ = 0;
  /// Those of this iteration.
  double steps_ = 0;

 private:
  double most_steps() const;
  bool switch_to_direct();

  bool checking_ = false;
  bool failed_ = false;
  std::unique_ptr<NewtonBackend<double>> direct_;
};

}  // namespace lissos
