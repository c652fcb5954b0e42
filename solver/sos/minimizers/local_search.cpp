#include "solver/sos/minimizers/local_search.hpp"

#include <nlopt.h>

#include <algorithm>
#include <exception>
#include <memory>

#include "interp/linalg/lapack.hpp"

namespace lissos {
namespace {

// A search that has run this far from the box is following a direction of descent, and ends there.
constexpr double kFarthest = 1e6;
constexpr int kMaxEvaluations = 400;
constexpr double kConstraintTolerance = 1e-10;
// Where gradients vanish on the feasible set, each round only halves the distance.
constexpr int kProjectionRounds = 50;
// SLSQP is dense. Past this many variables, L-BFGS serves where there are only bounds, and past the second
// number other constraints are left as they are.
constexpr std::size_t kLargestSqp = 40;
constexpr std::size_t kLargestConstrained = 500;

/// Whether the constraint says that all its variables are 0, as x^3 = 0 and x^2 + y^4 <= 0 do.
bool pins_to_zero(const Constraint& constraint) {
  const Polynomial& g = constraint.g.entries[0];
  if (constraint.g.size > 1 || g.is_zero() || g.family() != Family::monomial) return false;
  const int sign = constraint.equality ? g.terms().begin()->second.sign() : -1;
  const bool any_power = constraint.equality && g.terms().size() == 1;
  return std::ranges::all_of(g.terms(), [&](const auto& term) {
    return term.first.size() == 1 && term.second.sign() == sign &&
           (any_power || term.first[0].power % 2 == 0);
  });
}

/// States such constraints as x = 0. Their gradients vanish where they hold, so a search would not meet them.
std::vector<Constraint> with_plain_zeros(const std::vector<Constraint>& constraints) {
  std::vector<Constraint> plain;
  for (const Constraint& constraint : constraints) {
    if (!pins_to_zero(constraint)) {
      plain.push_back(constraint);
      continue;
    }
    for (const int i : constraint.g.entries[0].variables()) {
      plain.push_back(constraint);
      plain.back().g.entries[0] = Polynomial::variable(i);
      plain.back().equality = true;
    }
  }
  return plain;
}

}  // namespace

/// NLopt's view of one search. No exception may pass through its C frames.
struct LocalSearch::Call {
  const LocalSearch& search;
  nlopt_opt optimizer;
  /// Subtracted from the objective, so that its last changes survive the rounding to double.
  long double reference;
  /// SLSQP needs independent equalities.
  std::vector<Index> equalities;
  std::exception_ptr failure;

  template <class Body>
  void guard(Body body) noexcept {
    try {
      body();
    } catch (...) {
      failure = std::current_exception();
      nlopt_force_stop(optimizer);
    }
  }

  static double objective(unsigned n, const double* point, double* gradient, void* data) {
    Call& call = *static_cast<Call*>(data);
    const std::span<double> slope(gradient, gradient == nullptr ? 0 : n);
    std::ranges::fill(slope, 0);
    double value = 0;
    call.guard([&] {
      value = static_cast<double>(call.search.objective_({point, n}, slope).value - call.reference);
    });
    return value;
  }

