#include "solver/judge/absorption/judge.hpp"

#include <algorithm>
#include <utility>

#include "interp/base/error.hpp"
#include "interp/base/phases.hpp"
#include "solver/judge/inference.hpp"
#include "solver/judge/notary.hpp"

namespace lissos {
namespace {

// Corrections are made in the metric of an iterate whose mu is this many times the candidate's, and no less
// than the root of the rounding error.
constexpr double kEarlierMu = 1e4;
// An iterate with this many times the candidate's mu is still on the path where the last ones have left it.
constexpr double kLaterMu = 100;
// At this mu, even a condition of 1 / mu^2 leaves double a few digits.
constexpr double kSoundMetricMu = 1e-6;
// After a refusal, mu must fall by this factor before the next judgement: in double, in wide arithmetic, and
// when a verified solution only needs a smaller gap.
constexpr double kJudgingInterval = 100;
constexpr double kWideJudgingInterval = 1e6;
constexpr double kClosingInterval = 5;
// The error of the central path's tangent may be this share of mu, since up to 256 times it are taken.
constexpr double kTangentError = 1e-5;
// A side that needs more room may spend this share of the accepted error on it.
constexpr double kSpentGapShare = 0.5;
// Below this share of the accepted error, a shorter way inside gains nothing.
constexpr double kLeastSpentGapShare = 1e-3;
// Where no move along that direction absorbs the residual, the point takes a step toward the feasible centre
// at so many times its mu, and tries again. The step must leave this share of each eigenvalue. Each round
// costs a factorization.
constexpr double kCentringGrowth = 1.2;
constexpr double kCentringSteps[] = {1, 0.7, 0.5, 0.35, 0.25, 0.17, 0.1, 0.05};
constexpr double kCentringRoom = 0.2;
constexpr int kMostCentringRounds = 24;
constexpr int kMostWideCentringRounds = 4;
// After a long step it is the solves' own errors that leave no room. Mu then grows further by this many times
// itself, while the gap stays below this share of the accepted error.
constexpr double kLongCentringStep = 0.7;
constexpr double kFurtherGrowth = 7;
constexpr double kFreeGapShare = 0.03;
// Steps that have left less than this share of the residuals are worth going on from.
constexpr double kNearlyFeasibleShare = 1e-3;
// A row of a cone that vanishes in the limit falls like mu, or in a degenerate problem like a root of it.
constexpr double kVanishingPowers[] = {0.7, 0.2};
// An unverified candidate is plausible up to this backward error.
constexpr double kPlausibleError = 1e-4;
// No run is taken past two thirds of its arithmetic's digits, and none past this error of a solution or
// backward error of a ray.
constexpr double kFinestError = 1e-40;
// A finer run goes on from an iterate with this many times the last mu, if this run has come near a solution,
// or so far along the path that repeating the way would take much of the finer run's time.
constexpr double kSoundMu = 100;
constexpr double kLargestSoundError = 0.1;
constexpr double kFarMu = 1e-6;
// Where a problem is feasible only in the limit, a residual takes unknowns of at least about this power of
// it.
constexpr double kRunawayPower = -0.25;
// A solution that converges does not grow or shrink by the first factor while mu falls by the second.
constexpr double kRunawaySwing = 2;
constexpr double kSwingSpan = 1e3;

constexpr auto kHasValue = [](const auto& optional) { return optional.has_value(); };

template <class T>
double reachable_error() {
  return pow(static_cast<double>(std::numeric_limits<T>::epsilon()), 2.0 / 3);
}

}  // namespace

template <class T>
Judge<T>::Judge(const ConicProblem<T>& problem, ExactProblem<T> exact, Claims claims, double accepted_error)
    : embedding_(problem),
      exact_(std::move(exact)),
      claims_(std::move(claims)),
      accepted_error_(accepted_error) {}

template <class T>
typename Judge<T>::Snapshot Judge<T>::earlier_than(double mu) const {
  const Snapshot* snapshot = iterates_.latest_above(
      std::max(kEarlierMu * mu, sqrt(static_cast<double>(std::numeric_limits<T>::epsilon()))));
  return snapshot != nullptr ? *snapshot : Snapshot{embedding_.start(), 1};
}

template <class T>
Point<T> Judge<T>::point_of(const Solution<T>& candidate) const {
  Point<T> point{candidate.x, candidate.y, {}, {}, candidate.dual_variable, 1, 0};
  // Exchanging s and z on the cones that are used as their duals is its own inverse.
  const Point<T> sides{{}, {}, candidate.s, candidate.z, {}};
  point.u = embedding_.slack(sides);
  point.v = embedding_.multiplier(sides);
  point.kappa = T(candidate.progress.mu) / (candidate.divisor * candidate.divisor);
  return point;
}

template <class T>
double Judge<T>::move_inside(Point<T>& point, double gap, const std::vector<ConicSide>& sides,
                             std::vector<Moved>& moved, const Finish& finish) {
  const T first_mu = embedding_.complementarity(point);
  double left = 1;
  const int rounds = std::is_same_v<T, Wide> ? kMostWideCentringRounds : kMostCentringRounds;
  for (int round = 0; round < rounds; ++round) {
    LocalMetric<T> metric(embedding_, *backend_, point);
    if (!metric.is_factored()) break;
    const T mu = embedding_.complementarity(point);
    const Point<T> inward = metric.inward(T(kTangentError) * mu);
    // The gap grows with mu.
    const double own_gap = gap * static_cast<double>(mu / first_mu);
    for (std::size_t k = 0; k < sides.size(); ++k) {
      if (moved[k]) continue;
      if (auto inside = Absorption<T>(embedding_, exact_, sides[k]).moved_inside(point, metric, inward))
        moved[k] = finish(k, *std::move(inside));
    }
    if (std::ranges::all_of(moved, kHasValue) || !claims_.strict || own_gap > accepted_error_) break;

    // One line cannot always reach far enough inside. The next starts where this one leaves both sides room.
    const Point<T> centring = metric.to_centre(kCentringGrowth, T(kTangentError) * mu);
    const auto leaves_room = [&](double length, double inward_length) {
      Point<T> further = point;
      further.add(length, centring);
      further.add(inward_length, inward);
      return Absorption<T>(embedding_, exact_, ConicSide::primal).has_room(further, point, kCentringRoom) &&
             Absorption<T>(embedding_, exact_, ConicSide::dual).has_room(further, point, kCentringRoom);
    };
    const auto step =
        std::ranges::find_if(kCentringSteps, [&](double length) { return leaves_room(length, 0); });
    if (step == std::end(kCentringSteps)) break;
    const bool grows = *step >= kLongCentringStep &&
                       kFurtherGrowth * own_gap <= kFreeGapShare * accepted_error_ &&
                       leaves_room(*step, kFurtherGrowth);
    point.add(*step, centring);
    if (grows) point.add(kFurtherGrowth, inward);
    left *= 1 - *step;
  }
  return left;
}

template <class T>
typename Judge<T>::Moved Judge<T>::mixed_with(ConicSide side, const Point<T>& feasible,
                                              const Point<T>& interior) const {
  const ConicProblem<T>& p = embedding_.problem();
  const auto objective = [&](const Point<T>& point) {
    return Wide(side == ConicSide::primal ? p.c.dot(point.x)
                                          : T(-p.b.dot(point.y) - p.h.dot(embedding_.multiplier(point))));
  };
  const Wide value = objective(feasible), rise = objective(interior) - value;
  const auto spent = [&](double share) { return claims_.gap(value + share * rise, value) / accepted_error_; };
  double share = 1;
  while (spent(share) > kLeastSpentGapShare && share > kFinestError) share /= 2;
  for (; share <= 1 && spent(share) <= kSpentGapShare; share *= 2) {
    Point<T> mixed = feasible;
    mixed.add(-share, feasible);
    mixed.add(share, interior);
    if (Absorption<T>(embedding_, exact_, side).has_room(mixed, interior, kCentringRoom * share))
      return mixed;
  }
  return std::nullopt;
}

template <class T>
bool Judge<T>::verify(ConicSide side, const Solution<T>& candidate, const Moved& moved,
                      const Snapshot& earlier, LocalMetric<T>* metric, Judgement& judgement) {
  const bool ray = is_ray(candidate.outcome);
  const Absorption<T> absorption(embedding_, exact_, side);
  const Point<T> point = point_of(candidate);
  Point<T> scaled = embedding_.zero_point();
  scaled.add(1 / candidate.divisor, earlier.point);

  const Wide::Precision digits(Absorption<T>::exact_bits());
  if (!assembled_) assembled_ = exact_.assemble();
  const ExactSide equations(*assembled_, side, ray);
  double backward_error = HUGE_VAL;
  const auto holds = [&](const SidePoint& start, const CoordinateFace& face) {
    std::optional<SidePoint> settled =
        metric != nullptr ? absorption.settled(start, face, equations, *metric) : std::nullopt;
    const bool verified = settled.has_value();
    if (!verified) absorption.restrict(settled.emplace(start), face, equations);
    const Wide objective = equations.objective(*settled);
    // A ray is normalized to gain 1, and must keep most of that.
    if (ray && !(side == ConicSide::primal ? objective < -0.5 : objective > 0.5)) return false;
    if (verified) {
      (side == ConicSide::primal ? judgement.primal : judgement.dual) =
          Judgement::Witness{std::move(*settled), objective};
      return true;
    }
    backward_error = std::min(backward_error, ExactSide::backward_error(equations.residual(*settled),
                                                                        equations.term_sizes(*settled)));
    return false;
  };

  if (moved && holds(absorption.part_of(*moved, equations), {})) return true;
  const SidePoint start = absorption.part_of(point, equations);
  CoordinateFace last;
  if (holds(start, last)) return true;
  const SidePoint before = absorption.part_of(scaled, equations);
  for (const double power : kVanishingPowers) {
    const CoordinateFace face =
        equations.vanishing(start, before, pow(candidate.progress.mu / earlier.mu, power));
    if (claims_.on_faces && face != std::exchange(last, face) && holds(start, face)) return true;
  }
  judgement.backward_error = std::max(judgement.backward_error, backward_error);
  return false;
}

template <class T>
Judgement Judge<T>::judgement_of(const Solution<T>& candidate) {
  const bool ray = is_ray(candidate.outcome);
  std::vector<ConicSide> sides;
  if (ray ? candidate.outcome == Outcome::primal_infeasible : claims_.dual) sides.push_back(ConicSide::dual);
  if (ray ? candidate.outcome == Outcome::dual_infeasible && claims_.primal_ray : claims_.primal)
    sides.push_back(ConicSide::primal);
  Judgement judgement{Evidence::unchecked, 0, {}, {}};
  if (sides.empty() || backend_ == nullptr || !exact_.assemble) return judgement;

  const InPhase phase(Phase::judge);
  const ConicProblem<T>& p = embedding_.problem();
  const auto has_objective = [&](ConicSide side) {
    return !ray && (side == ConicSide::primal ? !p.c.isZero(0) : !p.b.isZero(0) || !p.h.isZero(0));
  };
  const bool near_boundary = std::ranges::any_of(sides, has_objective);
  std::vector<Moved> moved(sides.size());
  nearly_feasible_.reset();
  if (near_boundary) {
    Point<T> point = point_of(candidate);
    const double left = move_inside(point, candidate.progress.gap, sides, moved,
                                    [](std::size_t, Point<T> inside) { return inside; });
    const bool is_inside = std::ranges::all_of(moved, kHasValue);
    if (!is_inside && left < kNearlyFeasibleShare) nearly_feasible_ = std::move(point);
    if (!is_inside && !(claims_.strict && claims_.one_sided)) return {Evidence::plausible, 0, {}, {}};
  }

  // Each try verifies what it can, and leaves the other sides with their equations solved in its metric.
  std::vector<Point<T>> feasible;
  const auto try_in = [&](const Snapshot& earlier) {
    LocalMetric<T> metric(embedding_, *backend_, earlier.point);
    std::vector<ConicSide> open;
    std::vector<Moved> still_moved;
    feasible.clear();
    for (std::size_t k = 0; k < sides.size(); ++k) {
      if (verify(sides[k], candidate, moved[k], earlier, metric.is_factored() ? &metric : nullptr, judgement))
        continue;
      open.push_back(sides[k]);
      still_moved.push_back(std::move(moved[k]));
      if (near_boundary && metric.is_factored())
        feasible.push_back(
            Absorption<T>(embedding_, exact_, sides[k]).corrected(point_of(candidate), metric));
    }
    sides = std::move(open);
    moved = std::move(still_moved);
  };
  const double sounder_mu = std::max(kSoundMetricMu / kEarlierMu, candidate.progress.mu);
  Snapshot earlier = earlier_than(candidate.progress.mu);
  try_in(earlier);
  if (near_boundary && !sides.empty() && feasible.empty()) try_in(earlier = earlier_than(sounder_mu));
  // Where solutions are not unique, the candidate's own metric is too ill conditioned to move in. An earlier
  // iterate's is not, and a small share of that iterate, once it is feasible, takes the candidate inside.
  if (!feasible.empty() && claims_.gap) {
    std::vector<Moved> mixed(sides.size());
    const auto mix_from = [&](const Point<T>& iterate) {
      Point<T> start = embedding_.zero_point();
      start.add(1 / iterate.tau, iterate);
      move_inside(start, 0, sides, mixed, [&](std::size_t k, const Point<T>& interior) {
        return mixed_with(sides[k], feasible[k], interior);
      });
    };
    mix_from(earlier.point);
    // Where tau is small, that iterate is still too far from the optimum. A later one is more nearly
    // feasible.
    const Snapshot* later = iterates_.latest_above(kLaterMu * candidate.progress.mu);
    if (!std::ranges::all_of(mixed, kHasValue) && later != nullptr && later->mu < earlier.mu)
      mix_from(later->point);
    for (std::size_t k = 0; k < sides.size(); ++k) {
      if (mixed[k]) moved[k] = std::move(mixed[k]);
    }
    if (std::ranges::any_of(moved, kHasValue)) try_in(earlier_than(sounder_mu));
  }
  const bool verified = sides.empty();
  if (verified) {
    const Wide primal = judgement.primal ? judgement.primal->objective : Wide(p.c.dot(candidate.x));
    const Wide dual =
        judgement.dual ? judgement.dual->objective : Wide(T(-p.b.dot(candidate.y) - p.h.dot(candidate.z)));
    judgement.gap = ray || !claims_.gap ? 0 : claims_.gap(primal, dual);
  }
  const bool plausible = judgement.backward_error <= kPlausibleError || (!ray && !claims_.strict);
  judgement.evidence = judgement.gap <= accepted_error_ ? Evidence::verified
                       : plausible                      ? Evidence::plausible
                                                        : Evidence::doubtful;
  return judgement;
}

template <class T>
void Judge<T>::judge(const Solution<T>& candidate) {
  if (backend_ != nullptr) backend_->set_checking(true);
  try {
    judgement_ = judgement_of(candidate);
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted) throw;
    judgement_ = {};
  }
  if (backend_ != nullptr) {
    backend_->set_checking(false);
    backend_->restart();
  }
  judged_mu_ = candidate.progress.mu;
  judged_ray_ = is_ray(candidate.outcome);
  if (judgement_.evidence == Evidence::verified && !judged_ray_ &&
      (!best_ || judgement_.gap < best_->second.gap))
    best_.emplace(candidate, judgement_);
}

