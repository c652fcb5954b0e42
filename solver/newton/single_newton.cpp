#include "solver/newton/single_newton.hpp"

#include <cstring>

#include "interp/base/phases.hpp"
#include "interp/base/threads.hpp"
#include "interp/maps/moment_map.hpp"
#include "solver/newton/toeplitz_cones.hpp"

namespace lissos {
namespace {

// What an unrefined solve leaves of its residual, and the least that is asked of any solve.
constexpr double kFirstReduction = 1e-5;
constexpr double kFullReduction = 1e-9;
// An iteration takes at least about this many steps.
constexpr double kFewestSteps = 10;
// An iteration is given up for double precision at this multiple of the steps that it can afford.
constexpr double kHopelessSteps = 2;
// About the norm of the rounding errors, which would make the softest directions indefinite.
constexpr float kSingleShift = 5e-7;

/// Each column of floats takes the first half of its column of doubles.
template <class Floats, class Doubles>
auto floats_in(Doubles& matrix) {
  using Pointer = typename Eigen::Map<Floats>::PointerArgType;
  return Eigen::Map<Floats, 0, Eigen::OuterStride<>>(reinterpret_cast<Pointer>(matrix.data()), matrix.rows(),
                                                     matrix.cols(), Eigen::OuterStride<>(2 * matrix.rows()));
}

double product_flops(const ConicProblem<double>& problem) {
  // The Toeplitz oracle's triangular solves wait for memory.
  constexpr double kImplicitFlopsPerEntry = 20;
  const bool implicit = suits_implicit_grams(problem);
  double flops = 0;
  for (const ConeUse<double>& use : problem.cones)
    flops += implicit ? kImplicitFlopsPerEntry * use.cone->dual_dimension() : use.product_flops();
  return flops;
}

double affordable_steps(const ConicProblem<double>& problem) {
  const double order = problem.c.size();
  // Savings are in units of U^2 flops: half of the factorization, and half of each root that floats can take.
  double saved_depth = order / 6;
  for (const ConeUse<double>& use : problem.cones) {
    const MomentMap<double>* map = use.cone->moment_map();
    if (map == nullptr || map->dimension() != problem.c.size()) continue;
    const double side = map->side();
    saved_depth += std::max(0.0, std::min(side, map->hessian_depth()) - side / 2);
  }
  // Triangular solves and sparse products wait for memory, and products with small matrices run at half
  // speed.
  const double entries = problem.a.nonZeros() + problem.g.nonZeros();
  return saved_depth * order * order / (12 * order * order + 80 * entries + 2 * product_flops(problem));
}

}  // namespace

bool SingleSystem::assemble(const DenseAssembly<double>& assembly, Barriers<double> barriers, double mu) {
  const InPhase phase(Phase::assembly);
  grams_ = SquaredGrams<float>(matrix().rows());
  const std::vector<Index> others = gather_roots(assembly, barriers, mu, grams_);
  has_other_terms_ = !others.empty();
  return others.empty() || assembly.add_terms(others, barriers, mu, false, matrix());
}

Vector<double> SingleSystem::diagonal() const {
  if (has_other_terms_) return grams_.diagonal() + matrix().diagonal();
  return grams_.diagonal();
}

bool SingleSystem::factor_scaled(const Vector<double>& scale, const Matrix<double>& update) {
  const Index order = scale.size();
  auto factor = floats_in<Matrix<float>>(matrix());
  {
    const InPhase phase(Phase::assembly);
    parallel_ranges(has_other_terms_ ? order : 0, 64, 10.0 * order * order, [&](Index first, Index last) {
      Vector<float> column(order);
      for (Index j = first; j < last; ++j) {
        for (Index i = j; i < order; ++i)
          column[i] = static_cast<float>(scale[i] * scale[j] * matrix()(i, j));
        std::memcpy(&factor(j, j), &column[j], sizeof(float) * (order - j));
      }
    });
    if (grams_.depth() > 0) grams_.write(scale, has_other_terms_, factor);
  }
  Blas<float>::rank_update(1, update.cast<float>(), Op::plain, factor);
  factor.diagonal().array() += kSingleShift;
  return Blas<float>::cholesky(factor);
}

void SingleSystem::solve_triangular(Op op, MatrixOut<double> x) const {
  const double size = x.norm();
  if (size == 0) return;
  Matrix<float> rounded = (x / size).cast<float>();
  Blas<float>::triangular_solve(Side::left, floats_in<const Matrix<float>>(matrix()), op, rounded);
  x = size * rounded.cast<double>();
}

bool SingleNewton::suits(const ConicProblem<double>& problem) {
  return affordable_steps(problem) >= kFewestSteps &&
         std::ranges::none_of(problem.cones, &ConeUse<double>::dual);
}

SingleNewton::SingleNewton(const ConicProblem<double>& problem)
    : problem_(problem),
      assembly_(problem),
      affordable_steps_(std::max(affordable_steps(problem), kFewestSteps)),
      system_(std::make_unique<SingleSystem>(problem.c.size())) {}

void SingleNewton::restart() {
  exact_.reset();
  system_.reset();
  system_ = std::make_unique<SingleSystem>(problem_.c.size());
  directions_.clear();
  last_allowance_ = HUGE_VAL;
}

bool SingleNewton::factor(Barriers<double> barriers, double mu) {
  if (exact_) return exact_->factor(barriers, mu);
  barriers_ = barriers;
  mu_ = mu;
  if (length(directions_) > affordable_steps_) return switch_to_double();
  directions_.clear();
  return (system_->assemble(assembly_, barriers, mu) && system_->factor(problem_.a.transpose())) ||
         switch_to_double();
}

bool SingleNewton::switch_to_double() {
  const InPhase phase(Phase::factorization);
  system_.reset();
  directions_.clear();
  exact_ = std::make_unique<DenseNewton<double>>(problem_);
  return exact_->factor(barriers_, mu_);
}

Vector<double> SingleNewton::product(const Vector<double>& change) const {
  const Index order = problem_.c.size();
  Vector<double> image(change.size());
  image << problem_.a.transpose() * change.tail(problem_.b.size()), problem_.a * change.head(order);
  add_newton_product(assembly_.blocks(), barriers_, mu_, change.head(order), image.head(order));
  return image;
}

bool SingleNewton::add_direction(const Vector<double>& residual) {
  Vector<double> change = residual;
  system_->solve(change.head(problem_.c.size()), change.tail(problem_.b.size()));
  Vector<double> image = product(change);
  for (const Direction& earlier : directions_) {
    const double overlap = earlier.image.dot(image);
    change -= overlap * earlier.change;
    image -= overlap * earlier.image;
  }
  const double size = image.norm();
  if (!(size > 0 && isfinite(size))) return false;
  directions_.push_back({change / size, image / size});
  return true;
}

void SingleNewton::solve(VectorOut<double> x, VectorOut<double> y, double allowance) {
  if (exact_) return exact_->solve(x, y, allowance);
  Vector<double> residual(x.size() + y.size());
  residual << x, y;
  const double size = residual.norm();
  // Near the end, a rough solve misses the soft directions unless it is as good as the last refined one.
  if (allowance > 0) last_allowance_ = allowance;
  const double goal = allowance > 0 ? allowance : std::min(kFirstReduction * size, last_allowance_);
  const double enough = std::max(goal, kFullReduction * size);
  Vector<double> solution = Vector<double>::Zero(residual.size());
  for (Index k = 0; k < length(directions_) || residual.norm() > enough; ++k) {
    if (k == length(directions_) && (k > kHopelessSteps * affordable_steps_ || !add_direction(residual))) {
      if (switch_to_double()) return exact_->solve(x, y, allowance);
      solution.setConstant(NAN);
      break;
    }
    const double share = directions_[k].image.dot(residual);
    solution += share * directions_[k].change;
    residual -= share * directions_[k].image;
  }
  x = solution.head(x.size());
  y = solution.tail(y.size());
}

}  // namespace lissos
