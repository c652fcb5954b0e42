#include "solver/newton/iterative_newton.hpp"

#include "cones/dual_sos.hpp"
#include "interp/base/phases.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/coefficient_map.hpp"
#include "solver/newton/backends.hpp"
#include "solver/newton/coarse_space.hpp"

namespace lissos {
namespace {

// What an unrefined solve leaves of its residual, and the least that single-precision products can.
constexpr double kRoughReduction = 1e-2;
constexpr double kDeepestReduction = 1e-4;
// The steps between two removals of the rounding errors that the residual gathers in the coarse space.
constexpr int kCleaningPeriod = 8;
// Each breakdown of conjugate gradients uses up a share of the steps, so that this many end the attempt.
constexpr int kMostBreakdowns = 10;
// Eigenvalues of the scaled S count as small below this size and below a gap of this ratio.
constexpr double kSmallEigenvalue = 0.1;
constexpr double kGap = 3;
// The search for the coarse space decomposes a matrix of order k L, so a high rank k needs a wide gap.
constexpr Index kCheapRank = 4;
constexpr double kWideGap = 100;
constexpr Index kHighestRank = 16;
constexpr Index kMostCandidates = 4000;
// With several minimizers, the directions that move weight between them sink below the rounding errors of the
// coarse system. This shift keeps the deflated operator definite, and refinement makes up for it.
constexpr double kCoarseShift = 1e-13;

const ProductTable* monomial_table(const ConicProblem<double>& problem) {
  const auto* cone =
      problem.cones.empty() ? nullptr : dynamic_cast<const DualSosCone<double>*>(problem.cones[0].cone.get());
  const auto* map = cone != nullptr ? dynamic_cast<const CoefficientMap<double>*>(&cone->map()) : nullptr;
  return map != nullptr && map->table().has_terms() && map->table().family() == Family::monomial
             ? &map->table()
             : nullptr;
}

/// The number of eigenvalues below the last gap that is worth the search for its coarse space.
Index soft_rank(const Vector<double>& values, Index most) {
  for (Index k = std::min({values.size() - 1, std::max<Index>(most, 1), kHighestRank}); k > 0; --k) {
    if (values[k - 1] < kSmallEigenvalue && (k > kCheapRank ? kWideGap : kGap) * values[k - 1] < values[k])
      return k;
  }
  return 0;
}

}  // namespace

bool IterativeNewton::suits(const ConicProblem<double>& problem) {
  const ProductTable* table = monomial_table(problem);
  bool fits = table != nullptr && table->moments() == problem.c.size() &&
              std::ranges::none_of(problem.cones, &ConeUse<double>::dual);
  for_each_entry(problem.g, [&](Index row, Index column, double value) {
    if (row < problem.c.size()) fits = fits && row == column && value == -1;
  });
  return fits;
}

IterativeNewton::IterativeNewton(const ConicProblem<double>& problem, const Plan& plan,
                                 const Observer& observer)
    : problem_(problem),
      plan_(plan),
      observer_(observer),
      table_(*monomial_table(problem)),
      blocks_(ConeBlock<double>::split(problem)),
      product_(table_),
      preconditioner_(table_),
      cells_(problem.c.size()) {}

void IterativeNewton::add_products(std::size_t first, const Vector<double>& x, VectorOut<double> out) const {
  add_newton_product(std::span(blocks_).subspan(first), barriers_.subspan(first), mu_, x, out);
}

bool IterativeNewton::factor(Barriers<double> barriers, double mu) {
  if (direct_) return direct_->factor(barriers, mu);
  if (failed_) return false;
  barriers_ = barriers;
  mu_ = mu;
  steps_ = 0;
  earlier_.clear();
  const Index side = table_.side();
  const Index order = cells_.size();
  Vector<double> gradient(side * side);
  barriers[0]->gradient(gradient);
  const Matrix<double> s = -std::sqrt(mu) * gradient.reshaped(side, side);
  product_.set(s);

  // All of the analysis is of S scaled to a unit diagonal.
  const Vector<double> scale = s.diagonal().cwiseSqrt();
  cells_.setZero();
  for (Index j = 0; j < side; ++j) {
    for (Index i = 0; i < side; ++i) cells_[product_.ranks()(i, j)] += s(i, i) * s(j, j);
  }
  // Equalities take members out of the basis, and so some moments out of the matrix.
  cells_ = (cells_.array() > 0).select(cells_, cells_.mean());
  Spectrum spectrum =
      symmetric_spectrum(scale.cwiseInverse().asDiagonal() * s * scale.cwiseInverse().asDiagonal());
  const Index variables = table_.terms().variables();
  const auto room = static_cast<Index>(std::min(plan_.coarse_bytes / (2 * sizeof(double) * order), 1e6));
  const Index small = soft_rank(spectrum.values, std::min(kMostCandidates / side, room / (variables + 1)));
  const Matrix<double> soft = coarse_space(product_.ranks(), scale, cells_, spectrum.vectors.leftCols(small),
                                           small * (variables + 1), room);
  if (!(spectrum.values[small] > 0)) return switch_to_direct();
  spectrum.values.head(small).setConstant(spectrum.values[small]);
  const Matrix<double> root =
      scale.asDiagonal() * spectrum.vectors * spectrum.values.cwiseSqrt().cwiseInverse().asDiagonal();
  preconditioner_.set(Blas<double>::product(root, root.transpose()));

  const InPhase phase(Phase::assembly);
  coarse_.resize(order, soft.cols() + 1 + problem_.b.size());
  coarse_.leftCols(soft.cols()) = soft;
  // The iterate is nearly in the span of the others, which are orthogonal under the weights of the cells.
  Vector<double> rest = iterate_;
  for (Index j = 0; j < soft.cols(); ++j) {
    const Vector<double> weighted = cells_.cwiseProduct(soft.col(j));
    rest -= weighted.dot(rest) / weighted.dot(soft.col(j)) * soft.col(j);
  }
  coarse_.col(soft.cols()) = rest;
  coarse_.rightCols(problem_.b.size()) = problem_.a.transpose();
  coarse_.rightCols(problem_.b.size()).array().colwise() /= cells_.array();
  coarse_products_.setZero(order, coarse_.cols());
  for (Index j = 0; j < coarse_.cols(); ++j) {
    if (observer_.stop_requested()) return false;
    add_products(0, coarse_.col(j), coarse_products_.col(j));
  }
  if (small > 1) coarse_products_ += kCoarseShift * cells_.asDiagonal() * coarse_;
  coarse_gram_.matrix().setZero(coarse_.cols(), coarse_.cols());
  Blas<double>::rank_update(1, cells_.cwiseSqrt().asDiagonal() * coarse_, Op::transposed,
                            coarse_gram_.matrix());
  if (!coarse_gram_.factor(Matrix<double>(coarse_.cols(), 0))) return switch_to_direct();
  coarse_system_.matrix().resize(coarse_.cols(), coarse_.cols());
  Blas<double>::multiply(1, coarse_, Op::transposed, coarse_products_, Op::plain, 0, coarse_system_.matrix());
  Blas<double>::symmetrize(coarse_system_.matrix());
  return coarse_system_.factor((problem_.a * coarse_).transpose()) || switch_to_direct();
}

bool IterativeNewton::switch_to_direct() {
  failed_ = true;
  if (!plan_.may_factor || observer_.stop_requested()) return false;
  observer_.note("conjugate gradients are too slow here; going on with the direct back end");
  coarse_ = coarse_products_ = Matrix<double>();
  direct_ = Backends<double>::direct(problem_);
  const InPhase phase(Phase::factorization);
  return direct_->factor(barriers_, mu_);
}

void IterativeNewton::correct_coarsely(Vector<double>& residual, VectorOut<double> x, VectorOut<double> y,
                                       const Vector<double>& q) const {
  Vector<double> mix(coarse_.cols());
  Vector<double> multipliers = q - problem_.a * x;
  Kernels<double>::multiply(1, coarse_, Op::transposed, residual, Op::plain, 0, mix);
  coarse_system_.solve(mix, multipliers);
  Kernels<double>::multiply(1, coarse_, Op::plain, mix, Op::plain, 1, x);
  Kernels<double>::multiply(-1, coarse_products_, Op::plain, mix, Op::plain, 1, residual);
  residual.noalias() -= problem_.a.transpose() * multipliers;
  y += multipliers;
}

void IterativeNewton::clean(Vector<double>& residual) const {
  Vector<double> mix(coarse_.cols()), none, noise(residual.size());
  Blas<double>::multiply(1, coarse_, Op::transposed, residual, Op::plain, 0, mix);
  coarse_gram_.solve(mix, none);
  Blas<double>::multiply(1, coarse_, Op::plain, mix, Op::plain, 0, noise);
  residual -= cells_.cwiseProduct(noise);
}

IterativeNewton::Update IterativeNewton::iterate(Vector<double> residual, double goal) {
  // A search direction is fine + Z mix, where mix makes it conjugate to Z and A takes it to 0. Its product
  // is M direction + A^T multipliers.
  const Index order = residual.size();
  Vector<double> fine = Vector<double>::Zero(order), product = fine, z(order), pushed(order);
  Vector<double> mix = Vector<double>::Zero(coarse_.cols()), total_mix = mix, own_mix = mix;
  Vector<double> multipliers = Vector<double>::Zero(problem_.b.size());
  Update update{fine, multipliers, residual};
  double last_energy = HUGE_VAL;
  for (; residual.norm() > goal && steps_ < plan_.most_steps && !observer_.stop_requested(); ++steps_) {
    preconditioner_.apply(residual.cwiseQuotient(cells_), z);
    z.array() /= cells_.array();
    const double energy = residual.dot(z);
    const double beta = energy / std::exchange(last_energy, energy);

    product_.apply(z, pushed);
    add_products(1, z, pushed);
    Vector<double> own_multipliers = -(problem_.a * z);
    Blas<double>::multiply(-1, coarse_products_, Op::transposed, z, Op::plain, 0, own_mix);
    coarse_system_.solve(own_mix, own_multipliers);
    Blas<double>::multiply(1, coarse_products_, Op::plain, own_mix, Op::plain, 1, pushed);
    pushed.noalias() += problem_.a.transpose() * own_multipliers;

    fine = z + beta * fine;
    product = pushed + beta * product;
    mix = own_mix + beta * mix;
    multipliers = own_multipliers + beta * multipliers;
    const double alpha = energy / fine.dot(product);
    if (!(alpha > 0 && std::isfinite(alpha))) {
      // Rounding has spoilt the directions. The caller's refinement starts them afresh, a few times.
      steps_ += plan_.most_steps / kMostBreakdowns;
      break;
    }
    update.x += alpha * fine;
    total_mix += alpha * mix;
    update.y += alpha * multipliers;
    residual -= alpha * product;
    if (static_cast<long>(steps_) % kCleaningPeriod == 0) clean(residual);
  }
  Kernels<double>::multiply(1, coarse_, Op::plain, total_mix, Op::plain, 1, update.x);
  update.product -= residual;
  return update;
}

void IterativeNewton::solve(VectorOut<double> x, VectorOut<double> y, double allowance) {
  if (direct_) return direct_->solve(x, y, allowance);
  const Vector<double> r = x;
  const Vector<double> q = y;
  Vector<double> residual = r;
  x.setZero();
  y.setZero();
  correct_coarsely(residual, x, y, q);
  const double size = residual.norm();
  const double goal = allowance > 0 ? std::max(allowance, kDeepestReduction * size) : kRoughReduction * size;
  const auto take = [&](const Update& update, double share) {
    x += share * update.x;
    y += share * update.y;
    residual -= share * update.product;
  };
  // The sides of one iteration are much alike.
  for (const Update& update : earlier_) take(update, update.x.dot(residual) / update.x.dot(update.product));
  Update last = iterate(residual, goal);
  take(last, 1);
  if (allowance == 0 && last.x.dot(last.product) > 0) earlier_.push_back(std::move(last));
  if (steps_ < plan_.most_steps || !switch_to_direct()) return;
  x = r;
  y = q;
  direct_->solve(x, y, allowance);
}

}  // namespace lissos
