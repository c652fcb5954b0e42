#include "solver/run/planning/history.hpp"

#include <fmt/format.h>
#include "solver/run/planning/remedies.hpp"

namespace lissos {
namespace {

// More digits must cut the error by this factor. If they do not, the residual is real.
constexpr double kLeastGain = 1e-3;

/// Refutes a solution whose residual has stayed as it was in fewer digits.
void compare_residuals(Attempt& finer, const Attempt& coarser) {
  Finding& finding = finer.finding;
  const bool converged_twice =
      !coarser.claims_ray() && !finer.claims_ray() && coarser.finding.evidence != Evidence::none;
  if (converged_twice && finding.evidence == Evidence::plausible && !finer.is_spared_confirmation() &&
      finding.error > std::max(kLeastGain * coarser.finding.error, kConfirmedError))
    finding.refute(fmt::format("a residual of {:.1e} stays in more digits", finding.error));
}

/// A finer attempt overrules a coarser one, unless it says the same on no better evidence.
bool overrules(const Attempt& finer, const Attempt& kept, const History& history) {
  const Finding &own = finer.finding, &other = kept.finding;
  if (own.outcome == Outcome::stopped && !own.is_conclusive()) return false;
  const bool same = own.claim == other.claim &&
                    ((own.may_be_zero && other.may_be_zero) || finer.claims_ray() ||
                     abs(own.value - other.value) <= history.accuracy.accepted_error() * own.unit);
  if (kept.is_verified() && (same || !finer.is_verified())) return false;
  // A frame's check cannot set rows to 0, so its doubt is no reason against a solution that it agrees with.
  // That holds while more digits can still test the solution.
  if (finer.purpose == Purpose::frame && history.options.precision != Precision::standard && same &&
      other.is_conclusive() && !own.is_conclusive())
    return false;
  // Beside a stated precision, an attempt in a finer one is only a check.
  const bool adds_proof = finer.is_verified() && (history.options.precision == Precision::automatic ||
                                                  finer.purpose == Purpose::frame);
  if (other.is_conclusive() && own.is_conclusive() && same && !adds_proof) return false;
  return other.evidence != Evidence::none || kept.claims_ray() || own.evidence != Evidence::none ||
         own.error < other.error;
}

bool takes_place_of(const Attempt& remedy, const Attempt& kept, const History& history) {
  const Finding& own = remedy.finding;
  const bool is_closer = own.error < kept.finding.error;
  switch (remedy.purpose) {
    case Purpose::direct:
      return own.outcome != Outcome::stopped || is_closer;
    case Purpose::refit:
      return own.is_conclusive() || (!kept.finding.is_conclusive() && is_closer && !remedy.claims_ray());
    case Purpose::face:
      return own.evidence != Evidence::none;
    default:
      return overrules(remedy, kept, history);
  }
}

}  // namespace

double Series::unit() const {
  double widest = answer().finding.unit;
  for (const Attempt& attempt : attempts) {
    if (answer().finding.may_be_zero && attempt.finding.may_be_zero)
      widest = std::max(widest, attempt.finding.unit);
  }
  return widest;
}

Facts History::facts_from(const Series& restriction) const {
  return restriction.answer().finding.facts.through(Fidelity::inner).add(exact);
}

bool History::is_settled_by(const Series& restriction) const {
  const Facts facts = facts_from(restriction);
  return facts.unboundedness() == Support::verified ||
         (facts.point().support == Support::verified && facts.bound().support == Support::verified &&
          facts.meet(accuracy.accepted_error(), restriction.unit()));
}

const Series* History::best_restriction() const {
  const Series* best = nullptr;
  const auto point = [](const Series& own) { return own.answer().finding.facts.point(); };
  for (const Series& own : series) {
    if (!own.is_restriction()) continue;
    if (is_settled_by(own)) return &own;
    if (holds(point(own)) && !own.answer().claims_ray() &&
        (best == nullptr || point(own).value < point(*best).value))
      best = &own;
  }
  return best;
}

void History::add(Attempt attempt) {
  if (!is_remedy(attempt.purpose)) {
    if (attempt.purpose < Purpose::shortcut) obstacle = attempt.obstacle;
    series.emplace_back().attempts.push_back(std::move(attempt));
    return;
  }
  Series& last = series.back();
  if (attempt.purpose == Purpose::precision) compare_residuals(attempt, last.attempts[attempt.follows]);
  if (attempt.obstacle.empty() && takes_place_of(attempt, last.answer(), *this))
    last.kept = last.attempts.size();
  last.attempts.push_back(std::move(attempt));
}

}  // namespace lissos
