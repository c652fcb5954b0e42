#include "interp/maps/products.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <limits>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

/// Calls visit(i, ranks, count) down column j of the lower triangle. The common counts come as constants,
/// which unrolls their loops and turns the division by them into a product.
template <class Visit>
void for_each_product(const ProductTable& table, Index j, Visit visit) {
  for (Index i = j, side = table.side(); i < side; ++i) {
    const std::span<const int> ranks = table.product(i, j);
    const int count = static_cast<int>(ranks.size());
    if (count == 1) {
      visit(i, ranks.data(), std::integral_constant<int, 1>{});
    } else if (count == 2) {
      visit(i, ranks.data(), std::integral_constant<int, 2>{});
    } else if (count == 4) {
      visit(i, ranks.data(), std::integral_constant<int, 4>{});
    } else if (count == 8) {
      visit(i, ranks.data(), std::integral_constant<int, 8>{});
    } else {
      visit(i, ranks.data(), count);
    }
  }
}

}  // namespace

std::span<const int> ProductExpander::operator()(Exponents a, Exponents b) {
  shared_.clear();
  for (int i = 0; i < terms_.variables(); ++i) {
    current_[i] = a[i] + b[i];
    if (family_ == Family::chebyshev && a[i] > 0 && b[i] > 0) shared_.push_back(i);
  }
  ranks_.assign(1, static_cast<int>(terms_.rank(current_)));
  // A Gray code changes one variable between sum and difference at each step.
  for (std::size_t step = 1; step < std::size_t{1} << shared_.size(); ++step) {
    const int i = shared_[std::countr_zero(step)];
    current_[i] = current_[i] == a[i] + b[i] ? abs(a[i] - b[i]) : a[i] + b[i];
    ranks_.push_back(static_cast<int>(terms_.rank(current_)));
  }
  return ranks_;
}

ProductTable::ProductTable(std::shared_ptr<const MultiIndexSet> terms, std::vector<int> basis, Family family)
    : terms_(std::move(terms)), basis_(std::move(basis)), family_(family) {
  const MultiIndexSet& all = *terms_;
  if (!basis_.empty()) moments_ = all.size_up_to(2 * total_degree(all[std::ranges::max(basis_)]));
  ProductExpander expand(all, family);
  fill([&](Index i, Index j) { return expand(all[basis_[i]], all[basis_[j]]); });
}

ProductTable::ProductTable(Index side, Index moments, Family family,
                           const std::function<std::vector<int>(Index, Index)>& product)
    : basis_(first_ranks(side)), family_(family), moments_(moments) {
  fill(product);
}

template <class Product>
void ProductTable::fill(Product product) {
  starts_.reserve(side() * (side() + 1) / 2 + 1);
  starts_.push_back(0);
  for (Index j = 0; j < side(); ++j) {
    poll_limits();
    for (Index i = j; i < side(); ++i) {
      for (const int rank : product(i, j)) ranks_.push_back(rank);
      if (ranks_.size() > std::numeric_limits<std::uint32_t>::max()) {
        throw Error(Fault::too_large, "the table of basis products has more than 2^32 entries");
      }
      starts_.push_back(static_cast<std::uint32_t>(ranks_.size()));
    }
  }
  ranks_.shrink_to_fit();
}

std::shared_ptr<const ProductTable> ProductTable::complete(int variables, int half_degree, Family family) {
  const auto terms = std::make_shared<const MultiIndexSet>(variables, 2 * half_degree);
  return std::make_shared<const ProductTable>(terms, first_ranks(terms->size_up_to(half_degree)), family);
}

template <class T>
void Moments<T>::gather(const ProductTable& table, VectorIn<T> moments, MatrixOut<T> matrix) {
  const T* const values = moments.data();
  parallel_ranges(table.side(), 32, 40.0 * table.entries(), [&](Index first, Index last) {
    for (Index j = first; j < last; ++j) {
      T* const column = &matrix(0, j);
      for_each_product(table, j, [&](Index i, const int* ranks, auto size) {
        const int count = size;
        T sum = values[ranks[0]];
#pragma GCC unroll 8
        for (int k = 1; k < count; ++k) sum += values[ranks[k]];
        column[i] = sum / static_cast<T>(count);
      });
    }
  });
  Blas<T>::mirror_lower(matrix);
}

template <class T>
void Moments<T>::scatter(const ProductTable& table, MatrixIn<T> gram, VectorOut<T> coefficients) {
  poll_limits();
  coefficients.setZero();
  T* const sums = coefficients.data();
  for (Index j = 0; j < table.side(); ++j) {
    const T* const column = gram.col(j).data();
    for_each_product(table, j, [&](Index i, const int* ranks, auto size) {
      const int count = size;
      const T share = (i == j ? column[i] : 2 * column[i]) / static_cast<T>(count);
#pragma GCC unroll 8
      for (int k = 0; k < count; ++k) sums[ranks[k]] += share;
    });
  }
}

LISSOS_INSTANTIATE(Moments);

}  // namespace lissos
