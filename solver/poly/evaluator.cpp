#include "solver/poly/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "interp/base/limits.hpp"
#include "interp/base/types.hpp"

namespace lissos {

template <class T>
BasicEvaluator<T>::BasicEvaluator(const Polynomial& p) : family_(p.family()), prefixes_{{0, 0, 0}} {
  std::map<int, int> first_slot;
  for (const auto& term : p.terms()) {
    for (const auto [variable, k] : term.first) {
      int& top = first_slot[variable];
      top = std::max(top, k);
    }
  }
  for (auto& [variable, slot] : first_slot) {
    highest_.push_back({variable, slot});
    slot = std::exchange(table_size_, table_size_ + slot + 1);
  }

  // The terms are in lexicographic order, so those with a common prefix come together.
  std::vector<int> path = {0}, owners;
  const Monomial* earlier = nullptr;
  for (const auto& [monomial, coefficient] : p.terms()) {
    poll_limits();
    std::size_t depth = 0;
    while (depth + 1 < std::min(path.size(), monomial.size()) && (*earlier)[depth] == monomial[depth])
      ++depth;
    path.resize(depth + 1);
    for (; depth + 1 < monomial.size(); ++depth) {
      prefixes_.push_back({path.back(), first_slot[monomial[depth].variable] + monomial[depth].power, 0});
      path.push_back(static_cast<int>(prefixes_.size()) - 1);
    }
    owners.push_back(path.back());
    ++prefixes_[path.back()].end;
    earlier = &monomial;
  }
  std::size_t filled = 0;
  for (Prefix& prefix : prefixes_) prefix.end = std::exchange(filled, filled + prefix.end);
  coefficients_.resize(filled);
  last_slots_.resize(filled);
  auto owner = owners.begin();
  for (const auto& [monomial, coefficient] : p.terms()) {
    poll_limits();
    const std::size_t place = prefixes_[*owner++].end++;
    coefficients_[place] = nearest<T>(coefficient);
    last_slots_[place] = monomial.empty() ? 0 : first_slot[monomial.back().variable] + monomial.back().power;
  }
}

template <class T>
auto BasicEvaluator<T>::operator()(std::span<const Coordinate> point, std::span<Coordinate> gradient,
                                   const Coordinate& weight) const -> Value {
  std::vector<T> work(3 * table_size_ + 2 * prefixes_.size());
  T* const table = work.data();
  T* const slope = table + table_size_;
  // The derivatives of the result by each slot, and by each prefix's product.
  T* const by_slot = slope + table_size_;
  T* const by_prefix = by_slot + table_size_;
  T* const products = by_prefix + prefixes_.size();

  // Both families obey b_{k+1} = a x b_k - c b_{k-1}.
  const T a = family_ == Family::chebyshev ? 2 : 1;
  const T c = a - 1;
  table[0] = products[0] = 1;
  int slot = 1;
  for (const auto [variable, top] : highest_) {
    const T x = point[variable];
    table[slot] = slope[slot + 1] = 1;
    table[slot + 1] = x;
    for (int k = slot + 1; k < slot + top; ++k) {
      table[k + 1] = a * x * table[k] - c * table[k - 1];
      slope[k + 1] = a * (table[k] + x * slope[k]) - c * slope[k - 1];
    }
    slot += top + 1;
  }

  Value sum;
  const T* const coefficients = coefficients_.data();
  const int* const slots = last_slots_.data();
  const bool differentiates = !gradient.empty();
  for (std::size_t k = 0, term = 0; k < prefixes_.size(); ++k) {
    const T product = products[k] = products[prefixes_[k].parent] * table[prefixes_[k].slot];
    T inner = 0, size = 0;
    for (const std::size_t end = prefixes_[k].end; term < end; ++term) {
      const T value = coefficients[term] * table[slots[term]];
      inner += value;
      size += abs(value);
      if (differentiates) by_slot[slots[term]] += coefficients[term] * product;
    }
    by_prefix[k] = inner;
    sum.magnitude += abs(product) * size;
  }
  for (std::size_t k = prefixes_.size() - 1; k > 0; --k) {
    by_prefix[prefixes_[k].parent] += table[prefixes_[k].slot] * by_prefix[k];
    by_slot[prefixes_[k].slot] += products[prefixes_[k].parent] * by_prefix[k];
  }
  sum.value = by_prefix[0];
  if (!differentiates) return sum;

  slot = 1;
  for (const auto [variable, top] : highest_) {
    T partial = 0;
    for (int k = 0; k <= top; ++k, ++slot) partial += by_slot[slot] * slope[slot];
    gradient[variable] += weight * static_cast<Coordinate>(partial);
  }
  return sum;
}

LISSOS_INSTANTIATE(BasicEvaluator);

}  // namespace lissos
