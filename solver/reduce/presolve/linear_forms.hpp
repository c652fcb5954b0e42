#pragma once

#include <optional>

#include "solver/poly/problem.hpp"

namespace lissos {

/// A linear function of the scalar unknowns, with its constant under kNoUnknown.
using LinearForm = std::map<int, Rational>;

std::map<Monomial, LinearForm> monomial_coefficients(const Affine& a);

/// Single coefficients of a sum of held products, which are in monomials and must outlive it.
class HeldCoefficients {
 public:
  explicit HeldCoefficients(std::span<const HeldProduct> products);

  /// form += the coefficient of this term
  void add_to(LinearForm& form, const Monomial& term) const;

 private:
  std::span<const HeldProduct> products_;
  std::vector<std::map<Monomial, LinearForm>> inner_;
};

/// The linear forms that are known to be 0, in echelon form. After about a second of exact arithmetic it
/// learns no more.
class KnownZeros {
 public:
  bool implies(LinearForm form) { return reduce(form) && form.empty(); }
  /// True if the form is news.
  bool add(LinearForm form);
  bool is_exhausted() const;
  /// Leaves in the form only unknowns that these zeros do not determine. False if the budget ran out first.
  bool eliminate(LinearForm& form);

  /// The general solution: some unknowns, as forms of the others. Nothing if the forms contradict each other,
  /// or one was left out.
  std::optional<std::map<int, LinearForm>> solved();

 private:
  /// Eliminates until the last unknown has no row; false if the budget ran out first.
  bool reduce(LinearForm& form);
  /// form -= factor * other
  void subtract(LinearForm& form, const Rational& factor, const LinearForm& other);

  std::map<int, LinearForm> rows_;
  double work_ = 0;
  bool is_contradictory_ = false;
};

/// Linear equations in the unknowns, which are made to hold by changing as few of them as they need. Each
/// changes the one with its largest coefficient.
class PivotedEquations {
 public:
  /// False if it contradicts the others.
  bool add(LinearForm form);
  void impose(std::vector<Rational>& unknowns) const;
  std::size_t rank() const { return rows_.size(); }

 private:
  std::vector<std::pair<int, LinearForm>> rows_;
};

}  // namespace lissos
