#include "solver/reduce/scaling/sign_symmetry.hpp"

#include "solver/reduce/structure/parity_span.hpp"

namespace lissos {

std::vector<bool> odd_unknowns(const std::vector<Symmetric<Affine>>& constraints,
                               const std::vector<ScaledConstraints>& domains,
                               const std::vector<Affine>& equations, const std::vector<Rational>& cost,
                               int coordinates) {
  // Each constraint's variables have signs of their own, and the unknowns' signs come after all of those.
  const int first_unknown = static_cast<int>(constraints.size()) * coordinates;
  ParitySpan fixed;
  const auto fix = [&](const Monomial& term, std::size_t constraint, int unknown) {
    ParitySpan::Odd odd = ParitySpan::odd_part(term);
    for (int& variable : odd) variable += static_cast<int>(constraint) * coordinates;
    if (unknown != kNoUnknown) odd.push_back(first_unknown + unknown);
    fixed.add(std::move(odd));
  };
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    for (const Constraint& constraint : domains[k].constraints) {
      for (const Polynomial& g : constraint.g.entries) {
        // An equality may change its sign.
        for (const auto& term : g.terms())
          fix(constraint.equality ? term.first * g.terms().begin()->first : term.first, k, kNoUnknown);
      }
    }
    for (const Affine& entry : constraints[k].entries) {
      for (const auto& [unknown, p] : entry) {
        for (const auto& term : p.terms()) fix(term.first, k, unknown);
      }
    }
  }
  for (const Affine& equation : equations) {
    // An equation may change its sign too, so each of its terms has the sign of the first.
    for (auto part = equation.upper_bound(equation.begin()->first); part != equation.end(); ++part) {
      ParitySpan::Odd odd = {first_unknown + part->first};
      if (equation.begin()->first != kNoUnknown)
        odd.insert(odd.begin(), first_unknown + equation.begin()->first);
      fixed.add(std::move(odd));
    }
  }
  for (int j = 0; j < length(cost); ++j) {
    if (cost[j] != 0) fix({}, 0, j);
  }
  std::vector<bool> odd(cost.size());
  for (int j = 0; j < length(cost); ++j) odd[j] = !fixed.reduced({first_unknown + j}).empty();
  return odd;
}

}  // namespace lissos