template <class T>
bool Judge<T>::accepts(const Solution<T>& candidate, double tolerance) {
  const bool ray = is_ray(candidate.outcome);
  const bool finest = ray ? candidate.ray_error <= reachable_error<T>()
                          : candidate.progress.error() <= std::max(kFinestError, reachable_error<T>());
  const double spacing = best_                     ? kClosingInterval
                         : std::is_same_v<T, Wide> ? kWideJudgingInterval
                                                   : kJudgingInterval;
  if (!finest && judged_mu_ > 0 && ray == judged_ray_ && spacing * candidate.progress.mu > judged_mu_)
    return false;
  judge(candidate);
  if (judgement_.evidence == Evidence::verified && judgement_.gap <= kGapFactor * tolerance) return true;
  if (!ray && candidate.progress.error() > tolerance) return false;
  return finest || judgement_.evidence == Evidence::unchecked ||
         (ray ? judgement_.backward_error <= kFinestError : !claims_.strict);
}

template <class T>
Solution<T> Judge<T>::solve(NewtonBackend<T>* backend, Settings<T> settings, const Method& method) {
  backend_ = backend;
  stopping_ = {};
  settings.rule = &stopping_;
  iterates_ = {};
  best_.reset();
  judged_mu_ = 0;
  if (backend != nullptr && exact_.assemble) {
    settings.visit = [this, visit = settings.visit](const Iterate<T>& iterate) {
      iterates_.record(iterate);
      if (visit) visit(iterate);
    };
    if (claims_.strict) stopping_.absorbable_error = accepted_error_;
    stopping_.accept = [this, tolerance = settings.tolerance](const Solution<T>& candidate) {
      return accepts(candidate, tolerance);
    };
  }
  Solution<T> solution = method(settings);
  const bool ray = is_ray(solution.outcome);
  const bool is_finite = solution.x.allFinite() && solution.y.allFinite() && solution.s.allFinite() &&
                         solution.z.allFinite() && solution.dual_variable.allFinite();
  if (!is_finite || (!ray && !(solution.progress.error() <= accepted_error_))) {
    judgement_ = {};
  } else if (judged_mu_ != solution.progress.mu || judged_ray_ != ray) {
    judge(solution);
  }
  if (best_) {
    best_->first.last_x = best_->first.x;
    best_->first.iterations = solution.iterations;
    best_->first.outcome = Outcome::optimal;
    std::tie(solution, judgement_) = *std::exchange(best_, std::nullopt);
  }
  backend_ = nullptr;
  return solution;
}

