#include "solver/iterative/iterative_newton.hpp"

#include "cones/dual_sos.hpp"
#include "interp/base/phases.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/coefficient_map.hpp"
#include "solver/iterative/coarse_space.hpp"

namespace lissos {
namespace {

// The steps between two removals of the rounding errors that the residual gathers in the coarse space.
constexpr int kCleaningPeriod = 8;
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
// Equalities take members out of the basis, and so some moments out of the matrix. Those get this share of
// the others' least weight, so that the projection solves the equalities for them.
constexpr double kAbsentWeight = 1e-3;
// A soft direction of which the projection leaves less than this share is dropped.
constexpr double kLeastKept = 1e-6;

const ProductTable* monomial_table(const ConicProblem<double>& problem) {
  if (problem.cones.empty()) return nullptr;
  const auto* map = dynamic_cast<const CoefficientMap<double>*>(problem.cones[0].cone->moment_map());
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
  bool fits = table != nullptr && problem.b.size() > 0 && table->moments() == problem.c.size() &&
              std::ranges::none_of(problem.cones, &ConeUse<double>::dual);
  for_each_entry(problem.g, [&](Index row, Index column, double value) {
    if (row < problem.c.size()) fits = fits && row == column && value == -1;
  });
  return fits;
}

IterativeNewton::IterativeNewton(const ConicProblem<double>& problem, const Plan& plan,
                                 const Observer& observer)
    : MatrixFreeNewton(problem, plan, observer),
      table_(*monomial_table(problem)),
      multiples_(problem.a.bottomRows(problem.a.rows() - 1)),
      product_(table_),
      preconditioner_(table_),
      cells_(problem.c.size()) {}

bool IterativeNewton::prepare() {
  earlier_.clear();
  const Index side = table_.side();
  const Index order = cells_.size();
  Vector<double> gradient(side * side);
  barriers_[0]->gradient(gradient);
  const Matrix<double> s = -std::sqrt(mu_) * gradient.reshaped(side, side);
  product_.set(s);

  // All of the analysis is of S scaled to a unit diagonal.
  const Vector<double> scale = s.diagonal().cwiseSqrt();
  cells_.setZero();
  for (Index j = 0; j < side; ++j) {
    for (Index i = 0; i < side; ++i) cells_[product_.ranks()(i, j)] += s(i, i) * s(j, j);
  }
  const double least = (cells_.array() > 0).select(cells_, HUGE_VAL).minCoeff();
  cells_ = (cells_.array() > 0).select(cells_, kAbsentWeight * least);
  if (!multiples_.factor(cells_)) return false;
  Spectrum spectrum =
      symmetric_spectrum(scale.cwiseInverse().asDiagonal() * s * scale.cwiseInverse().asDiagonal());
  const Index variables = table_.terms().variables();
  const auto room = static_cast<Index>(std::min(plan_.coarse_bytes / (2 * sizeof(double) * order), 1e6));
  const Index small = soft_rank(spectrum.values, std::min(kMostCandidates / side, room / (variables + 1)));
  Matrix<double> soft = coarse_space(product_.ranks(), scale, cells_, spectrum.vectors.leftCols(small),
                                     small * (variables + 1), room);
  if (!(spectrum.values[small] > 0)) return false;
  spectrum.values.head(small).setConstant(spectrum.values[small]);
  const Matrix<double> root =
      scale.asDiagonal() * spectrum.vectors * spectrum.values.cwiseSqrt().cwiseInverse().asDiagonal();
  preconditioner_.set(Blas<double>::product(root, root.transpose()));
  return factor_coarse_space(std::move(soft), small > 1);
}

bool IterativeNewton::factor_coarse_space(Matrix<double> soft, bool has_several_minimizers) {
  const InPhase phase(Phase::assembly);
  const Index order = cells_.size();
  normalization_ = problem_.a.topRows(1).transpose();
  multiples_.reduce(normalization_.col(0));
  // The iterate is nearly in the span of the soft directions, and the equalities can cancel some of those. So
  // all are made orthogonal under the weights of the cells.
  soft.conservativeResize(order, soft.cols() + 1);
  soft.rightCols(1) = iterate_;
  const bool has_multiples = multiples_.equations().rows() > 0;
  coarse_.resize(order, soft.cols() + 1);
  Index count = 0;
  for (Index j = 0; j < soft.cols(); ++j) {
    auto own = coarse_.col(count);
    own = soft.col(j);
    const auto weighted_norm = [&] { return sqrt(own.dot(cells_.cwiseProduct(own))); };
    const double before = weighted_norm();
    const bool is_iterate = j + 1 == soft.cols();
    for (int pass = 0; pass < 2 && (has_multiples || is_iterate); ++pass) {
      multiples_.project(own);
      const Vector<double> parts = coarse_.leftCols(count).transpose() * cells_.cwiseProduct(own);
      own -= coarse_.leftCols(count) * parts;
    }
    const double after = weighted_norm();
    if (!(after > (is_iterate ? 0 : kLeastKept * before))) continue;
    own /= after;
    ++count;
  }
  coarse_.col(count) = normalization_.col(0).cwiseQuotient(cells_);
  coarse_.conservativeResize(order, count + 1);
  coarse_products_.setZero(order, coarse_.cols());
  for (Index j = 0; j < coarse_.cols(); ++j) {
    if (observer_.stop_requested()) return false;
    add_products(0, coarse_.col(j), coarse_products_.col(j));
    multiples_.reduce(coarse_products_.col(j));
  }
  if (has_several_minimizers) coarse_products_ += kCoarseShift * cells_.asDiagonal() * coarse_;
  coarse_gram_.matrix().setZero(coarse_.cols(), coarse_.cols());
  Blas<double>::rank_update(1, cells_.cwiseSqrt().asDiagonal() * coarse_, Op::transposed,
                            coarse_gram_.matrix());
  if (!coarse_gram_.factor(Matrix<double>(coarse_.cols(), 0))) return false;
  coarse_system_.matrix().resize(coarse_.cols(), coarse_.cols());
  Blas<double>::multiply(1, coarse_, Op::transposed, coarse_products_, Op::plain, 0, coarse_system_.matrix());
  Blas<double>::symmetrize(coarse_system_.matrix());
  return coarse_system_.factor(coarse_.transpose() * normalization_);
}

void IterativeNewton::correct_coarsely(Vector<double>& residual, VectorOut<double> x, VectorOut<double> y,
                                       const Vector<double>& q) const {
  Vector<double> mix(coarse_.cols());
  Vector<double> multipliers = q - normalization_.transpose() * x;
  Kernels<double>::multiply(1, coarse_, Op::transposed, residual, Op::plain, 0, mix);
  coarse_system_.solve(mix, multipliers);
  Kernels<double>::multiply(1, coarse_, Op::plain, mix, Op::plain, 1, x);
  Kernels<double>::multiply(-1, coarse_products_, Op::plain, mix, Op::plain, 1, residual);
  residual.noalias() -= normalization_ * multipliers;
  y += multipliers;
}

void IterativeNewton::clean(Vector<double>& residual) const {
  Vector<double> mix(coarse_.cols()), none, noise(residual.size());
  multiples_.reduce(residual);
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
  Vector<double> multipliers = Vector<double>::Zero(1);
  Update update{fine, multipliers, residual};
  double last_energy = HUGE_VAL;
  for (; residual.norm() > goal && has_steps(); ++steps_) {
    preconditioner_.apply(residual.cwiseQuotient(cells_), z);
    z.array() /= cells_.array();
    multiples_.project(z);
    const double energy = residual.dot(z);
    const double beta = energy / std::exchange(last_energy, energy);

    product_.apply(z, pushed);
    add_products(1, z, pushed);
    multiples_.reduce(pushed);
    Vector<double> own_multipliers = -(normalization_.transpose() * z);
    Blas<double>::multiply(-1, coarse_products_, Op::transposed, z, Op::plain, 0, own_mix);
    coarse_system_.solve(own_mix, own_multipliers);
    Blas<double>::multiply(1, coarse_products_, Op::plain, own_mix, Op::plain, 1, pushed);
    pushed.noalias() += normalization_ * own_multipliers;

    fine = z + beta * fine;
    product = pushed + beta * product;
    mix = own_mix + beta * mix;
    multipliers = own_multipliers + beta * multipliers;
    const double alpha = energy / fine.dot(product);
    if (!(alpha > 0 && std::isfinite(alpha))) {
      count_breakdown();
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

void IterativeNewton::solve_by_steps(VectorOut<double> x, VectorOut<double> y, double allowance) {
  const Index multiples = y.size() - 1;
  // The steps change x within the null space of the multiples, from this start.
  const Vector<double> start = multiples_.least_solution(y.tail(multiples));
  Vector<double> r = x;
  if (multiples > 0) add_products(0, -start, r);
  const Vector<double> q = y.head(1) - problem_.a.topRows(1) * start;
  Vector<double> residual = r;
  multiples_.reduce(residual);
  x.setZero();
  y.setZero();
  correct_coarsely(residual, x, y.head(1), q);
  const double goal = goal_for(residual.norm(), allowance);
  const auto take = [&](const Update& update, double share) {
    x += share * update.x;
    y.head(1) += share * update.y;
    residual -= share * update.product;
  };
  // The sides of one iteration are much alike.
  for (const Update& update : earlier_) take(update, update.x.dot(residual) / update.x.dot(update.product));
  Update last = iterate(residual, goal);
  take(last, 1);
  if (allowance == 0 && last.x.dot(last.product) > 0) earlier_.push_back(std::move(last));
  if (multiples == 0) return;
  add_products(0, -x, r);
  r.noalias() -= problem_.a.transpose() * y;
  y.tail(multiples) = multiples_.reduce(r);
  x += start;
}

}  // namespace lissos
