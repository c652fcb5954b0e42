#include "solver/reduce/equalities.hpp"

#include "solver/judge/points/settling.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/reduction.hpp"
#include "solver/reduce/scaling/orthogonalize.hpp"
#include "solver/reduce/scaling/scaling.hpp"

namespace lissos {
namespace {

// A combination spoils the equalities' sparsity, so it is taken only if this much cancels in it.
constexpr double kLeastCancellation = 1e4;

std::vector<Constraint> with_orthogonal_equalities(std::vector<Constraint> constraints) {
  std::vector<Constraint*> equalities;
  std::vector<ExactVector> rows;
  for (Constraint& constraint : constraints) {
    const Polynomial& h = constraint.g.entries[0];
    if (!constraint.equality || h.degree() != 1) continue;
    equalities.push_back(&constraint);
    const Rational size = size_of(h - Polynomial(h.coefficient({})));
    ExactVector& row = rows.emplace_back();
    for (const auto& [term, value] : h.terms())
      row.emplace_back(term.empty() ? kCarriedPlace : term[0].variable, value / size);
  }
  const auto combinations = orthogonalized(rows);
  const auto cancels = [](const Combination& combination) {
    return std::ranges::any_of(combination.weights, [](const auto& weight) {
      return abs(approximate(weight.second)) > kLeastCancellation;
    });
  };
  if (!combinations || std::ranges::none_of(*combinations, cancels)) return constraints;
  for (std::size_t k = 0; k < equalities.size(); ++k) {
    Polynomial& h = equalities[k]->g.entries[0] = Polynomial();
    if (k >= combinations->size()) continue;
    for (const auto& [i, value] : (*combinations)[k].vector)
      h.add_term(i == kCarriedPlace ? Monomial() : Monomial{{i, 1}}, value);
  }
  return constraints;
}

/// Replaces (x - a)^2 = 0 by x - a = 0. The square would leave every moment matrix singular.
std::vector<Constraint> with_simple_roots(std::vector<Constraint> constraints) {
  for (Constraint& constraint : constraints) {
    Polynomial& h = constraint.g.entries[0];
    if (!constraint.equality || h.degree() != 2 || h.variables().size() != 1) continue;
    const int i = h.variables()[0];
    const Polynomial slope = in_family(derivative(h, i), Family::monomial);
    const Rational root = -slope.coefficient({}) / slope.coefficient({{i, 1}});
    if (restrict_to(h, i, root).is_zero()) h = Polynomial::variable(i) - Polynomial(root);
  }
  return constraints;
}

}  // namespace

std::vector<Constraint> with_plain_equalities(std::vector<Constraint> constraints) {
  return with_orthogonal_equalities(with_simple_roots(std::move(constraints)));
}

std::optional<Reduced> restate_equalities(const Statement& statement, Question question) {
  if (question != Question::bound) return std::nullopt;
  std::vector<Constraint> stated;
  std::ranges::transform(statement.requirements, std::back_inserter(stated), constraint_of);
  std::vector<Constraint> plain = with_plain_equalities(stated);
  if (std::ranges::equal(plain, stated,
                         [](const Constraint& a, const Constraint& b) { return a.g.entries == b.g.entries; }))
    return std::nullopt;
  PolynomialProblem problem = statement.polynomial_problem();
  problem.constraints = std::move(plain);
  // A point's violation is of the constraints as they were stated.
  const auto lift = [stated, dimension = problem.dimension()](std::vector<Result> results) {
    const Polynomial none;
    const PointCheck check(none, stated, dimension);
    const PointSettling settling(check, stated);
    for (FeasiblePoint& point : results[0].minimizers) point.violation = settling.violation(point.x);
    if (auto& best = results[0].best_point) best->violation = settling.violation(best->x);
    return std::move(results[0]);
  };
  return Reduced{{statement_of(problem)}, Fidelity::exact, lift};
}

}  // namespace lissos
