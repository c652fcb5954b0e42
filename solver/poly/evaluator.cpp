#include "solver/poly/evaluator.hpp"

#include <algorithm>
#include <cmath>

#include "interp/base/limits.hpp"

namespace lissos {

Evaluator::Evaluator(const Polynomial& p) : family_(p.family()), starts_{0} {
  std::map<int, std::size_t> first_slot;
  for (const auto& term : p.terms()) {
    for (const auto [variable, k] : term.first)
      first_slot[variable] = std::max<std::size_t>(first_slot[variable], k);
  }
  for (auto& [variable, slot] : first_slot) {
    highest_.push_back({variable, static_cast<int>(slot)});
    slot = table_size_;
    table_size_ += highest_.back().power + 1;
  }
  for (const auto& [monomial, coefficient] : p.terms()) {
    poll_limits();
    coefficients_.push_back(approximate(coefficient));
    for (const auto [variable, k] : monomial) slots_.push_back(first_slot[variable] + k);
    starts_.push_back(slots_.size());
  }
}

Evaluator::Value Evaluator::operator()(std::span<const double> point, std::span<double> gradient,
                                       double weight) const {
  // Both families obey b_{k+1} = a x b_k - c b_{k-1}.
  const long double a = family_ == Family::chebyshev ? 2 : 1;
  const long double c = a - 1;
  std::vector<long double> table(table_size_);
  std::vector<long double> slope(table_size_);
  std::size_t slot = 0;
  for (const auto [variable, top] : highest_) {
    const long double x = point[variable];
    table[slot] = slope[slot + 1] = 1;
    table[slot + 1] = x;
    for (std::size_t k = slot + 1; k < slot + top; ++k) {
      table[k + 1] = a * x * table[k] - c * table[k - 1];
      slope[k + 1] = a * (table[k] + x * slope[k]) - c * slope[k - 1];
    }
    slot += top + 1;
  }

  Value sum;
  std::vector<long double> sensitivity(gradient.empty() ? 0 : table_size_);
  for (std::size_t term = 0; term < coefficients_.size(); ++term) {
    long double value = coefficients_[term];
    for (std::size_t f = starts_[term]; f < starts_[term + 1]; ++f) {
      if (!gradient.empty()) {
        long double others = value;
        for (std::size_t later = f + 1; later < starts_[term + 1]; ++later) others *= table[slots_[later]];
        sensitivity[slots_[f]] += others;
      }
      value *= table[slots_[f]];
    }
    sum.value += value;
    sum.magnitude += std::abs(value);
  }
  if (gradient.empty()) return sum;

  slot = 0;
  for (const auto [variable, top] : highest_) {
    long double partial = 0;
    for (int k = 0; k <= top; ++k, ++slot) partial += sensitivity[slot] * slope[slot];
    gradient[variable] += weight * static_cast<double>(partial);
  }
  return sum;
}

}  // namespace lissos
