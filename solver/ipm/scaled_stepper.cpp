#include "solver/ipm/scaled_stepper.hpp"

#include <algorithm>
#include <atomic>

#include "interp/base/phases.hpp"

namespace lissos {
namespace {

// Steps are at most 1, so a boundary further off than this makes no difference.
constexpr double kFarBoundary = 2;
// The share of the way to the boundary that a step takes. A short step shows a poorly centred point, and
// stops further off.
constexpr double kShortStepShare = 0.9;
constexpr double kLongStepShare = 0.99;
// Each corrector costs a solve, and gains less than the one before.
constexpr int kMostCorrectors = 3;
// Another corrector is tried while the last one cut what the step leaves of mu by this factor.
constexpr double kCorrectorGain = 0.95;
// The second-order term of a direction that can be followed less far than this says little, and is damped.
constexpr double kTrustedStep = 1.0 / 3;
// A direction's error in E may be this share of what the step leaves of the residual.
constexpr double kScaledDirectionError = 0.05;
// Rounding, or an eigenvalue that was missed, can put the step's end outside. The step is then shortened by
// kRetreat, down to about a fifth of its length.
constexpr int kMostRetreats = 8;
constexpr double kRetreat = 0.8;
// A step that takes up a change of the data centres this many times as much, and at least by the second
// number. It can then be a whole one, which leaves nothing of the change.
constexpr double kAbsorbingCentring = 2;
constexpr double kLeastAbsorbingCentring = 0.3;

double step_length(double boundary) {
  return std::min(1.0, boundary * std::lerp(kShortStepShare, kLongStepShare, std::min(boundary, 1.0)));
}

}  // namespace

template <class T>
ScaledStepper<T>::ScaledStepper(const Embedding<T>& embedding, NewtonBackend<T>& backend)
    : embedding_(embedding), directions_(embedding, backend) {
  // A corrector costs about four Hessian products, and pays if it takes a tenth of the iteration.
  const double affordable = backend.factor_flops() / (1 + 40 * embedding.product_flops());
  most_correctors_ = 1 + static_cast<int>(std::min<double>(affordable, kMostCorrectors - 1));
}

template <class T>
std::optional<Iterate<T>> ScaledStepper<T>::admit(Point<T> point) const {
  if (!(point.tau > 0 && point.kappa > 0)) return std::nullopt;
  Iterate<T> iterate{std::move(point), {}, {}, 0};
  const Point<T>& w = iterate.point;
  iterate.mu = embedding_.complementarity(w);
  iterate.barriers.resize(embedding_.spans().size());
  iterate.scalings.resize(embedding_.spans().size());
  std::atomic<bool> inside = iterate.mu > 0;
  embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    if (!inside) return;
    auto [barrier, scaling] = embedding_.problem().cones[k].cone->scale(
        w.u.segment(span.row, span.rows), w.dual_variable.segment(span.dual_variable, span.dual_variables));
    if (!scaling) inside = false;
    iterate.barriers[k] = std::move(barrier);
    iterate.scalings[k] = std::move(scaling);
  });
  return inside ? std::optional(std::move(iterate)) : std::nullopt;
}

template <class T>
double ScaledStepper<T>::boundary(const Iterate<T>& from, const Point<T>& d) const {
  std::vector<double> rates(from.scalings.size());
  embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    rates[k] = from.scalings[k]->inverse_step(d.u.segment(span.row, span.rows));
  });
  rates.push_back(static_cast<double>(-d.tau / from.point.tau));
  rates.push_back(static_cast<double>(-d.kappa / from.point.kappa));
  if (std::ranges::any_of(rates, [](double rate) { return std::isnan(rate); })) return 0;
  return 1 / std::max(1 / kFarBoundary, std::ranges::max(rates));
}

template <class T>
RightSide<T> ScaledStepper<T>::corrector_side(const Iterate<T>& from, const Point<T>& last, double sigma,
                                              double weight) const {
  const Point<T>& w = from.point;
  const T target = sigma * from.mu;
  RightSide<T> side{1 - T(sigma), Vector<T>(w.dual_variable.size()),
                    (target - weight * last.tau * last.kappa) / w.tau - w.kappa};
  embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    auto part = side.dual_variable.segment(span.dual_variable, span.dual_variables);
    from.scalings[k]->corrector_term(target, weight, part);
    part -= w.dual_variable.segment(span.dual_variable, span.dual_variables);
  });
  return side;
}

template <class T>
std::optional<Step<T>> ScaledStepper<T>::step(const Iterate<T>& from) {
  return step(from, nullptr);
}

template <class T>
std::optional<Step<T>> ScaledStepper<T>::absorb(const Iterate<T>& from, std::optional<Residual<T>>& excess) {
  std::optional<Step<T>> taken = step(from, &*excess);
  if (!taken) return taken;
  Residual<T> rest = embedding_.residual(taken->iterate.point);
  rest.add(-1, *excess);
  if (Directions<T>::norm(*excess) <= Directions<T>::norm(rest)) excess.reset();
  return taken;
}

template <class T>
std::optional<Step<T>> ScaledStepper<T>::step(const Iterate<T>& from, Residual<T>* excess) {
  const InPhase phase(Phase::step);
  const Point<T>& w = from.point;
  if (!directions_.factor(from, 1, w.kappa / w.tau, w.dual_variable)) return std::nullopt;
  Point<T> d = directions_.estimate({1, -w.dual_variable, -w.kappa});
  const double predicted = std::min(1.0, boundary(from, d));
  if (!(predicted > 0)) return std::nullopt;
  double sigma = pow(1 - predicted, 1 + predicted);
  std::optional<Residual<T>> removal;
  if (excess != nullptr) {
    sigma = std::clamp(kAbsorbingCentring * sigma, kLeastAbsorbingCentring, 1.0);
    removal = embedding_.zero_residual();
    removal->add(-sigma, *excess);
  }
  const T allowance = kScaledDirectionError * std::max(sigma, 1 - kLongStepShare) *
                      std::min(from.mu, directions_.residual_norm());

  double length = 0;
  for (int round = 0; round < most_correctors_; ++round) {
    const double weight = std::min(1.0, (round == 0 ? predicted : length) / kTrustedStep);
    RightSide<T> side = corrector_side(from, d, sigma, weight);
    if (removal) side.extra = &*removal;
    Point<T> corrected = directions_.solve(side, allowance);
    const double before = length;
    const double reach = step_length(boundary(from, corrected));
    if (!(reach > before)) break;
    d = std::move(corrected);
    length = reach;
    if (length >= kLongStepShare || 1 - length * (1 - sigma) > kCorrectorGain * (1 - before * (1 - sigma)))
      break;
  }

  for (int retreat = 0; retreat < kMostRetreats && length > 0; ++retreat, length *= kRetreat) {
    Point<T> trial = w;
    trial.add(length, d);
    std::optional<Iterate<T>> next = admit(std::move(trial));
    if (!next) continue;
    if (excess != nullptr) excess->add(length / sigma, *removal);
    return Step<T>{std::move(*next), length * (1 - sigma)};
  }
  return std::nullopt;
}

LISSOS_INSTANTIATE(ScaledStepper);

}  // namespace lissos