template <class T>
Judge<double> Judge<T>::in_coordinates(const ConicProblem<double>& problem, ExactProblem<double> exact,
                                       const ChangeOfCoordinates& change, bool one_sided) const {
  Claims claims = claims_;
  claims.one_sided = one_sided;
  claims.strict = true;
  // The rows of other bases do not vanish one by one.
  claims.on_faces = false;
  if (claims_.gap) {
    claims.gap = [gap = claims_.gap, change](const Wide& primal, const Wide& dual) {
      const Wide::Precision digits(Wide::kMostBits);
      return gap(change.objective(primal), change.objective(dual));
    };
  }
  return {problem, std::move(exact), std::move(claims), accepted_error_};
}

template <class T>
void Judge<T>::adopt(const Judge<double>& other, const ChangeOfCoordinates& change,
                     const Solution<T>& solution) {
  judgement_ = other.judgement();
  const bool ray = is_ray(solution.outcome);
  if (judgement_.dual) judgement_.dual->point = change.dual_point(judgement_.dual->point, ray);
  // Only its objective is ever asked for.
  if (judgement_.primal) judgement_.primal->point = {};
  for (std::optional<Judgement::Witness>* witness : {&judgement_.primal, &judgement_.dual}) {
    if (*witness && !ray) (*witness)->objective = change.objective((*witness)->objective);
  }
  if (judgement_.evidence == Evidence::verified || judgement_.evidence == Evidence::none) return;
  judgement_.evidence = Evidence::doubtful;
  judgement_.backward_error = HUGE_VAL;
}

