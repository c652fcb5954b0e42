#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "interp/base/family.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/base/types.hpp"

namespace lissos {

/// Expands products of basis polynomials. As T_a T_b = (T_{a+b} + T_{|a-b|}) / 2, a product is the mean of
/// 2^s basis polynomials, s being the number of variables that both factors have; for monomials s is 0.
class ProductExpander {
 public:
  ProductExpander(const MultiIndexSet& terms, Family family)
      : terms_(terms), family_(family), current_(terms.variables()) {}

  /// The ranks whose mean is a * b, valid until the next call. The product's degree must be in the set.
  std::span<const int> operator()(Exponents a, Exponents b);

 private:
  const MultiIndexSet& terms_;
  Family family_;
  std::vector<int> current_;
  std::vector<int> shared_;
  std::vector<int> ranks_;
};

/// The expansions of all products of two members of a basis: the sparse form of a moment matrix.
class ProductTable {
 public:
  /// `basis` holds distinct ranks in `terms`, which must reach twice the basis's degree.
  ProductTable(std::shared_ptr<const MultiIndexSet> terms, std::vector<int> basis, Family family);
  /// A table without `terms` and `basis`, whose `moments` are numbered by the caller.
  ProductTable(Index side, Index moments, Family family,
               const std::function<std::vector<int>(Index, Index)>& product);
  /// The whole basis of degree `half_degree`.
  static std::shared_ptr<const ProductTable> complete(int variables, int half_degree,
                                                      Family family = Family::chebyshev);

  bool has_terms() const { return terms_ != nullptr; }
  const MultiIndexSet& terms() const { return *terms_; }
  const std::vector<int>& basis() const { return basis_; }
  Family family() const { return family_; }
  Index side() const { return length(basis_); }
  /// The number of terms up to twice the basis's degree.
  Index moments() const { return moments_; }
  /// The summed length of the expansions in the lower triangle.
  Index entries() const { return length(ranks_); }

  /// The ranks whose mean is the product of basis members i >= j.
  std::span<const int> product(Index i, Index j) const {
    const Index pair = j * (2 * side() - j - 1) / 2 + i;
    return {ranks_.data() + starts_[pair], ranks_.data() + starts_[pair + 1]};
  }

 private:
  template <class Product>
  void fill(Product product);

  std::shared_ptr<const MultiIndexSet> terms_;
  std::vector<int> basis_;
  Family family_;
  Index moments_ = 0;
  std::vector<std::uint32_t> starts_;
  std::vector<int> ranks_;
};

/// The two linear maps that a product table defines.
template <class T>
class Moments {
 public:
  /// matrix(i, j) = the functional with these moments, applied to b_i b_j.
  static void gather(const ProductTable& table, VectorIn<T> moments, MatrixOut<T> matrix);
  /// The coefficients of the sum of gram(i, j) b_i b_j, from gram's lower triangle.
  static void scatter(const ProductTable& table, MatrixIn<T> gram, VectorOut<T> coefficients);
};

}  // namespace lissos
