#include "solver/ipm/embedding.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "interp/base/error.hpp"
#include "interp/base/threads.hpp"
#include "solver/ipm/repeated_columns.hpp"

namespace lissos {
namespace {

// From about a tenth of a millisecond, a Hessian product costs more than looking for a way around it.
constexpr double kLargeProductFlops = 4e6;
// Testing a point with implicit Gram matrices takes as long as this many Hessian products.
constexpr double kProductsInTest = 10;
// The slack collects a rounding error in each step.
constexpr double kSlackRoundings = 64;

}  // namespace

template <class T>
Embedding<T>::Embedding(const ConicProblem<T>& problem)
    : problem_(problem), spans_(cone_spans(problem.cones)), test_order_(spans_.size()) {
  for (const ConeUse<T>& use : problem.cones) {
    dual_variables_ += use.cone->dual_dimension();
    barrier_parameter_ += use.cone->barrier_parameter();
    has_dual_cones_ |= use.dual;
    product_flops_ += use.product_flops();
  }
  if constexpr (std::is_same_v<T, double>) dense_a_ = RepeatedColumns::of(problem.a);
  std::iota(test_order_.begin(), test_order_.end(), 0);
  std::ranges::stable_sort(test_order_, {}, [this](std::size_t k) { return spans_[k].dual_variables; });
}

template <class T>
Point<T> Embedding<T>::zero_point() const {
  const Residual<T> zero = zero_residual();
  return {zero.x, zero.y, zero.z, zero.z, Vector<T>::Zero(dual_variables_)};
}

template <class T>
Residual<T> Embedding<T>::zero_residual() const {
  return {Vector<T>::Zero(problem_.c.size()), Vector<T>::Zero(problem_.b.size()),
          Vector<T>::Zero(problem_.h.size())};
}

template <class T>
Vector<T> Embedding<T>::choose(const Vector<T>& primal, const Vector<T>& dual) const {
  Vector<T> chosen = primal;
  for (std::size_t k = 0; k < spans_.size(); ++k) {
    if (!problem_.cones[k].dual) continue;
    chosen.segment(spans_[k].row, spans_[k].rows) = dual.segment(spans_[k].row, spans_[k].rows);
  }
  return chosen;
}

template <class T>
Residual<T> Embedding<T>::residual(const Point<T>& point) const {
  const ConicProblem<T>& p = problem_;
  const Vector<T> z = multiplier(point);
  Residual<T> result{p.c * point.tau, p.b * point.tau, p.h * point.tau - slack(point),
                     -p.c.dot(point.x) - p.b.dot(point.y) - p.h.dot(z) - point.kappa};
  if (!dense_a_) {
    result.x.noalias() += p.a.transpose() * point.y;
    result.y.noalias() -= p.a * point.x;
  } else if constexpr (std::is_same_v<T, double>) {
    result.x += dense_a_->transposed_product(point.y);
    result.y -= dense_a_->product(point.x);
  }
  result.x.noalias() += p.g.transpose() * z;
  result.z.noalias() -= p.g * point.x;
  return result;
}

template <class T>
bool Embedding<T>::is_rounding(const Vector<T>& residual, const Vector<T>& slack) {
  return slack.size() > 0 && residual.cwiseAbs().maxCoeff() <= T(kSlackRoundings) *
                                                                   std::numeric_limits<T>::epsilon() *
                                                                   slack.cwiseAbs().maxCoeff();
}

template <class T>
bool Embedding<T>::has_large_cones() const {
  return !has_dual_cones_ && product_flops_ >= kLargeProductFlops && dual_variables_ > problem_.h.size();
}

template <class T>
Vector<T> Embedding<T>::x_of_slack(const Vector<T>& s) const {
  // Each variable is read from its first row, which on points is that of the unweighted cone.
  Vector<T> x = Vector<T>::Zero(problem_.c.size());
  for (Index j = 0; j < x.size(); ++j) {
    const typename SparseMatrix<T>::InnerIterator entry(problem_.g, j);
    if (entry && entry.value() != 0) x[j] = (problem_.h[entry.row()] - s[entry.row()]) / entry.value();
  }
  Vector<T> miss = problem_.h - s;
  miss.noalias() -= problem_.g * x;
  if (!is_rounding(miss, s)) x.setZero();
  return x;
}

template <class T>
T Embedding<T>::complementarity(const Point<T>& point) const {
  return (point.u.dot(point.v) + point.tau * point.kappa) / (barrier_parameter_ + 1);
}

template <class T>
bool Embedding<T>::has_scalings() const {
  return std::ranges::all_of(problem_.cones, [](const ConeUse<T>& use) { return use.cone->has_scaling(); });
}

template <class T>
void Embedding<T>::for_each_cone(const std::function<void(std::size_t, const ConeSpan&)>& body) const {
  parallel_ranges(length(spans_), 1 + length(spans_) / 64, product_flops_, [&](Index first, Index last) {
    for (Index k = first; k < last; ++k) body(k, spans_[k]);
  });
}

template <class T>
Vector<T> Embedding<T>::projected(const Vector<T>& dual_variable) const {
  Vector<T> v(problem_.h.size());
  for_each_cone([&](std::size_t k, const ConeSpan& span) {
    problem_.cones[k].cone->project(dual_variable.segment(span.dual_variable, span.dual_variables),
                                    v.segment(span.row, span.rows));
  });
  return v;
}

template <class T>
Point<T> Embedding<T>::start() const {
  Point<T> point = zero_point();
  for_each_cone([&](std::size_t k, const ConeSpan& span) {
    const Cone<T>& cone = *problem_.cones[k].cone;
    const auto barrier = cone.evaluate(point.u.segment(span.row, span.rows) = cone.interior_point());
    if (!barrier) {
      throw Error(Fault::argument,
                  "cone " + std::to_string(k) + " (" + cone.name() + ") rejects its own interior point");
    }
    barrier->gradient(point.dual_variable.segment(span.dual_variable, span.dual_variables));
  });
  point.dual_variable = -point.dual_variable;
  point.v = projected(point.dual_variable);
  point.tau = 1;
  point.kappa = problem_.start_scale;
  point.u *= problem_.start_scale;
  // The path does not depend on x, but a slack without a residual saves a Hessian product in each step.
  if (has_large_cones() && point.x.size() > 0) point.x = x_of_slack(point.u);
  return point;
}

template <class T>
std::optional<Iterate<T>> Embedding<T>::admit(Point<T> point, double width, bool side_by_side) const {
  const T mu = complementarity(point);
  if (!(mu > 0 && point.tau > 0 && abs(point.tau * point.kappa / mu - 1) < width * kNeighbourhood))
    return std::nullopt;
  std::vector<std::unique_ptr<Barrier<T>>> barriers(spans_.size());
  std::atomic<bool> central = true;
  const auto test = [&](std::size_t k, const ConeSpan& span) {
    if (!central) return;
    barriers[k] = problem_.cones[k].cone->evaluate(point.u.segment(span.row, span.rows));
    if (!barriers[k] || !barriers[k]->is_central(
                            point.dual_variable.segment(span.dual_variable, span.dual_variables), mu, width))
      central = false;
  };
  if (side_by_side) {
    parallel_ranges(length(spans_), 1, kProductsInTest * product_flops_,
                    [&](Index k, Index) { test(k, spans_[k]); });
  } else {
    for (const std::size_t k : test_order_) test(k, spans_[k]);
  }
  if (!central) return std::nullopt;
  return Iterate<T>{std::move(point), std::move(barriers), {}, mu};
}

LISSOS_INSTANTIATE(Embedding);

}  // namespace lissos
