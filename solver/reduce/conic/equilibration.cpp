#include "solver/reduce/conic/equilibration.hpp"

#include <algorithm>
#include <cmath>

namespace lissos {
namespace {

// Each of Ruiz's passes halves the logarithm of the spread, so this many cover the range of double.
constexpr int kRuizPasses = 12;
// Other vectors keep a scaling whose factors are within this factor of their own.
constexpr double kSuitedFactor = 4;
// The binary logarithm of the largest factor, whose reciprocal is still a normal number.
constexpr double kLargestLogFactor = 1020;

/// The power of two near size^-exponent; 1 for a size of 0.
template <class T>
T inverse_power(T size, double exponent) {
  const double power = size > 0 ? std::round(-exponent * std::log2(static_cast<double>(size))) : 0;
  return std::exp2(std::clamp(power, -kLargestLogFactor, kLargestLogFactor));
}

template <class T>
T largest_size(const Vector<T>& values) {
  return values.size() == 0 ? T(0) : values.cwiseAbs().maxCoeff();
}

template <class T>
void scale_entries(SparseMatrix<T>& matrix, const Vector<T>& rows, const Vector<T>& columns) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (typename SparseMatrix<T>::InnerIterator it(matrix, j); it; ++it)
      it.valueRef() *= rows[it.row()] * columns[j];
  }
}

}  // namespace

template <class T>
Equilibration<T>::Equilibration(ConicProblem<T>& problem)
    : columns_(Vector<T>::Ones(problem.c.size())),
      equalities_(Vector<T>::Ones(problem.b.size())),
      rows_(Vector<T>::Ones(problem.h.size())),
      offset_(problem.offset) {
  const std::vector<ConeSpan> spans = cone_spans(problem.cones);
  for (int pass = 0; pass < kRuizPasses; ++pass) balance(problem, spans);
  std::tie(cost_, side_) = vector_factors(problem.c, problem.b, problem.h);
  problem.offset = 0;
  set_vectors(problem, problem.c, problem.b, problem.h);
}

template <class T>
std::pair<T, T> Equilibration<T>::vector_factors(const Vector<T>& c, const Vector<T>& b,
                                                 const Vector<T>& h) const {
  const T side =
      std::max(largest_size<T>(equalities_.cwiseProduct(b)), largest_size<T>(rows_.cwiseProduct(h)));
  return {inverse_power(largest_size<T>(columns_.cwiseProduct(c)), 1), inverse_power(side, 1)};
}

template <class T>
bool Equilibration<T>::suits(const Vector<T>& c, const Vector<T>& b, const Vector<T>& h) const {
  const auto [cost, side] = vector_factors(c, b, h);
  return std::max<T>({cost / cost_, cost_ / cost, side / side_, side_ / side}) <= kSuitedFactor;
}

template <class T>
void Equilibration<T>::balance(ConicProblem<T>& problem, const std::vector<ConeSpan>& spans) {
  Vector<T> columns = Vector<T>::Zero(columns_.size());
  Vector<T> equalities = Vector<T>::Zero(equalities_.size());
  Vector<T> rows = Vector<T>::Zero(rows_.size());
  for (const auto& [matrix, sizes] : {std::pair{&problem.a, &equalities}, std::pair{&problem.g, &rows}}) {
    for_each_entry(*matrix, [&columns, sizes = sizes](Index i, Index j, T value) {
      (*sizes)[i] = std::max<T>((*sizes)[i], abs(value));
      columns[j] = std::max<T>(columns[j], abs(value));
    });
  }
  for (std::size_t k = 0; k < spans.size(); ++k) {
    auto own = rows.segment(spans[k].row, spans[k].rows);
    if (!problem.cones[k].cone->separable()) own.setConstant(own.maxCoeff());
  }
  for (Vector<T>* sizes : {&columns, &equalities, &rows}) {
    for (T& size : *sizes) size = inverse_power(size, 0.49);
  }
  scale_entries(problem.a, equalities, columns);
  scale_entries(problem.g, rows, columns);
  columns_.array() *= columns.array();
  equalities_.array() *= equalities.array();
  rows_.array() *= rows.array();
}

