#include "solver/reduce/reformulation/quotients.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "solver/algebra/elementary.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/reduce/reformulation/enclosure.hpp"

namespace lissos {
namespace {

// A denominator with sines is replaced by a polynomial bound that is this close.
constexpr double kDenominatorEnclosure = 1e-6;

/// The constant term, if all others are squares with coefficients of its sign; else 0.
Rational evident_margin(const Polynomial& q) {
  const Rational constant = q.coefficient({});
  const bool evident =
      q.family() == Family::monomial && std::ranges::all_of(q.terms(), [&](const auto& term) {
        return term.second.sign() == constant.sign() &&
               std::ranges::all_of(term.first, [](Factor factor) { return factor.power % 2 == 0; });
      });
  return evident ? constant : Rational(0);
}

bool has_denominators(const Condition& condition) {
  Denominators found;
  condition.for_each_entry([&](const Expression& entry) { collect_denominators(entry, found); });
  return !found.empty();
}

/// What a solve says of a polynomial's least value on a domain.
struct Positivity {
  /// A positive lower bound that was verified, or 0.
  Rational margin = 0;
  std::optional<FeasiblePoint> lowest;
};

Positivity positivity(const Workspace& work, const Polynomial& q, const std::vector<Constraint>& domain) {
  const Result result =
      work.solve(statement_of({work.statement.variables, q, false, domain}), Question::bound);
  const Verdict verdict = result.verdict();
  if (verdict.status() == Status::interrupted) throw Error(Fault::interrupted, "interrupted");
  // On an empty domain, any sign will do. Rounding alone may have emptied it.
  const Facts facts = result.facts.through(work.rounded ? Fidelity::rounded : Fidelity::exact);
  if (facts.infeasibility() == Support::verified) return {1, std::nullopt};
  Positivity found{0, result.best_point};
  if (!(result.bound().value_or(0) > 0)) return found;
  const Rational half = exactly(std::ldexp(0.5L, std::ilogb(*result.bound())));
  // A bound that is attained has no interior, and may be left unverified. Half of it has one.
  const Statement weaker{work.statement.variables,
                         {},
                         {},
                         false,
                         {{Relation::sos, {{affine_of(q - Polynomial(half))}}, domain, ""}}};
  if (facts.bound().support == Support::verified ||
      work.solve(weaker, Question::optimum).verdict().feasible())
    found.margin = half;
  return found;
}

}  // namespace

Quotients::Quotients(Workspace& work, const std::vector<Condition>& domain) : work_(work) {
  std::ranges::copy_if(domain, std::back_inserter(domain_), std::not_fn(has_denominators));
}

Rational Quotients::find_margin(const Expression& denominator, const std::string& label) {
  if (const Polynomial* q = denominator.polynomial(); q != nullptr && evident_margin(*q) != 0)
    return evident_margin(*q);
  work_.inexact = "the sign of a denominator is shown in floating point";
  work_.run.note(fmt::format("{}: finding the sign of the denominator {}", label, work_.text(denominator)));
  const std::vector<Constraint> domain = polynomial_constraints(domain_);
  std::vector<std::pair<long double, std::string>> extremes;
  for (const int sign : {1, -1}) {
    Expression own = work_.arithmetic.scaled(sign, denominator);
    if (has_harmonics(own)) own = Enclosure(work_, domain_, kDenominatorEnclosure, label).bound(own, -1);
    const Positivity found = positivity(work_, *own.polynomial(), domain);
    if (found.margin > 0) return sign * found.margin;
    if (!found.lowest) continue;
    std::string place;
    for (const int i : denominator.coordinates())
      place += fmt::format("{}{} = {:.4g}", place.empty() ? "" : ", ", work_.coordinate_name(i),
                           found.lowest->x[i]);
    extremes.emplace_back(sign * found.lowest->value,
                          fmt::format("{:.3g} at {}", sign * found.lowest->value, place));
  }
  const std::string name = "the denominator " + work_.text(denominator);
  if (extremes.size() == 2 && extremes[0].first < 0 && extremes[1].first > 0)
    refuse(label,
           fmt::format("{} changes sign: it is {}, and {}", name, extremes[0].second, extremes[1].second));
  const auto nearest =
      std::ranges::min_element(extremes, {}, [](const auto& extreme) { return std::abs(extreme.first); });
  refuse(
      label,
      fmt::format("{} cannot be shown to stay away from 0{}; restrict the domain, or multiply by it yourself",
                  name, nearest == extremes.end() ? "" : ": it is " + nearest->second));
}

const Rational& Quotients::margin(const Symbol& reciprocal, const std::string& label) {
  if (!margins_.contains(reciprocal)) margins_.emplace(reciprocal, find_margin(reciprocal.argument(), label));
  return margins_.at(reciprocal);
}

void Quotients::clear(Condition& condition) {
  for (Condition& part : condition.domain) clear(part);
  Denominators denominators;
  for (const Expression& entry : condition.p.entries) collect_denominators(entry, denominators);
  if (denominators.empty()) return;
  int sign = 1;
  for (const auto& [reciprocal, exponent] : denominators) {
    if (margin(reciprocal, condition.label) < 0 && exponent % 2 == 1) sign = -sign;
  }
  for (Expression& entry : condition.p.entries)
    entry = work_.arithmetic.scaled(sign, times_denominators(work_.arithmetic, entry, denominators));
}

Expression Quotients::with_variables(const Expression& objective, std::vector<Condition>& constraints) {
  const std::string label = "the objective";
  return replaced(work_.arithmetic, objective, [&](const Symbol& symbol) -> std::optional<Expression> {
    if (symbol.kind != Symbol::Kind::reciprocal) return std::nullopt;
    // w = margin / q lies between 0 and 1.
    const Rational& own = margin(symbol, label);
    const Expression w = variable_at(work_.add_variable("quotient"), false);
    constraints.push_back(
        {Relation::zero,
         {{work_.sum(work_.arithmetic.multiply(w, symbol.argument()), Expression::of(own), -1)}},
         {},
         label});
    constraints.push_back(nonnegative(w, label));
    constraints.push_back(nonnegative(work_.sum(Expression::of(Rational(1)), w, -1), label));
    return work_.arithmetic.scaled(1 / own, w);
  });
}

}  // namespace lissos
