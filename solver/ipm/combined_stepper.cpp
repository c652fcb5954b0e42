#include "solver/ipm/combined_stepper.hpp"

#include <array>

#include "cones/implicit_gram.hpp"
#include "interp/base/phases.hpp"

namespace lissos {
namespace {

// The step lengths that are tried. Each trial factors every cone, so they are few, and closest near 1, where
// a small change in the length matters most to mu. Where the path bends, as it does while a measure gathers
// at one point of thousands, they stay short for many iterations, and so are close in ratio there.
constexpr std::array kStepLadder = {0.9999, 0.999, 0.99, 0.97,  0.95, 0.92, 0.89, 0.85, 0.8,
                                    0.75,   0.7,   0.65, 0.6,   0.5,  0.4,  0.3,  0.2,  0.14,
                                    0.1,    0.07,  0.05, 0.035, 0.02, 0.01, 0.0};
// A search starts no lower than this rung, unless short steps are expected to go on.
constexpr std::size_t kLastStartingRung = 10;
// The lengths of a pure centring step, for when none of those stays in the neighbourhood.
constexpr std::array kCentringLadder = {1.0, 0.7, 0.5, 0.3, 0.1, 0.01};
// A direction's error in E may be this share of the residual, which the longest step leaves of it.
constexpr double kDirectionError = 1e-4;
// After a warm start, centring steps take up the change in the data while each removes this share of it.
constexpr double kLeastAbsorption = 0.4;
// With many eigenvalues at the edge of a wide neighbourhood, even centring can lead outward. A step this
// short is the sign. The step before it is then taken again, in a narrower neighbourhood.
constexpr double kTrappedStep = 0.1;
constexpr double kNarrowing = 0.6;
constexpr double kLeastWidth = 0.3;

template <class T>
const ImplicitGram<T>* implicit_gram_of(const std::unique_ptr<Barrier<T>>& barrier) {
  return dynamic_cast<const ImplicitGram<T>*>(barrier.get());
}

}  // namespace

template <class T>
std::optional<RightSide<T>> CombinedStepper<T>::prepare(const Iterate<T>& from) {
  const Point<T>& w = from.point;
  Vector<T> image(w.dual_variable.size());
  {
    const InPhase phase(Phase::directions);
    embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
      from.barriers[k]->gradient(image.segment(span.dual_variable, span.dual_variables));
    });
  }
  image *= -from.mu;
  if (!directions_.factor(from, from.mu, from.mu / (w.tau * w.tau), image)) return std::nullopt;
  return RightSide<T>{0, image - w.dual_variable, from.mu / w.tau - w.kappa};
}

template <class T>
RightSide<T> CombinedStepper<T>::adjustment_side(const Iterate<T>& from, const RightSide<T>& side,
                                                 const Point<T>& d, bool predicting) const {
  const InPhase phase(Phase::directions);
  const T tau = from.point.tau;
  RightSide<T> adjustment{0, Vector<T>(d.dual_variable.size()), from.mu * d.tau * d.tau / (tau * tau * tau)};
  embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    from.barriers[k]->third_order(d.u.segment(span.row, span.rows),
                                  adjustment.dual_variable.segment(span.dual_variable, span.dual_variables));
  });
  adjustment.dual_variable *= from.mu;
  if (predicting) {
    // d's own equation gives mu H d.u without another product.
    adjustment.dual_variable += side.dual_variable - d.dual_variable;
    adjustment.kappa += side.kappa - d.kappa;
  }
  return adjustment;
}

