#include "solver/reduce/reformulation/reformulation.hpp"

#include <algorithm>

#include "solver/algebra/constants.hpp"
#include "solver/algebra/elementary.hpp"
#include "solver/algebra/held.hpp"
#include "solver/reduce/reformulation/convex.hpp"
#include "solver/reduce/reformulation/enclosure.hpp"
#include "solver/reduce/reformulation/quotients.hpp"
#include "solver/reduce/reformulation/rounding.hpp"

namespace lissos {
namespace {

// The slack for rounded constants, as a share of a constraint's largest coefficient.
constexpr double kRoundingSlack = 0x1p-120;
// A slack below this is of no account beside any tolerance of a solve in double.
constexpr double kUnnoticedSlack = 1e-15;

class Reformulator {
 public:
  Reformulator(const Formulation& formulation, const Approximations& approximations, Run& run)
      : stated_(formulation),
        approximations_(approximations),
        work_(formulation.statement, approximations.bits, approximations.solve, run) {}

  Reformulation run() {
    stated_.statement.is_sos_program() ? restate_program() : restate_problem();
    std::ranges::move(work_.appended, std::back_inserter(work_.statement.requirements));
    if (has_rounded_constants_) drop_dependent_equations(work_.statement, work_.bits);
    if (approximations_.has_slack) add_slack();
    result_.statement = std::move(work_.statement);
    result_.changes = std::move(work_.changes);
    result_.enclosed_ranges = std::move(work_.enclosed_ranges);
    result_.has_slack = approximations_.has_slack;
    result_.rounded = work_.rounded;
    result_.inexact = work_.rounded && (has_rounded_constants_ || work_.inexact.empty())
                          ? "irrational numbers are rounded"
                          : work_.inexact;
    return std::move(result_);
  }

 private:
  /// Without phases and irrational constants.
  Expression numeric(const Expression& e) {
    is_last_rounded_ = false;
    if (e.is_affine()) return e;
    Expression value = rounded_expression(work_.arithmetic, e, work_.bits);
    if (value != e) is_last_rounded_ = has_rounded_constants_ = work_.rounded = true;
    return value;
  }

  Condition numeric_condition(std::size_t k) {
    Condition condition = stated_.whole_condition(k);
    condition.transform([this](const Expression& e) { return numeric(released(work_.arithmetic, e)); });
    for (Condition& part : condition.domain) part.label = condition.label;
    return condition;
  }

  /// Adds the condition, which has become plain.
  void require(Condition condition) {
    restated_.insert(work_.statement.requirements.size());
    work_.statement.requirements.push_back(plain_requirement(std::move(condition)));
  }

  /// Loosens each constraint of a polynomial problem, and each inequality of a program that was restated.
  void add_slack() {
    std::vector<Requirement>& requirements = work_.statement.requirements;
    const bool is_program = stated_.statement.is_sos_program();
    for (std::size_t k = 0, count = requirements.size(); k < count; ++k) {
      const bool is_equation = requirements[k].relation == Relation::zero;
      if (is_program && (is_equation || !restated_.contains(k))) continue;
      Rational size = 0;
      for (const Affine& entry : requirements[k].p.entries) {
        for (const auto& part : entry) size = std::max(size, part.second.largest_coefficient());
      }
      const Affine slack = affine_of(Polynomial(Rational(size * Rational(kRoundingSlack))));
      result_.is_slack_unnoticed &= size * Rational(kRoundingSlack) <= Rational(kUnnoticedSlack);
      if (is_equation) {
        requirements[k].relation = Relation::nonnegative;
        Requirement other_side{Relation::nonnegative, {{slack}}, {}, requirements[k].label};
        add_affine(other_side.p.entries[0], -1, requirements[k].p.entries[0]);
        requirements.push_back(std::move(other_side));
      }
      Symmetric<Affine>& p = requirements[k].p;
      for (auto entry = p.entries.begin(); const Position position : entry_positions(p.size, p.hermitian))
        add_affine(*entry++, position.row == position.column ? 1 : 0, slack);
    }
  }

  Enclosure enclosure(const std::vector<Condition>& domain, const std::string& label) {
    result_.enclosed = true;
    work_.changes.insert(approximations_.side);
    return {work_, domain, approximations_.enclosure, label};
  }

