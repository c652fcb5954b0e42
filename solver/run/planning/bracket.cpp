#include "solver/run/planning/bracket.hpp"

namespace lissos {

Bracket::Bracket(const History& history, std::size_t count, bool is_open)
    : rays(history.exact), history_(history) {
  for (const Series& series : std::span(history.series).first(count)) {
    bounds.emplace_back();
    const bool is_over = !is_open || bounds.size() < count;
    for (const Attempt& attempt : series.attempts) {
      // Beside a stated precision a finer attempt is only a check, and counts if it is kept.
      const bool is_check = history.options.precision != Precision::automatic &&
                            attempt.plan.scalar.is_finer_than(history.options.scalar());
      const bool in_proven_box =
          attempt.scaled && attempt.scaled->bound() && is_proven(attempt.scaled->bound()->box);
      const bool is_answer = is_over && &attempt == &series.answer() && attempt.finding.is_conclusive();
      if (in_proven_box || is_answer || (attempt.finding.evidence == Evidence::verified && !is_check))
        take(attempt);
      if (is_answer && attempt.claims_ray()) rays.add(attempt.finding.facts);
    }
  }
  if (!holds(history.exact.bound())) return;
  bound = history.exact.bound().value;
  converged = true;
}

void Bracket::take(const Attempt& attempt) {
  const Facts::Level& own = attempt.finding.facts.bound();
  if (!holds(own) || refutes(own.value)) return;
  bounds.back() = std::max(bounds.back().value_or(own.value), own.value);
  converged |= attempt.finding.error <= history_.accuracy.accepted_error();
  if (bound && own.value <= *bound) return;
  bound = own.value;
  best = &attempt;
  error = attempt.finding.error;
}

long double Bracket::allowance(const Rational& value) const {
  return std::max(history_.accuracy.accepted_error(), kPointAccuracy) *
         std::max(history_.accuracy.floor, abs(approximate(value)));
}

bool Bracket::refutes(const Rational& value) const {
  return history_.best_point && history_.best_point->value < approximate(value) - allowance(value) / 10;
}

bool Bracket::is_met(const Rational& value) const {
  return history_.best_point && history_.best_point->value <= approximate(value) + allowance(value);
}

bool Bracket::is_settled() const {
  // In wide arithmetic the bound's own digits are the point, and a double cannot vouch for them.
  return has_ray() ||
         (bound && is_met(*bound) && (converged || history_.accuracy.accepted_error() >= kPointAccuracy));
}

bool Bracket::has_useful_bound() const { return bound && error <= 1e-3; }

bool Bracket::lacks_degree() const {
  if (!has_useful_bound()) return false;
  const long double value = approximate(*bound);
  return !history_.best_point ||
         history_.best_point->value - value > 10 * error * std::max(history_.accuracy.floor, abs(value));
}

bool Bracket::has_risen_from(const Bracket& earlier) const {
  return bound && (!earlier.bound || approximate(*bound - *earlier.bound) > 10 * allowance(*bound));
}

}  // namespace lissos
