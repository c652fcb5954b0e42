#include "solver/iterative/matrix_free_newton.hpp"

#include "interp/base/phases.hpp"
#include "solver/newton/backends.hpp"

namespace lissos {
namespace {

// What an unrefined solve leaves of its residual, and the least that single-precision products can.
constexpr double kRoughReduction = 1e-2;
constexpr double kDeepestReduction = 1e-4;
// Each breakdown of conjugate gradients uses up a share of the steps, so that this many end the attempt.
constexpr int kMostBreakdowns = 10;
// A check needs a few solves to full accuracy. Where these steps do not give them, more seldom do.
constexpr double kMostCheckingSteps = 1000;

}  // namespace

MatrixFreeNewton::MatrixFreeNewton(const ConicProblem<double>& problem, const Plan& plan,
                                   const Observer& observer)
    : problem_(problem), plan_(plan), observer_(observer), blocks_(ConeBlock<double>::split(problem)) {}

void MatrixFreeNewton::add_products(std::size_t first, const Vector<double>& x, VectorOut<double> out) const {
  add_newton_product(std::span(blocks_).subspan(first), barriers_.subspan(first), mu_, x, out);
}

double MatrixFreeNewton::goal_for(double size, double allowance) {
  return allowance > 0 ? std::max(allowance, kDeepestReduction * size) : kRoughReduction * size;
}

double MatrixFreeNewton::most_steps() const { return checking_ ? kMostCheckingSteps : plan_.most_steps; }

void MatrixFreeNewton::count_breakdown() { steps_ += most_steps() / kMostBreakdowns; }

bool MatrixFreeNewton::factor(Barriers<double> barriers, double mu) {
  if (direct_) return direct_->factor(barriers, mu);
  if (failed_) return false;
  barriers_ = barriers;
  mu_ = mu;
  steps_ = 0;
  return prepare() || switch_to_direct();
}

void MatrixFreeNewton::solve(VectorOut<double> x, VectorOut<double> y, double allowance) {
  if (direct_) return direct_->solve(x, y, allowance);
  const Vector<double> r = x;
  const Vector<double> q = y;
  solve_by_steps(x, y, allowance);
  if (steps_ < most_steps() || !switch_to_direct()) return;
  x = r;
  y = q;
  direct_->solve(x, y, allowance);
}

void MatrixFreeNewton::restart() {
  if (direct_) return direct_->restart();
  failed_ = false;
}

bool MatrixFreeNewton::switch_to_direct() {
  failed_ = true;
  if (!plan_.may_factor || checking_ || observer_.stop_requested()) return false;
  observer_.note("conjugate gradients are too slow here; going on with the direct back end");
  release();
  direct_ = Backends<double>::direct(problem_);
  const InPhase phase(Phase::factorization);
  return direct_->factor(barriers_, mu_);
}

}  // namespace lissos