  /// NLopt's inequalities are c(x) <= 0.
  template <bool kEqualities>
  static void constraints(unsigned m, double* values, unsigned n, const double* point, double* gradients,
                          void* data) {
    Call& call = *static_cast<Call*>(data);
    call.guard([&] {
      const Linearization at = call.search.linearize({point, n}, kEqualities);
      for (unsigned k = 0; k < m; ++k) {
        const Index source = kEqualities ? call.equalities[k] : k;
        values[k] = -at.values[source];
        for (unsigned i = 0; i < n && gradients != nullptr; ++i)
          gradients[k * n + i] = -at.gradients(i, source);
      }
    });
  }
};

LocalSearch::LocalSearch(const Polynomial& objective, const std::vector<Constraint>& constraints,
                         const Box& box)
    : objective_(objective) {
  const std::vector<Constraint> plain = with_plain_zeros(constraints);
  const std::vector<Bounds> bounds = stated_bounds(plain, static_cast<int>(box.size()));
  for (std::size_t i = 0; i < box.size(); ++i) {
    const auto scaled = [&](const Rational& x) {
      return static_cast<double>(approximate((x - box[i].center) / box[i].radius));
    };
    low_.push_back(bounds[i].low ? scaled(*bounds[i].low) : -kFarthest);
    high_.push_back(bounds[i].high ? scaled(*bounds[i].high) : kFarthest);
    if (!bounds[i].low) low_[i] = std::min(low_[i], high_[i] - 1);
    if (!bounds[i].high) high_[i] = std::max(high_[i], low_[i] + 1);
  }
  std::vector<Constraint> general = without_repeats(plain);
  std::erase_if(general, [](const Constraint& constraint) { return bounded_coordinate(constraint) >= 0; });
  Rescaler rescale(box);
  for (const Constraint& constraint : scale_constraints(general, rescale).constraints) {
    const Symmetric<Polynomial> g = real_form(constraint.g);
    conditions_.push_back({{g.entries.begin(), g.entries.end()}, g.size, constraint.equality});
  }
}

LocalSearch::Linearization LocalSearch::linearize(std::span<const double> point, bool equalities) const {
  Index count = 0;
  for (const Condition& condition : conditions_)
    count += condition.equality == equalities ? condition.size : 0;
  Linearization at{Vector<double>::Zero(count), Matrix<double>::Zero(length(point), count)};
  const auto gradient = [&](Index k) { return std::span(at.gradients.col(k).data(), point.size()); };
  Index next = 0;
  for (const Condition& condition : conditions_) {
    if (condition.equality != equalities) continue;
    if (condition.size == 1) {
      at.values[next] = static_cast<double>(condition.entries[0](point, gradient(next)).value);
      ++next;
      continue;
    }
    const std::vector<Position> positions = entry_positions(condition.size, false);
    Matrix<double> matrix = Matrix<double>::Zero(condition.size, condition.size);
    for (std::size_t e = 0; e < positions.size(); ++e) {
      matrix(positions[e].row, positions[e].column) = static_cast<double>(condition.entries[e](point).value);
    }
    if (!matrix.allFinite()) matrix = -Matrix<double>::Identity(condition.size, condition.size);
    const Spectrum spectrum = symmetric_spectrum(matrix);
    for (Index k = 0; k < condition.size; ++k, ++next) {
      at.values[next] = spectrum.values[k];
      for (std::size_t e = 0; e < positions.size(); ++e) {
        const auto [i, j, imaginary] = positions[e];
        condition.entries[e](point, gradient(next),
                             (i == j ? 1 : 2) * spectrum.vectors(i, k) * spectrum.vectors(j, k));
      }
    }
  }
  return at;
}

double LocalSearch::flops() const {
  // Some hundred evaluations in long double, each with a step that is cubic in the variables.
  return 1e4 * static_cast<double>(objective_.terms()) + 1e3 * std::pow(low_.size(), 3);
}

void LocalSearch::clamp(std::vector<double>& point) const {
  for (std::size_t i = 0; i < point.size(); ++i)
    point[i] = std::clamp(std::isnan(point[i]) ? 0 : point[i], low_[i], high_[i]);
}

std::vector<double> LocalSearch::descend(std::vector<double> start) const {
  start = project(std::move(start));
  if (!conditions_.empty() && start.size() > kLargestConstrained) return start;
  const bool large = conditions_.empty() && start.size() > kLargestSqp;
  const Linearization equalities = linearize(start, true);
  if (start.empty() || !equalities.gradients.allFinite()) return start;
  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimizer(
      nlopt_create(large ? NLOPT_LD_LBFGS : NLOPT_LD_SLSQP, start.size()), nlopt_destroy);
  if (!optimizer) throw std::bad_alloc();
  Call call{*this, optimizer.get(), objective(start), independent_columns(equalities.gradients, 1e-7),
            nullptr};
  if (call.equalities.size() == start.size()) return start;

  const auto inequalities = static_cast<unsigned>(linearize(start, false).values.size());
  const std::vector<double> tolerances(inequalities + call.equalities.size(), kConstraintTolerance);
  nlopt_set_min_objective(call.optimizer, Call::objective, &call);
  nlopt_add_inequality_mconstraint(call.optimizer, inequalities, Call::constraints<false>, &call,
                                   tolerances.data());
  nlopt_add_equality_mconstraint(call.optimizer, call.equalities.size(), Call::constraints<true>, &call,
                                 tolerances.data());
  // SLSQP loses digits to distant bounds, so those are left out and the result is clamped instead.
  for (std::size_t i = 0; i < start.size(); ++i) {
    if (low_[i] > -kFarthest) nlopt_set_lower_bound(call.optimizer, static_cast<int>(i), low_[i]);
    if (high_[i] < kFarthest) nlopt_set_upper_bound(call.optimizer, static_cast<int>(i), high_[i]);
  }
  nlopt_set_xtol_abs1(call.optimizer, 1e-14);
  nlopt_set_stopval(call.optimizer, -1e30);
  nlopt_set_maxeval(call.optimizer, kMaxEvaluations + 10 * std::min(static_cast<int>(start.size()), 100));
  nlopt_set_vector_storage(call.optimizer, 20);
  // Whatever the code says, the point is the best one seen, and the caller checks it.
  double value = 0;
  nlopt_optimize(call.optimizer, start.data(), &value);
  if (call.failure) std::rethrow_exception(call.failure);
  return project(std::move(start));
}

std::vector<double> LocalSearch::project(std::vector<double> point) const {
  clamp(point);
  if (point.size() > kLargestConstrained) return point;
  const Index n = length(point);
  std::vector<double> best = point;
  double least = std::numeric_limits<double>::infinity();
  for (int round = 0, failures = 0; round < kProjectionRounds && failures < 3 && !conditions_.empty();
       ++round) {
    const Linearization equalities = linearize(point, true);
    const Linearization inequalities = linearize(point, false);
    Matrix<double> rows(equalities.values.size() + inequalities.values.size(), n);
    Vector<double> side(rows.rows());
    const double violation = std::hypot(equalities.values.norm(), inequalities.values.cwiseMin(0).norm());
    if (violation < least) best = point;
    failures = violation < 0.9 * least ? 0 : failures + 1;
    least = std::min(least, violation);
    if (violation == 0) break;

    // Gauss-Newton on the equalities and on the inequalities that are violated, or might be after the step.
    Index count = 0;
    for (const Linearization* at : {&equalities, &inequalities}) {
      for (Index k = 0; k < at->values.size(); ++k) {
        if (at == &inequalities && at->values[k] > std::min(violation, 1e-8)) continue;
        const double norm = std::max(at->gradients.col(k).norm(), 1e-300);
        rows.row(count) = at->gradients.col(k) / norm;
        side[count++] = -at->values[k] / norm;
      }
    }
    if (!rows.topRows(count).allFinite() || !side.head(count).allFinite()) break;
    Vector<double> step = least_squares(rows.topRows(count), side.head(count), 1e-9);
    bool blocked = false;
    for (Index i = 0; i < n; ++i) {
      if (!(point[i] == low_[i] && step[i] < 0) && !(point[i] == high_[i] && step[i] > 0)) continue;
      rows.col(i).setZero();
      blocked = true;
    }
    if (blocked) step = least_squares(rows.topRows(count), side.head(count), 1e-9);
    for (Index i = 0; i < n; ++i) point[i] += step[i] / std::max(1.0, step.norm());
    clamp(point);
  }
  return best;
}

}  // namespace lissos