template <class T>
void Judge<T>::remember(const Solution<T>& iterate) {
  iterates_.record({point_of(iterate), {}, {}, iterate.progress.mu});
}

template <class T>
void Judge<T>::weigh(const Solution<T>& solution) {
  if (judgement_.evidence != Evidence::doubtful) return;
  if (!exact_.assemble) {
    judgement_.evidence = Evidence::unchecked;
    return;
  }
  const InPhase phase(Phase::judge);
  Judgement weighed{Evidence::doubtful, 0, {}, {}};
  const Snapshot earlier = earlier_than(solution.progress.mu);
  if (claims_.dual && !judgement_.dual)
    verify(ConicSide::dual, solution, std::nullopt, earlier, nullptr, weighed);
  if (claims_.primal && !judgement_.primal)
    verify(ConicSide::primal, solution, std::nullopt, earlier, nullptr, weighed);
  judgement_.backward_error = weighed.backward_error;
  if (weighed.backward_error <= kPlausibleError && solution.progress.error() <= accepted_error_)
    judgement_.evidence = Evidence::plausible;
}

template <class T>
Facts Judge<T>::optimum_of(const Solution<T>& solution, bool is_conclusive) const {
  const ConicProblem<T>& p = embedding_.problem();
  const T primal = p.c.dot(solution.x), dual = -p.b.dot(solution.y) - p.h.dot(solution.z);
  const T complementarity = solution.s.dot(solution.z);
  if (!isfinite(primal) || !isfinite(dual) || !isfinite(complementarity)) return {};
  const bool is_primal = claims_.users == ConicSide::primal;
  const auto level = [&](const std::optional<Judgement::Witness>& witness, const T& plain) {
    return (is_primal ? 1 : -1) * (witness ? exactly(witness->objective) : exactly(plain));
  };
  const auto& own = is_primal ? judgement_.primal : judgement_.dual;
  const auto& other = is_primal ? judgement_.dual : judgement_.primal;
  const Support support = own ? Support::verified : is_conclusive ? Support::residuals : Support::none;
  // Without an objective, every point is a best one.
  if (!claims_.gap) return Notary::point(support, 0).add(Notary::bound(Support::verified, 0, 0));

  const Rational point = level(own, is_primal ? primal : dual);
  const Rational bound = level(other, is_primal ? dual : primal);
  Facts facts = Notary::point(support, point);
  if (own && other && judgement_.evidence == Evidence::verified) {
    const Rational unit = judgement_.gap > 0 ? abs(point - bound) / Rational(judgement_.gap) : Rational(0);
    return facts.add(Notary::bound(Support::verified, bound, unit));
  }
  // The method's own relative gap tells the size that distances are relative to.
  const Rational distance = std::max(abs(exactly(primal) - exactly(dual)), exactly(complementarity));
  const Rational unit = distance / Rational(std::max(solution.progress.gap, kFinestError * kFinestError));
  if (other && !own) return facts.add(Notary::bound(Support::verified, bound, kTestedGapFactor * unit));
  return facts.add(
      Notary::bound(is_conclusive ? Support::tested : Support::residuals, bound, kTestedGapFactor * unit));
}

