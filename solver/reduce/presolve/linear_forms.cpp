#include "solver/reduce/presolve/linear_forms.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"

namespace lissos {
namespace {

// In words of exact arithmetic.
constexpr double kEliminationBudget = 2e7;

/// All ways to write a monomial as a product of two.
std::vector<std::pair<Monomial, Monomial>> splittings(const Monomial& term) {
  std::vector<std::pair<Monomial, Monomial>> all(1);
  for (const auto [variable, power] : term) {
    for (const auto& shorter : std::exchange(all, {})) {
      for (int k = 0; k <= power; ++k) {
        auto& [left, right] = all.emplace_back(shorter);
        if (k > 0) left.push_back({variable, k});
        if (k < power) right.push_back({variable, power - k});
      }
    }
  }
  return all;
}

}  // namespace

std::map<Monomial, LinearForm> monomial_coefficients(const Affine& a) {
  std::map<Monomial, LinearForm> coefficients;
  for (const auto& [unknown, p] : a) {
    const bool is_expanded = p.family() == Family::monomial;
    const Polynomial expanded = is_expanded ? Polynomial() : in_family(p, Family::monomial);
    for (const auto& [monomial, value] : (is_expanded ? p : expanded).terms())
      coefficients[monomial].emplace(unknown, value);
  }
  return coefficients;
}

HeldCoefficients::HeldCoefficients(std::span<const HeldProduct> products) : products_(products) {
  for (const HeldProduct& product : products) inner_.push_back(monomial_coefficients(product.inner));
}

void HeldCoefficients::add_to(LinearForm& form, const Monomial& term) const {
  if (products_.empty()) return;
  poll_limits();
  for (const auto& [left, right] : splittings(term)) {
    for (std::size_t k = 0; k < products_.size(); ++k) {
      const auto factor = products_[k].factor.terms().find(left);
      const auto inner = inner_[k].find(right);
      if (factor == products_[k].factor.terms().end() || inner == inner_[k].end()) continue;
      for (const auto& [unknown, value] : inner->second) {
        if ((form[unknown] += factor->second * value) == 0) form.erase(unknown);
      }
    }
  }
}

bool KnownZeros::is_exhausted() const { return work_ > kEliminationBudget; }

bool KnownZeros::add(LinearForm form) {
  if (!reduce(form) || form.empty()) return false;
  const int pivot = form.rbegin()->first;
  is_contradictory_ |= pivot == kNoUnknown;
  return pivot != kNoUnknown && rows_.emplace(pivot, std::move(form)).second;
}

void KnownZeros::subtract(LinearForm& form, const Rational& factor, const LinearForm& other) {
  for (const auto& [unknown, value] : other) {
    if ((form[unknown] -= factor * value) == 0) form.erase(unknown);
    work_ += 5.0 * static_cast<double>(words(factor) + words(value));
  }
}

bool KnownZeros::reduce(LinearForm& form) {
  while (!form.empty()) {
    const auto row = rows_.find(form.rbegin()->first);
    if (row == rows_.end()) break;
    if (is_exhausted()) return false;
    subtract(form, form.rbegin()->second / row->second.rbegin()->second, row->second);
  }
  return true;
}

bool KnownZeros::eliminate(LinearForm& form) {
  LinearForm free;
  while (reduce(form)) {
    if (form.empty()) {
      form = std::move(free);
      return true;
    }
    free.insert(form.extract(std::prev(form.end())));
  }
  return false;
}

std::optional<std::map<int, LinearForm>> KnownZeros::solved() {
  std::map<int, LinearForm> values;
  for (const auto& [pivot, row] : rows_) {
    if (is_exhausted()) break;
    LinearForm value;
    for (const auto& [unknown, weight] : row) {
      if (unknown == pivot) continue;
      const auto known = values.find(unknown);
      subtract(value, weight / row.rbegin()->second,
               known == values.end() ? LinearForm{{unknown, 1}} : known->second);
    }
    values.emplace(pivot, std::move(value));
  }
  if (is_contradictory_ || is_exhausted()) return std::nullopt;
  return values;
}

bool PivotedEquations::add(LinearForm form) {
  poll_limits();
  std::erase_if(form, [](const auto& term) { return term.second.is_zero(); });
  for (const auto& [pivot, row] : rows_) {
    if (!form.contains(pivot)) continue;
    const Rational factor = form[pivot] / row.at(pivot);
    for (const auto& [unknown, value] : row) {
      if ((form[unknown] -= factor * value) == 0) form.erase(unknown);
    }
  }
  if (form.empty() || form.rbegin()->first == kNoUnknown) return form.empty();
  const auto size = [](const auto& term) {
    return term.first == kNoUnknown ? Rational(0) : abs(term.second);
  };
  rows_.emplace_back(std::ranges::max_element(form, {}, size)->first, form);
  return true;
}

void PivotedEquations::impose(std::vector<Rational>& unknowns) const {
  for (auto row = rows_.rbegin(); row != rows_.rend(); ++row) {
    Rational miss = 0;
    for (const auto& [unknown, value] : row->second)
      miss += unknown == kNoUnknown ? value : value * unknowns[unknown];
    unknowns[row->first] -= miss / row->second.at(row->first);
  }
}

}  // namespace lissos
