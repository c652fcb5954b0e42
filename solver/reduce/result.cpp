#include "solver/reduce/result.hpp"

#include <cmath>

namespace lissos {

double rounded_down(const Rational& value) {
  const auto nearest = static_cast<double>(approximate(value));
  return !isfinite(nearest) || exactly(nearest) <= value ? nearest : std::nextafter(nearest, -HUGE_VAL);
}

bool Result::is_settled() const {
  const Status status = verdict().status();
  return status == Status::optimal || status == Status::infeasible || status == Status::unbounded;
}

std::optional<double> Result::bound() const {
  if (!holds(facts.bound())) return std::nullopt;
  const Rational& value = facts.bound().value;
  return sign * rounded_down(best_point ? std::min(value, exactly(sign * best_point->value)) : value) + 0.0;
}

std::string Result::digits() const {
  const Wide::Precision shown(plan.scalar.is_wide() ? plan.scalar.bits : 64);
  if (objective) return decimal_text(widened(*objective), 0);
  return decimal_text(widened(sign * facts.bound().value, -sign), -sign);
}

void Result::drop_unknowns() {
  objective.reset();
  unknowns.clear();
  certificates.clear();
  structure = {};
}

void Result::pass_through(Fidelity fidelity, const Facts& known) {
  facts = facts.through(fidelity);
  if (fidelity == Fidelity::outer) {
    if (question == Question::optimum) drop_unknowns();
    best_point.reset();
    descent.clear();
  }
  if (question == Question::bound && !holds(facts.bound())) {
    certificates.clear();
    for (Rung& rung : rungs) rung.bound.reset();
  }
  facts.add(known);
  if (verdict().status() != Status::optimal) minimizers.clear();
}

}  // namespace lissos