  void restate_problem() {
    const int outward = approximations_.side == Fidelity::outer ? 1 : -1;
    std::vector<Expression> objective = {numeric(stated_.whole_objective())};
    std::vector<Condition> constraints;
    for (std::size_t k = 0; k < stated_.statement.requirements.size(); ++k)
      constraints.push_back(numeric_condition(k));
    result_.angles = angles_.apply(objective, constraints, "an angle");
    Quotients quotients(work_, constraints);
    for (Condition& constraint : constraints) quotients.clear(constraint);
    objective[0] = quotients.with_variables(objective[0], constraints);
    if (has_harmonics(objective[0]))
      objective[0] = enclosure(constraints, "the objective")
                         .bound(objective[0], stated_.statement.maximize ? outward : -outward);
    work_.statement.objective = affine_form(std::move(objective[0]));
    for (const Condition& constraint : constraints) {
      require(has_harmonics_in(constraint)
                  ? enclosure(constraints, constraint.label).moved(constraint, outward)
                  : constraint);
    }
  }

  void restate_program() {
    const Statement& statement = stated_.statement;
    for (std::size_t k = 0; k < statement.requirements.size(); ++k) {
      if (!stated_.conditions.contains(k)) {
        work_.statement.requirements.push_back(statement.requirements[k]);
        continue;
      }
      if (auto requirement = held_requirement(work_.arithmetic, stated_.conditions.at(k))) {
        work_.statement.requirements.push_back(*std::move(requirement));
        continue;
      }
      Condition condition = numeric_condition(k);
      int least_order = 0;
      for (Condition& own : condition.relation == Relation::zero
                                ? identities(condition)
                                : inequalities(std::move(condition), least_order)) {
        require(std::move(own));
        work_.statement.requirements.back().least_order = least_order;
      }
    }
    for (const auto& [k, shape] : stated_.shapes) {
      const Unknown& unknown = statement.unknowns[k];
      work_.appended.push_back({Relation::zero,
                                {{forbidden_terms(work_.arithmetic, unknown, shape)}},
                                {},
                                "the terms of " + unknown.name});
    }
    if (stated_.objective) {
      restate_objective(numeric(*stated_.objective));
    } else {
      work_.statement.objective = statement.objective;
    }
  }

  /// Sines and cosines of different angles are independent over the polynomials, so each one's factor is 0.
  std::vector<Condition> identities(const Condition& condition) {
    Denominators denominators;
    collect_denominators(condition.p.entries[0], denominators);
    const Expression whole = times_denominators(work_.arithmetic, condition.p.entries[0], denominators);
    std::map<Product, Expression> factors;
    for (const auto& [symbols, p] : whole.parts) {
      Product harmonic, others;
      for (const SymbolPower& factor : symbols)
        (factor.symbol.is_harmonic() ? harmonic : others).push_back(factor);
      factors[harmonic].parts.emplace(std::move(others), p);
    }
    std::vector<Condition> all;
    all.reserve(factors.size());
    for (auto& [harmonic, factor] : factors)
      all.push_back({Relation::zero, {{std::move(factor)}}, {}, condition.label});
    return all;
  }

  std::vector<Condition> inequalities(Condition condition, int& least_order) {
    if (degree_in_unknowns(condition.p) > 1) {
      const auto squares = completed_squares(negated(condition.p.entries[0]), work_.bits, is_last_rounded_);
      if (!squares) {
        refuse(condition.label,
               "this quadratic inequality is not convex in the unknowns; a product can stand only with the "
               "objective's one scalar unknown, which is bisected");
      }
      condition.p.entries[0] = negated(epigraph(*squares, condition.label));
      return {std::move(condition)};
    }
    const std::vector<Angle> angles = angles_.apply(condition.p.entries, condition.domain, condition.label);
    Quotients(work_, condition.domain).clear(condition);
    least_order = order_for_arc(angles, condition);
    if (!has_harmonics_in(condition)) return {std::move(condition)};
    Enclosure bands = enclosure(condition.domain, condition.label);
    if (approximations_.weighs_factors) bands.narrow_for_factors(condition);
    if (approximations_.side == Fidelity::inner) return bands.sufficient(condition);
    return {bands.necessary(condition)};
  }

  Expression epigraph(const CompletedSquares& squares, const std::string& label) {
    if (!squares.squares.empty()) work_.inexact = "squares of unknowns are completed in floating point";
    work_.rounded |= !squares.is_exact;
    return quadratic_epigraph(work_, squares, label);
  }

