#include "solver/reduce/scaling/diagonal_filter.hpp"

#include <algorithm>
#include <utility>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/scaling/linear_forms.hpp"

namespace lissos {
namespace {

/// The bases of one requirement's squares, and what each coefficient is made of.
class BasisFilter {
 public:
  explicit BasisFilter(LocalRequirement& requirement)
      : requirement_(requirement),
        terms_(static_cast<int>(requirement.parts.size()), 2 * requirement.order),
        held_(requirement.held),
        has_held_part_(terms_.size()) {
    add_square(Polynomial(Rational(1)), requirement.order);
    for (const Constraint& constraint : requirement.domain)
      add_square(constraint.g.entries[0], requirement.order - half_degree(constraint.g, requirement.parts));
    for (const Affine& entry : requirement.p.entries) {
      std::vector<LinearForm>& forms = coefficients_.emplace_back(terms_.size());
      for (auto& [monomial, form] : monomial_coefficients(entry))
        forms[terms_.rank(exponents(monomial))] = std::move(form);
    }
  }

  static bool suits(const LocalRequirement& r) {
    return !r.parts.empty() && r.order <= kHighestFilteredOrder && !has_complex(r.parts) && !r.p.hermitian &&
           std::ranges::all_of(r.domain, [](const Constraint& c) { return !c.equality && c.g.size == 1; });
  }

  /// One pass; true if it learnt anything.
  bool sweep(KnownZeros& zeros) {
    const std::vector<unsigned> sources = find_sources();
    const std::vector<Position> positions = entry_positions(requirement_.p.size, false);
    std::vector<bool> vanishes(sources.size());
    bool news = false;
    for (std::size_t term = 0; term < sources.size(); ++term) {
      vanishes[term] = sources[term] == kPositive || sources[term] == kNegative;
      if ((sources[term] == 0 || vanishes[term]) && !add_held_part(term, zeros)) {
        vanishes[term] = false;
        continue;
      }
      for (std::size_t e = 0; e < positions.size(); ++e) {
        LinearForm& form = coefficients_[e][term];
        if (sources[term] == 0) news |= zeros.add(std::exchange(form, {}));
        if (vanishes[term] && positions[e].row == positions[e].column) vanishes[term] = zeros.implies(form);
      }
    }
    for (Square& square : squares_) {
      const auto erased = std::erase_if(square.basis, [&](int member) {
        return std::ranges::any_of(
            square.weight, [&](const auto& term) { return vanishes[product(member, member, term.first)]; });
      });
      news |= erased > 0;
      changed_ |= erased > 0;
    }
    return news;
  }

  void finish() {
    if (!changed_) return;
    for (Square& square : squares_) requirement_.bases.push_back(std::move(square.basis));
    requirement_.box = centred_box(requirement_.box);
  }

 private:
  static constexpr unsigned kPositive = 1;
  static constexpr unsigned kNegative = 2;

  struct Square {
    /// The exponents and the sign of each term of its weight.
    std::vector<std::pair<std::vector<int>, unsigned>> weight;
    std::vector<int> basis;
  };

  std::vector<int> exponents(const Monomial& monomial) const {
    std::vector<int> dense(terms_.variables());
    for (const auto [variable, power] : monomial) dense[variable] = power;
    return dense;
  }

  /// Few coefficients are ever looked at, so the held products enter one by one. False if there is no work
  /// left for that.
  bool add_held_part(std::size_t term, const KnownZeros& zeros) {
    if (requirement_.held.empty() || has_held_part_[term]) return true;
    if (zeros.is_exhausted()) return false;
    held_.add_to(coefficients_[0][term], monomial_from(terms_[static_cast<Index>(term)]));
    has_held_part_[term] = true;
    return true;
  }

  void add_square(const Polynomial& weight, int degree) {
    Square& square = squares_.emplace_back(Square{{}, first_ranks(terms_.size_up_to(degree))});
    const Polynomial expanded = in_family(weight, Family::monomial);
    for (const auto& [monomial, value] : expanded.terms())
      square.weight.emplace_back(exponents(monomial), value > 0 ? kPositive : kNegative);
  }

  Index product(int a, int b, const std::vector<int>& shift) {
    sum_ = shift;
    for (std::size_t i = 0; i < sum_.size(); ++i) sum_[i] += terms_[a][i] + terms_[b][i];
    return terms_.rank(sum_);
  }

  /// For each term, the signs that the Gram matrices' entries can contribute to it.
  std::vector<unsigned> find_sources() {
    std::vector<unsigned> sources(terms_.size());
    for (const auto& [weight, basis] : squares_) {
      for (std::size_t a = 0; a < basis.size(); ++a) {
        for (std::size_t b = 0; b <= a; ++b) {
          for (const auto& [shift, sign] : weight)
            sources[product(basis[a], basis[b], shift)] |= a == b ? sign : kPositive | kNegative;
        }
      }
    }
    return sources;
  }

  LocalRequirement& requirement_;
  MultiIndexSet terms_;
  HeldCoefficients held_;
  std::vector<bool> has_held_part_;
  std::vector<Square> squares_;
  /// By entry of p, then by term.
  std::vector<std::vector<LinearForm>> coefficients_;
  std::vector<int> sum_;
  bool changed_ = false;
};

}  // namespace

void filter_bases(const Statement& statement, std::vector<LocalRequirement>& requirements) {
  std::vector<BasisFilter> filters;
  for (LocalRequirement& requirement : requirements) {
    if (BasisFilter::suits(requirement)) filters.emplace_back(requirement);
  }
  if (filters.empty()) return;
  KnownZeros zeros;
  for (const Requirement& requirement : statement.requirements) {
    if (requirement.relation != Relation::zero) continue;
    for (auto& coefficient : monomial_coefficients(requirement.p.entries[0]))
      zeros.add(std::move(coefficient.second));
  }
  for (bool news = true; std::exchange(news, false);) {
    for (BasisFilter& filter : filters) news |= filter.sweep(zeros);
  }
  for (BasisFilter& filter : filters) filter.finish();
}

}  // namespace lissos
