#include "solver/judge/sos/exact_checks.hpp"

#include <algorithm>

#include "solver/judge/notary.hpp"
#include "solver/methods/minimizers/descent.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/structure/obstruction.hpp"

namespace lissos {
namespace {

// A leading coefficient that is this far below the terms that it is the sum of may be a rounding error of
// irrational data.
constexpr double kFragileShare = 1e-30;

Polynomial with_absolute_coefficients(const Polynomial& p) {
  const Polynomial expanded = in_family(p, Family::monomial);
  Polynomial sizes;
  for (const auto& [monomial, coefficient] : expanded.terms()) sizes.add_term(monomial, abs(coefficient));
  return sizes;
}

bool has_fragile_lead(const Polynomial& p, const std::vector<Polynomial>& curve) {
  const Polynomial values = in_family(substitute(p, [&](int i) { return curve[i]; }), Family::monomial);
  if (values.is_zero()) return false;
  const Polynomial sizes =
      substitute(with_absolute_coefficients(p), [&](int i) { return with_absolute_coefficients(curve[i]); });
  const auto& [power, lead] = *values.terms().rbegin();
  return abs(lead) <= Rational(kFragileShare) * sizes.coefficient(power);
}

}  // namespace

Facts check_contradiction(const std::vector<Constraint>& constraints, int coordinates) {
  const std::optional<std::string> reason = plain_contradiction(constraints, coordinates);
  return reason ? Notary::infeasibility(Support::verified, *reason) : Facts();
}

Facts check_equations(const ScaledProgram& relaxation) {
  const bool inconsistent = std::ranges::any_of(relaxation.constraints,
                                                [](const ScaledSos& sos) { return sos.layout.inconsistent; });
  return inconsistent ? Notary::infeasibility(Support::verified) : Facts();
}

Facts check_constant(const Polynomial& objective) {
  if (!objective.is_constant()) return {};
  const Rational value = objective.coefficient({});
  return Notary::bound(Support::verified, value, abs(value));
}

Facts check_squares(const Polynomial& objective, std::span<const std::string> names, std::string& why) {
  const std::optional<std::string> reason = square_obstruction(objective, names);
  if (!reason) return {};
  why = *reason;
  return Notary::lack_of_certificate(Support::verified);
}

Facts check_descent(const PolynomialProblem& problem, const std::vector<std::vector<double>>& far_points,
                    std::vector<Polynomial>& curve) {
  std::optional<std::vector<Polynomial>> found =
      find_descent(problem.objective, problem.constraints, problem.dimension(), far_points);
  if (!found) return {};
  curve = *std::move(found);
  const bool is_fragile = has_fragile_lead(problem.objective, curve) ||
                          std::ranges::any_of(problem.constraints, [&](const Constraint& constraint) {
                            return has_fragile_lead(constraint.g.entries[0], curve);
                          });
  return Notary::unboundedness(Support::verified, is_fragile,
                               "the objective has no limit along a feasible curve");
}

}  // namespace lissos