  /// An unknown that stands for det^(1/n), in units of its expected value.
  Expression scaled_root(const Symbol& logdet, const std::string& label) {
    const std::size_t k = result_.determinant_roots.size();
    const Rational unit =
        k < approximations_.determinant_roots.size() ? approximations_.determinant_roots[k] : Rational(1);
    // The real form of a Hermitian matrix has twice the order and the square of its determinant.
    const Symmetric<Affine> real =
        real_form(hermitian_matrix(work_.arithmetic, *logdet.arguments).mapped(affine_form));
    Expression root = determinant_root(work_, real.mapped([&](const Affine& a) {
      return work_.arithmetic.scaled(1 / unit, Expression::of(a));
    }),
                                       label);
    const std::int64_t scalar = root.parts.begin()->first[0].symbol.index;
    result_.determinant_roots.push_back(place_of(work_.statement, scalar));
    return root;
  }

  void restate_objective(Expression objective) {
    const std::string label = "the objective";
    const bool maximize = stated_.statement.maximize;
    Expression cost = maximize ? negated(std::move(objective)) : std::move(objective);
    std::vector<std::pair<Symbol, Rational>> gains;
    std::erase_if(cost.parts, [&](const auto& part) {
      if (part.first.empty() || part.first[0].symbol.kind != Symbol::Kind::logdet) return false;
      gains.emplace_back(part.first[0].symbol, -part.second.coefficient({}));
      return true;
    });
    const auto squares = completed_squares(cost, work_.bits, is_last_rounded_);
    if (!squares)
      refuse(label, maximize ? "a quadratic that is maximized must be concave in the unknowns"
                             : "a quadratic that is minimized must be convex in the unknowns");
    result_.logarithms = gains.size() > 1 || (gains.size() == 1 && cost.has_unknowns());
    cost = gains.size() == 1 && !result_.logarithms ? Expression() : epigraph(*squares, label);
    for (const auto& [logdet, weight] : gains) {
      if (weight < 0) refuse(label, "logdet is concave, so it can be maximized but not minimized");
      work_.inexact = "the objective has a logarithm";
      const Expression root = scaled_root(logdet, label);
      const int order = matrix_order(logdet.arguments->size());
      // The 1 keeps the accuracy, which is relative to the objective, from chasing a logarithm near 0.
      const Expression gain =
          result_.logarithms
              ? work_.arithmetic.scaled(weight * order, work_.sum(logarithm_hypograph(work_, root, label),
                                                                  Expression::of(Rational(1))))
              : root;
      work_.arithmetic.add(cost, -1, gain);
    }
    work_.statement.objective = affine_form(maximize ? negated(std::move(cost)) : std::move(cost));
  }

  const Formulation& stated_;
  const Approximations& approximations_;
  Workspace work_;
  AngleSubstitution angles_{work_};
  Reformulation result_;
  /// The places of the requirements that stand for conditions.
  std::set<std::size_t> restated_;
  /// Whether `numeric` has rounded any expression, and whether it has rounded its last.
  bool has_rounded_constants_ = false;
  bool is_last_rounded_ = false;
};

}  // namespace

Facts Reformulation::lifted(Facts facts) const {
  for (const Fidelity change : changes) facts = facts.through(change);
  if (!rounded) return facts;
  Facts kept = facts.through(Fidelity::rounded);
  if (!has_slack) return kept;
  // The slack makes the problem an outer one, which is also far nearer to the user's than any tolerance.
  return facts.through(Fidelity::outer)
      .add(is_slack_unnoticed ? kept.through(Fidelity::approximate) : Facts());
}

Reformulation reformulate(const Formulation& formulation, const Approximations& approximations, Run& run) {
  const InPhase phase(Phase::prepare);
  try {
    return Reformulator(formulation, approximations, run).run();
  } catch (const ArithmeticFault& fault) {
    throw Error(Fault::input, fault.what());
  }
}

bool is_convex(const Condition& condition, int bits) {
  if (std::ranges::any_of(condition.domain,
                          [](const Condition& part) { return degree_in_unknowns(part.p) > 0; }))
    return false;
  if (degree_in_unknowns(condition.p) <= 1) return true;
  if (!is_quadratic_inequality(condition)) return false;
  Arithmetic arithmetic(HUGE_VAL);
  const Expression rounded = rounded_expression(arithmetic, condition.p.entries[0], bits);
  return completed_squares(negated(rounded), bits, rounded != condition.p.entries[0]).has_value();
}

int bisected_unknown(const Formulation& formulation, int bits) {
  const bool convex = std::ranges::all_of(
      formulation.conditions, [bits](const auto& entry) { return is_convex(entry.second, bits); });
  return convex ? -1 : formulation.objective_unknown();
}

}  // namespace lissos
