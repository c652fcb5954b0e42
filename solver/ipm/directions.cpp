#include "solver/ipm/directions.hpp"

#include <utility>

#include "interp/base/phases.hpp"

namespace lissos {
namespace {

// Each round of refinement costs a solve and keeps two vectors of the size of an iterate.
constexpr int kMaxRefinements = 8;
// Refinement goes on while each round cuts the error by this factor.
constexpr double kRefinementGain = 0.9;
// A correction adds the direction of tau times its own size over mu, and so that direction's error too. After
// a round that gains less than the first factor, that error is cut to the second share of the pivot.
constexpr double kSlowRefinement = 0.1;
constexpr double kTauDirectionError = 1e-3;

template <class T>
T residual_product(const Residual<T>& a, const Residual<T>& b) {
  return a.x.dot(b.x) + a.y.dot(b.y) + a.z.dot(b.z) + a.tau * b.tau;
}

}  // namespace

template <class T>
T Directions<T>::norm(const Residual<T>& residual) {
  return sqrt(residual_product(residual, residual));
}

template <class T>
Vector<T> Directions<T>::weighted(const Vector<T>& rows) const {
  Vector<T> result = Vector<T>::Zero(rows.size());
  embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    const auto own = rows.segment(span.row, span.rows);
    if (embedding_.problem().cones[k].dual || own.isZero(0)) return;
    result.segment(span.row, span.rows) = weight_ * iterate_->barriers[k]->projected_hessian_product(own);
  });
  return result;
}

template <class T>
bool Directions<T>::factor(const Iterate<T>& iterate, T weight, T slope, const Vector<T>& image) {
  {
    const InPhase phase(Phase::factorization);
    backend_.guide(iterate.point.x);
    if (!backend_.factor(iterate.barriers, weight)) return false;
  }
  const InPhase phase(Phase::directions);
  const Point<T>& w = iterate.point;
  iterate_ = &iterate;
  fixed_tau_ = false;
  tau_direction_.reset();
  weight_ = weight;
  slope_ = slope;
  image_ = image;
  residual_ = embedding_.residual(w);
  if (embedding_.has_large_cones() && Embedding<T>::is_rounding(residual_.z, w.u)) residual_.z.setZero();
  weighted_residual_ = weighted(residual_.z);
  weighted_h_ = weighted(embedding_.problem().h);

  const RightSide<T> side{1, -w.dual_variable - image};
  difference_ = solve_at_fixed_tau(side, linear_side(side));
  tau_pivot_ = residual_.tau + w.kappa + difference_.gap + slope * w.tau;
  return isfinite(tau_pivot_) && tau_pivot_ != 0;
}

template <class T>
bool Directions<T>::factor_at_fixed_tau(const Iterate<T>& iterate, T weight) {
  fixed_tau_ = factor(iterate, weight, 1, iterate.point.dual_variable);
  return fixed_tau_;
}

template <class T>
Residual<T> Directions<T>::equations(const Point<T>& direction) const {
  Residual<T> result = embedding_.residual(direction);
  if (fixed_tau_) result.tau = 0;
  return result;
}

template <class T>
Residual<T> Directions<T>::linear_side(const RightSide<T>& side) const {
  Residual<T> linear = side.extra != nullptr ? *side.extra : embedding_.zero_residual();
  linear.add(-side.share, residual_);
  return linear;
}

template <class T>
typename Directions<T>::Partial Directions<T>::solve_at_fixed_tau(const RightSide<T>& side,
                                                                  const Residual<T>& linear) {
  return solve_at_fixed_tau(linear,
                            side.extra != nullptr ? weighted(linear.z) : -side.share * weighted_residual_,
                            embedding_.projected(side.dual_variable), 0);
}

template <class T>
typename Directions<T>::Partial Directions<T>::solve_at_fixed_tau(const Residual<T>& linear,
                                                                  const Vector<T>& weighted_z,
                                                                  const Vector<T>& v, T allowance) {
  const ConicProblem<T>& p = embedding_.problem();
  const auto for_dual_cones = [&](auto body) {
    if (embedding_.has_dual_cones())
      embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
        if (p.cones[k].dual) body(*iterate_->barriers[k], Eigen::seqN(span.row, span.rows));
      });
  };

  // With s = -G x - linear.z and d.v = v - weight H u, each cone's z is W G x + shift.
  Vector<T> shift = v + weighted_z;
  for_dual_cones([&](const Barrier<T>& barrier, auto rows) {
    auto part = shift(rows);
    part = (part + linear.z(rows)) / weight_;
    barrier.solve_hessian(part);
  });
  Partial d{linear.x, -linear.y, {}};
  d.x.noalias() -= p.g.transpose() * shift;
  backend_.solve(d.x, d.y, allowance);

  const Vector<T> gx = p.g * d.x;
  d.u = -gx - linear.z;
  Vector<T> known_z = v;
  for_dual_cones([&](const Barrier<T>& barrier, auto rows) {
    auto part = d.u(rows);
    part = gx(rows) / weight_;
    barrier.solve_hessian(part);
    known_z(rows) = part += shift(rows);
  });
  d.gap = -p.c.dot(d.x) - p.b.dot(d.y) - p.h.dot(known_z) + weighted_h_.dot(d.u);
  return d;
}