template <class T>
std::optional<Step<T>> CombinedStepper<T>::search(const Curve& curve, Barriers<T> barriers) {
  const InPhase phase(Phase::step);
  const bool implicit = std::ranges::any_of(barriers, implicit_gram_of<T>);
  const auto attempt = [&](T predict, T centre, bool adjusted) {
    Point<T> trial = curve.w;
    trial.add(predict, curve.p);
    trial.add(centre, curve.c);
    if (adjusted) {
      trial.add(predict * predict, curve.pa);
      trial.add(centre * centre, curve.ca);
    }
    for (std::size_t k = 0; implicit && k < barriers.size(); ++k) {
      const auto [row, rows, dual_variable, dual_variables] = embedding_.spans()[k];
      if (const ImplicitGram<T>* gram = implicit_gram_of(barriers[k])) {
        gram->close_step(curve.p.u.segment(row, rows), adjusted ? curve.mu * predict * predict : T(0),
                         curve.c.u.segment(row, rows), adjusted ? curve.mu * centre * centre : T(0),
                         trial.dual_variable.segment(dual_variable, dual_variables));
      }
    }
    return embedding_.admit(std::move(trial), width_, implicit);
  };
  const auto attempt_rung = [&](std::size_t rung) {
    return attempt(kStepLadder[rung], 1 - kStepLadder[rung], true);
  };

  // Step lengths change slowly, so the search starts at the last one. It climbs or descends from there in
  // strides that grow, and then halves the last stride. The rungs up to `refused` are too long.
  auto rung = static_cast<std::ptrdiff_t>(kStepLadder.size());
  std::ptrdiff_t refused = -1;
  std::optional<Iterate<T>> next;
  for (std::ptrdiff_t trial = last_rung_, tried = 0; rung > refused + 1; ++tried) {
    if (std::optional<Iterate<T>> found = attempt_rung(trial)) {
      next = std::move(found);
      rung = trial;
    } else {
      refused = trial;
    }
    const std::ptrdiff_t stride = std::max<std::ptrdiff_t>(1, tried);
    trial = !next         ? std::min(refused + stride, rung - 1)
            : refused < 0 ? std::max<std::ptrdiff_t>(rung - stride, 0)
                          : (refused + rung) / 2;
  }
  last_rung_ = std::min<std::size_t>(rung, implicit ? kStepLadder.size() - 2 : kLastStartingRung);
  if (next) return Step<T>{std::move(*next), kStepLadder[rung]};

  for (const double centre : kCentringLadder) {
    // A shorter step keeps a part of the old Gram matrix, which an implicit one cannot hold.
    if (implicit && centre < 1) break;
    if (auto centred = attempt(0, centre, false)) return Step<T>{std::move(*centred), 0};
  }
  return std::nullopt;
}

template <class T>
std::optional<Step<T>> CombinedStepper<T>::step(const Iterate<T>& from) {
  const std::optional<RightSide<T>> centring = prepare(from);
  if (!centring) return std::nullopt;
  const RightSide<T> predicting{1, -from.point.dual_variable, -from.point.kappa};
  const T allowance = kDirectionError * std::min(from.mu, directions_.residual_norm());

  Curve curve{from.point, directions_.solve(*centring, allowance), {}, {}, {}, from.mu};
  curve.ca = directions_.solve(adjustment_side(from, *centring, curve.c, false), allowance);
  curve.p = directions_.solve(predicting, allowance);
  curve.pa = directions_.solve(adjustment_side(from, predicting, curve.p, true), allowance);
  std::optional<Step<T>> next = search(curve, from.barriers);

  // Steps with implicit Gram matrices centre in full, so they are short only where the path bends.
  if (std::ranges::any_of(from.barriers, implicit_gram_of<T>)) return next;
  if ((!next || next->length < kTrappedStep) && last_curve_ && kNarrowing * width_ >= kLeastWidth) {
    width_ *= kNarrowing;
    if (auto again = search(*last_curve_, {})) return again;
    width_ /= kNarrowing;
  }
  last_curve_ = std::move(curve);
  return next;
}

template <class T>
std::optional<Step<T>> CombinedStepper<T>::absorb(const Iterate<T>& from,
                                                  std::optional<Residual<T>>& excess) {
  std::optional<RightSide<T>> side = prepare(from);
  if (!side) return std::nullopt;
  Residual<T> removal = embedding_.zero_residual();
  removal.add(-1, *excess);
  side->extra = &removal;
  const T allowance = kDirectionError * from.mu;
  const Point<T> c = directions_.solve(*side, allowance);
  const Point<T> ca = directions_.solve(adjustment_side(from, *side, c, false), allowance);
  for (const double share : kCentringLadder) {
    Point<T> trial = from.point;
    trial.add(share, c);
    trial.add(share * share, ca);
    std::optional<Iterate<T>> next = admit(std::move(trial));
    if (!next) continue;
    excess->add(share, removal);
    Residual<T> rest = embedding_.residual(next->point);
    rest.add(-1, *excess);
    // After a short step the rest is better left to the predictor, which lowers mu as well.
    if (share < kLeastAbsorption || Directions<T>::norm(*excess) <= Directions<T>::norm(rest)) excess.reset();
    return Step<T>{std::move(*next), 0};
  }
  return std::nullopt;
}

LISSOS_INSTANTIATE(CombinedStepper);

}  // namespace lissos
