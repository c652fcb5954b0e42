#include "solver/reduce/structure/obstruction.hpp"

#include <algorithm>
#include <set>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

// The test takes about L^2 steps for a basis of L monomials, and is left out where that would be slow.
constexpr double kLargestTestedBasis = 3000;
// Above this degree, a polynomial in Chebyshev form has so many monomials that none is missing for the test
// to find.
constexpr int kHighestConvertedDegree = 40;

Monomial doubled(Monomial monomial) {
  for (Factor& factor : monomial) factor.power *= 2;
  return monomial;
}

/// Whether `target` is the product of two different members of the basis. `left` and `right` hold the shares
/// of its factors before `next` that have been chosen so far.
bool splits(const Monomial& target, const std::set<Monomial>& basis, Monomial& left, Monomial& right,
            std::size_t next, int half_degree) {
  poll_limits();
  if (degree_of(left) > half_degree || degree_of(right) > half_degree) return false;
  if (next == target.size()) return left != right && basis.contains(left) && basis.contains(right);
  const auto [variable, k] = target[next];
  for (int share = std::max(0, k - half_degree); share <= std::min(k, half_degree); ++share) {
    if (share > 0) left.push_back({variable, share});
    if (share < k) right.push_back({variable, k - share});
    const bool found = splits(target, basis, left, right, next + 1, half_degree);
    if (share > 0) left.pop_back();
    if (share < k) right.pop_back();
    if (found) return true;
  }
  return false;
}

}  // namespace

std::optional<std::string> square_obstruction(const Polynomial& f, std::span<const std::string> names) {
  const int degree = f.degree();
  if (degree % 2 == 1) return "the objective has odd degree";
  const std::vector<int> variables = f.variables();
  if (count_multi_indices(static_cast<int>(variables.size()), degree / 2) > kLargestTestedBasis ||
      (f.family() == Family::chebyshev && degree > kHighestConvertedDegree)) {
    return std::nullopt;
  }
  const Polynomial p = in_family(f, Family::monomial);
  const std::vector<Monomial> all = graded_monomials(variables, degree / 2);
  std::set<Monomial> basis(all.begin(), all.end());
  const auto off_diagonal = [&](const Monomial& target) {
    Monomial left, right;
    return splits(target, basis, left, right, 0, degree / 2);
  };

  // A monomial whose square is not in f, and arises in no other way, has a zero row in every Gram matrix.
  for (std::size_t size = 0; size != basis.size();) {
    size = basis.size();
    for (auto m = all.rbegin(); m != all.rend(); ++m) {
      if (!m->empty() && basis.contains(*m) && !p.terms().contains(doubled(*m)) && !off_diagonal(doubled(*m)))
        basis.erase(*m);
    }
  }
  // Each term of f must now come from an entry off the diagonal, or be positive and come from the diagonal.
  std::set<Monomial> squares;
  for (const Monomial& m : basis) squares.insert(doubled(m));
  for (const auto& [monomial, coefficient] : p.terms()) {
    if (monomial.empty() || (coefficient > 0 && squares.contains(monomial)) || off_diagonal(monomial))
      continue;
    return "no sum of squares with the objective's other terms has the term " +
           pop_text({Family::monomial, monomial, coefficient}, names, 6);
  }
  return std::nullopt;
}

}  // namespace lissos
