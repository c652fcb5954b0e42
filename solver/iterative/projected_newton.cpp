#include "solver/iterative/projected_newton.hpp"

#include <algorithm>

#include "interp/base/phases.hpp"
#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// A variable in no cone gets this share of the weight at which it would cost an equation as much as the
// cones' variables do. A smaller share saves no steps, and costs the projection digits.
constexpr double kFreeWeight = 0.5;
// A residual that has not halved in this many steps, nor in as many as all before took, has met the rounding
// errors of the projection.
constexpr int kLongestPlateau = 100;
// Where the projection leaves less than this share of the iterate, the rest is its rounding error.
constexpr double kLeastProjection = 1e-8;

}  // namespace

bool ProjectedNewton::suits(const ConicProblem<double>& problem) {
  return std::ranges::all_of(problem.cones, [](const ConeUse<double>& use) {
    return !use.dual && ConeModel::exists_for(*use.cone);
  });
}

void ProjectedNewton::weigh_free_variables() {
  const auto is_free = diagonal_.array() == 0;
  const Vector<double> reach =
      problem_.a.cwiseAbs2() * is_free.select(0, diagonal_.cwiseInverse()).matrix().eval();
  const double largest = diagonal_.size() > 0 && diagonal_.maxCoeff() > 0 ? diagonal_.maxCoeff() : 1;
  free_weights_ = is_free.select(Vector<double>::Constant(diagonal_.size(), largest), 0);
  for_each_entry(problem_.a, [&](Index row, Index column, double value) {
    if (reach[row] > 0 && value != 0)
      free_weights_[column] = std::min(free_weights_[column], value * value / reach[row]);
  });
  diagonal_ += free_weights_ *= kFreeWeight;
}

bool ProjectedNewton::prepare() {
  models_.clear();
  diagonal_.setZero(problem_.c.size());
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const ConeModel& model = models_.emplace_back(*barriers_[k], mu_);
    if (!model.is_valid() || observer_.stop_requested()) return false;
    diagonal_(blocks_[k].columns()) +=
        Vector<double>(blocks_[k].g().cwiseAbs2().transpose() * model.diagonal());
  }
  weigh_free_variables();
  if (!projection_.factor(diagonal_)) return false;
  coarse_ = iterate_;
  projection_.project(coarse_);
  coarse_product_.setZero(coarse_.size());
  add_products(0, coarse_, coarse_product_);
  const double energy = coarse_.dot(coarse_product_);
  const bool is_noise = !(energy > 0 && coarse_.norm() > kLeastProjection * iterate_.norm());
  for (Vector<double>* vector : {&coarse_, &coarse_product_}) *vector *= is_noise ? 0 : 1 / sqrt(energy);
  return true;
}

Vector<double> ProjectedNewton::preconditioned(const Vector<double>& residual) const {
  const Vector<double> x = residual.cwiseQuotient(diagonal_);
  double flops = 0;
  for (const auto& barrier : barriers_) flops += 3 * pow(barrier->cone().barrier_parameter(), 3);
  std::vector<Vector<double>> terms(blocks_.size());
  parallel_ranges(length(blocks_), 1, flops, [&](Index k, Index) {
    const Vector<double> own = x(blocks_[k].columns());
    terms[k] = blocks_[k].g().transpose() * models_[k].inverse_product(blocks_[k].g() * own);
  });
  Vector<double> sum = free_weights_.cwiseProduct(x);
  for (std::size_t k = 0; k < blocks_.size(); ++k) sum(blocks_[k].columns()) += terms[k];
  projection_.reduce(sum);
  return sum.cwiseQuotient(diagonal_);
}

void ProjectedNewton::solve_by_steps(VectorOut<double> x, VectorOut<double> y, double allowance) {
  Vector<double> residual = x;
  x = projection_.least_solution(y);
  add_products(0, -x, residual);
  y = projection_.reduce(residual);
  // This makes the error orthogonal to the iterate. Keeping each step conjugate to it as well would magnify
  // the projection's rounding errors.
  const auto correct_coarsely = [&] {
    const double share = coarse_.dot(residual);
    x += share * coarse_;
    residual -= share * coarse_product_;
    y += projection_.reduce(residual);
  };
  correct_coarsely();
  const double goal = goal_for(residual.norm(), allowance);

  Vector<double> direction = Vector<double>::Zero(x.size()), product = direction;
  double curvature = 1;
  double mark = HUGE_VAL;
  for (int step = 0, marked_at = 0; residual.norm() > goal && has_steps(); ++step, ++steps_) {
    if (residual.norm() < mark / 2) std::tie(mark, marked_at) = std::pair(residual.norm(), step);
    if (step - marked_at > std::max(kLongestPlateau, marked_at)) return count_breakdown();
    // The new direction is made conjugate to the last one directly, which bears a rounded preconditioner.
    const Vector<double> z = preconditioned(residual);
    direction = z - z.dot(product) / curvature * direction;
    product.setZero();
    add_products(0, direction, product);
    curvature = direction.dot(product);
    const double length = direction.dot(residual) / curvature;
    if (!(curvature > 0 && std::isfinite(length))) return count_breakdown();
    x += length * direction;
    residual -= length * product;
    y += projection_.reduce(residual);
  }
  correct_coarsely();
}

}  // namespace lissos