template <class T>
Finding Judge<T>::finding(const Solution<T>& solution) const {
  Finding finding{Status::optimal, judgement_.evidence, solution.outcome, solution.progress.error(),
                  solution.progress.primal_objective};
  if (!is_ray(solution.outcome)) {
    finding.swing = iterates_.swing(kSwingSpan * solution.progress.mu, solution.divisor);
    if (finding.evidence != Evidence::none) finding.facts = optimum_of(solution, finding.is_conclusive());
    return finding;
  }
  const bool infeasible =
      (solution.outcome == Outcome::primal_infeasible) == (claims_.users == ConicSide::primal);
  finding.claim = infeasible ? Status::infeasible : Status::unbounded;
  finding.error = judgement_.backward_error;
  const Support support = finding.evidence == Evidence::verified ? Support::verified
                          : finding.is_conclusive()              ? Support::tested
                                                                 : Support::none;
  finding.facts = infeasible ? Notary::infeasibility(support) : Notary::improving_ray(support);
  return finding;
}

template <class T>
std::shared_ptr<const Point<double>> Judge<T>::sound_iterate(const Solution<T>& solution) const {
  if constexpr (std::is_same_v<T, double>) {
    const Snapshot* sound = iterates_.latest_above(kSoundMu * solution.progress.mu);
    const bool is_far = solution.progress.error() < kLargestSoundError || solution.progress.mu < kFarMu;
    if (sound != nullptr && is_far && judgement_.evidence != Evidence::verified && !is_ray(solution.outcome))
      return std::make_shared<const Point<double>>(sound->point);
  }
  return nullptr;
}

LISSOS_INSTANTIATE(Judge);

bool has_run_away(double size, double error, double swing) {
  return !(size <= std::max(kRunaway, pow(error, kRunawayPower)) && swing <= kRunawaySwing);
}

Facts tested_by_size(const Finding& finding, double size) {
  const bool passes = finding.facts.point().support == Support::residuals &&
                      !has_run_away(size, finding.error, finding.swing);
  return passes ? Notary::with_point(finding.facts, Support::tested) : finding.facts;
}

}  // namespace lissos