template <class T>
Point<T> Directions<T>::complete(const Partial& partial, T linear_tau, T kappa_side,
                                 const Vector<T>* dual_variable) const {
  const Point<T>& w = iterate_->point;
  const T t = fixed_tau_ ? T(0) : (linear_tau + kappa_side - partial.gap) / tau_pivot_;
  const Vector<T> small_u = partial.u + t * difference_.u;
  Point<T> d{partial.x + t * (w.x + difference_.x),
             partial.y + t * (w.y + difference_.y),
             small_u + t * w.u,
             {},
             {},
             t * w.tau,
             kappa_side - slope_ * t * w.tau};
  if (dual_variable == nullptr) return d;
  d.dual_variable.resize(dual_variable->size());
  embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    const auto own = Eigen::seqN(span.dual_variable, span.dual_variables);
    auto part = d.dual_variable(own);
    iterate_->barriers[k]->hessian_product(small_u.segment(span.row, span.rows), part);
    part = (*dual_variable)(own)-t * image_(own) - weight_ * part;
  });
  d.v = embedding_.projected(d.dual_variable);
  return d;
}

template <class T>
Point<T> Directions<T>::estimate(const RightSide<T>& side) {
  const InPhase phase(Phase::directions);
  const Residual<T> linear = linear_side(side);
  return complete(solve_at_fixed_tau(side, linear), linear.tau, side.kappa, nullptr);
}

template <class T>
Point<T> Directions<T>::solve(const RightSide<T>& side, T allowance) {
  const InPhase phase(Phase::directions);
  const Residual<T> linear = linear_side(side);
  Point<T> direction =
      complete(solve_at_fixed_tau(side, linear), linear.tau, side.kappa, &side.dual_variable);
  refine(direction, linear, allowance);
  return direction;
}

template <class T>
Point<T> Directions<T>::correction(const Residual<T>& wanted, T allowance, Residual<T>& effect) {
  const Vector<T> no_rows = Vector<T>::Zero(wanted.z.size());
  const Vector<T> no_dual_variable = Vector<T>::Zero(image_.size());
  const Partial partial = solve_at_fixed_tau(wanted, no_rows, no_rows, allowance);
  // With its own gap as the last right side, a solution leaves tau as it is.
  Point<T> change = complete(partial, tau_direction_ ? partial.gap : wanted.tau, 0, &no_dual_variable);
  effect = equations(change);
  if (!tau_direction_) return change;
  const T length = (wanted.tau - effect.tau) / tau_direction_->second.tau;
  change.add(length, tau_direction_->first);
  effect.add(length, tau_direction_->second);
  return change;
}

template <class T>
void Directions<T>::refine_tau_direction() {
  const Point<T> zero = embedding_.zero_point();
  Point<T> direction = complete({zero.x, zero.y, zero.u}, tau_pivot_, 0, &zero.dual_variable);
  fixed_tau_ = true;
  refine(direction, embedding_.zero_residual(), T(kTauDirectionError) * abs(tau_pivot_));
  fixed_tau_ = false;
  Residual<T> effect = equations(direction);
  if (effect.tau != 0) tau_direction_.emplace(std::move(direction), std::move(effect));
}

template <class T>
void Directions<T>::refine(Point<T>& direction, const Residual<T>& linear, T allowance) {
  const auto error = [&](const Point<T>& own) {
    Residual<T> result = linear;
    result.add(-1, equations(own));
    return result;
  };
  // The equations of the cones hold by construction, so all error shows in E.
  Residual<T> missing = error(direction);
  T size = norm(missing);
  std::vector<std::pair<Point<T>, Residual<T>>> corrections;
  for (int round = 0; round < kMaxRefinements && size > allowance; ++round) {
    // Rounding noise in the slack's equation would be magnified by H; it is put straight into s instead.
    for (std::size_t k = 0; k < embedding_.spans().size(); ++k) {
      const ConeSpan& span = embedding_.spans()[k];
      if (embedding_.problem().cones[k].dual) continue;
      direction.u.segment(span.row, span.rows) -= missing.z.segment(span.row, span.rows);
      missing.z.segment(span.row, span.rows).setZero();
    }
    Residual<T> effect;
    Point<T> change = correction(missing, allowance / 2, effect);
    // Near the end the factors are wrong in a few directions, where plain refinement would stall. The best
    // combination of the corrections, as in the method of generalized conjugate residuals, does not.
    for (const auto& [earlier, its_effect] : corrections) {
      const T overlap = residual_product(effect, its_effect) / residual_product(its_effect, its_effect);
      change.add(-overlap, earlier);
      effect.add(-overlap, its_effect);
    }
    Point<T> refined = direction;
    refined.add(residual_product(effect, missing) / residual_product(effect, effect), change);
    corrections.emplace_back(std::move(change), std::move(effect));
    missing = error(refined);
    const T before = std::exchange(size, norm(missing));
    if (size < before) direction = std::move(refined);
    if (size > allowance && size > kSlowRefinement * before && !fixed_tau_ && !tau_direction_ &&
        !backend_.is_iterative()) {
      refine_tau_direction();
      missing = error(direction);
      size = norm(missing);
    } else if (!(size < kRefinementGain * before)) {
      break;
    }
  }
}

LISSOS_INSTANTIATE(Directions);

}  // namespace lissos
