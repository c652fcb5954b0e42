#include "solver/reduce/scaling/sign_symmetry.hpp"

namespace lissos {

SignSymmetries::SignSymmetries(const std::vector<Symmetric<Affine>>& constraints,
                               const std::vector<ScaledConstraints>& domains,
                               const std::vector<Affine>& equations, const std::vector<Rational>& cost,
                               int coordinates)
    : coordinates_(coordinates), first_unknown_(static_cast<int>(constraints.size()) * coordinates) {
  const auto fix = [&](const Monomial& term, std::size_t constraint, int unknown) {
    fixed_.add(parity(term, constraint, unknown));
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
      ParitySpan::Odd odd = {first_unknown_ + part->first};
      if (equation.begin()->first != kNoUnknown)
        odd.insert(odd.begin(), first_unknown_ + equation.begin()->first);
      fixed_.add(std::move(odd));
    }
  }
  for (int j = 0; j < length(cost); ++j) {
    if (cost[j] != 0) fix({}, 0, j);
  }
}

bool SignSymmetries::leave(const Affine& terms, std::size_t constraint) const {
  for (const auto& [unknown, p] : terms) {
    for (const auto& term : p.terms()) {
      if (!fixed_.reduced(parity(term.first, constraint, unknown)).empty()) return false;
    }
  }
  return true;
}

ParitySpan::Odd SignSymmetries::parity(const Monomial& term, std::size_t constraint, int unknown) const {
  ParitySpan::Odd odd = ParitySpan::odd_part(term);
  for (int& variable : odd) variable += static_cast<int>(constraint) * coordinates_;
  if (unknown != kNoUnknown) odd.push_back(first_unknown_ + unknown);
  return odd;
}

}  // namespace lissos