template <class T>
void Equilibration<T>::set_vectors(ConicProblem<T>& scaled, const Vector<T>& c, const Vector<T>& b,
                                   const Vector<T>& h) const {
  scaled.c = columns_.cwiseProduct(cost_ * c);
  scaled.b = equalities_.cwiseProduct(side_ * b);
  scaled.h = rows_.cwiseProduct(side_ * h);
}

template <class T>
void Equilibration<T>::measure(const ConicProblem<T>& scaled, Solution<T>& candidate) const {
  const auto user = [](const Vector<T>& values, const Vector<T>& factors, T factor) -> T {
    return largest_size<T>(values.cwiseQuotient(factors)) / factor;
  };
  const Vector<T> ay = scaled.a.transpose() * candidate.y;
  const Vector<T> dual_miss = scaled.c + ay + scaled.g.transpose() * candidate.z;
  const Vector<T> equality_miss = scaled.a * candidate.x - scaled.b;
  const Vector<T> cone_miss = scaled.g * candidate.x + candidate.s - scaled.h;
  const T side = std::max(
      {user(scaled.b, equalities_, side_), user(scaled.h, rows_, side_), user(candidate.s, rows_, side_)});
  const T cost = std::max(user(scaled.c, columns_, cost_), user(ay, columns_, cost_));

  Progress& progress = candidate.progress;
  const auto widen = [](double& error, T other) { error = std::max(error, static_cast<double>(other)); };
  widen(progress.primal_residual,
        std::max(user(equality_miss, equalities_, side_), user(cone_miss, rows_, side_)) / (1 + side));
  widen(progress.dual_residual, user(dual_miss, columns_, cost_) / (1 + cost));

  const T primal = scaled.c.dot(candidate.x);
  const T dual = -scaled.b.dot(candidate.y) - scaled.h.dot(candidate.z);
  progress.primal_objective = static_cast<double>(offset_ + primal / (cost_ * side_));
  progress.dual_objective = static_cast<double>(offset_ + dual / (cost_ * side_));
  // Each residual moves an objective by about its product with the other side's solution.
  progress.gap =
      relative_gap(primal, dual,
                   std::max<T>({candidate.s.dot(candidate.z), abs(dual_miss.dot(candidate.x)),
                                abs(equality_miss.dot(candidate.y) + cone_miss.dot(candidate.z))}));
}

template <class T>
double Equilibration<T>::relative_gap(T primal, T dual, T effect) const {
  const T unit = 1 / (cost_ * side_);
  const T size = std::min<T>(abs(offset_ + unit * primal), abs(offset_ + unit * dual));
  return static_cast<double>(unit * std::max<T>(abs(primal - dual), effect) /
                             std::max(std::min(T(1), unit), size));
}

template <class T>
void Equilibration<T>::unscale(const ConicProblem<T>& scaled, Solution<T>& solution) const {
  // A ray keeps its normalization, which is by the other side's vectors.
  const bool ray =
      solution.outcome == Outcome::primal_infeasible || solution.outcome == Outcome::dual_infeasible;
  const T primal = ray ? cost_ : T(1 / side_);
  const T dual = ray ? side_ : T(1 / cost_);
  solution.x = primal * solution.x.cwiseProduct(columns_);
  solution.s = primal * solution.s.cwiseQuotient(rows_);
  solution.y = dual * solution.y.cwiseProduct(equalities_);
  solution.z = dual * solution.z.cwiseProduct(rows_);
  const std::vector<ConeSpan> spans = cone_spans(scaled.cones);
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const T factor = rows_[spans[k].row];
    solution.dual_variable.segment(spans[k].dual_variable, spans[k].dual_variables) *=
        scaled.cones[k].dual ? T(primal / factor) : T(dual * factor);
  }
}

LISSOS_INSTANTIATE(Equilibration);

}  // namespace lissos
