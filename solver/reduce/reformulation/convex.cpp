#include "solver/reduce/reformulation/convex.hpp"

#include <algorithm>
#include <bit>

#include "interp/base/limits.hpp"
#include "solver/algebra/constants.hpp"
#include "solver/algebra/elementary.hpp"

namespace lissos {
namespace {

// Elimination rounds to this multiple of the data's bits, since exact fractions grow with each pivot.
constexpr int kEliminationFactor = 3;
// This many of the last bits are taken for rounding noise.
constexpr int kNoiseBits = 32;
// The logarithm is taken of the 2^k-th root, where three Gauss nodes err by 2^k (log x / 2^k)^7 / 2800.
constexpr int kRootSteps = 3;

/// Cholesky's method with pivoting, on the symmetric matrix of a quadratic. Column kNoUnknown holds half the
/// linear terms.
class SquareCompletion {
 public:
  SquareCompletion(const Expression& quadratic, int bits, bool is_rounded)
      : bits_(bits), noise_(is_rounded ? std::ldexp(1.0L, kNoiseBits - bits) : 0) {
    for (const auto& [symbols, p] : quadratic.parts) {
      const int i = symbols.empty() ? kNoUnknown : static_cast<int>(symbols[0].symbol.index);
      const int j = symbols.size() == 2                            ? static_cast<int>(symbols[1].symbol.index)
                    : !symbols.empty() && symbols[0].exponent == 2 ? i
                                                                   : kNoUnknown;
      rows_[i][j] = rows_[j][i] = p.coefficient({}) / (i == j ? 1 : 2);
    }
    for (auto& [i, row] : rows_) {
      if (i != kNoUnknown && row.contains(i)) sizes_[i] = abs(approximate(row[i]));
    }
  }

  std::optional<CompletedSquares> run() {
    CompletedSquares result;
    for (int pivot = next_pivot(); pivot != kNoUnknown; pivot = next_pivot())
      result.squares.push_back(eliminate(pivot));
    Affine rest;
    for (const auto& [i, row] : rows_) {
      for (const auto& [j, entry] : row) {
        if (entry == 0 || i == kNoUnknown) continue;
        if (j != kNoUnknown && !is_noise(entry, size(i), size(j))) return std::nullopt;
        if (j == kNoUnknown && !is_noise(entry, size(i), constant_size_))
          rest.emplace(i, Polynomial(2 * entry));
      }
    }
    const Rational& constant = rows_[kNoUnknown][kNoUnknown];
    if (constant != 0 && !is_noise(constant, constant_size_, constant_size_))
      rest.emplace(kNoUnknown, Polynomial(constant));
    result.rest = Expression::of(std::move(rest));
    result.is_exact = noise_ == 0;
    return result;
  }

 private:
  long double size(int i) const { return sizes_.contains(i) ? sizes_.at(i) : 0; }
  bool is_noise(const Rational& entry, long double row_size, long double column_size) const {
    return noise_ > 0 && abs(approximate(entry)) <= noise_ * std::sqrt(row_size * column_size);
  }

  /// Long fractions are rounded, and from then on there is noise.
  Rational kept(const Rational& value) {
    Rational short_value = shortened(value, kEliminationFactor * bits_);
    if (short_value != value)
      noise_ = std::max(noise_, std::ldexp(1.0L, kNoiseBits - kEliminationFactor * bits_));
    return short_value;
  }

  /// The unknown whose diagonal entry has lost the least, or kNoUnknown if only noise is left.
  int next_pivot() {
    int best = kNoUnknown;
    long double most = noise_;
    for (const auto& [i, original] : sizes_) {
      const auto row = rows_.find(i);
      const long double share = row == rows_.end() ? 0 : approximate(row->second[i]) / original;
      if (share > most) std::tie(best, most) = std::pair(i, share);
      if (share == 1) break;
    }
    return best;
  }

  std::pair<Rational, Expression> eliminate(int pivot) {
    std::map<int, Rational> row = std::move(rows_.extract(pivot).mapped());
    const Rational weight = std::move(row.extract(pivot).mapped());
    Affine form = {{pivot, Polynomial(Rational(1))}};
    for (const auto& [i, entry] : row) {
      rows_[i].erase(pivot);
      if (entry == 0) continue;
      const Rational ratio = kept(entry / weight);
      form.emplace(i, Polynomial(ratio));
      if (i == kNoUnknown) constant_size_ += approximate(ratio * entry);
      for (auto other = row.lower_bound(i); other != row.end(); ++other) {
        poll_limits();
        Rational& target = rows_[i][other->first];
        rows_[other->first][i] = target = kept(target - ratio * other->second);
      }
    }
    return {weight, Expression::of(std::move(form))};
  }

  int bits_;
  /// The share of its terms below which an entry may be a rounding error; 0 while all is exact.
  long double noise_;
  std::map<int, std::map<int, Rational>> rows_;
  /// Each diagonal entry as it was at first, and what the squares have taken from the constant.
  std::map<int, long double> sizes_;
  long double constant_size_ = 0;
};

Expression number_expression(int value) { return Expression::of(Rational(value)); }

}  // namespace

std::optional<CompletedSquares> completed_squares(const Expression& quadratic, int bits, bool is_rounded) {
  return SquareCompletion(quadratic, bits, is_rounded).run();
}

Expression quadratic_epigraph(Workspace& work, const CompletedSquares& quadratic, const std::string& label) {
  Expression total = quadratic.rest;
  for (const auto& [weight, form] : quadratic.squares) {
    // With a power of two s near the weight's root, e >= weight form^2 is [e, s form; s form, s^2 / weight]
    // >= 0.
    const Rational scale = exactly(std::ldexp(1.0L, std::ilogb(approximate(weight)) / 2));
    const Expression bound = work.add_unknown();
    work.require_square_below_product(work.arithmetic.scaled(scale, form), bound,
                                      Expression::of(Rational(scale * scale / weight)), label);
    work.arithmetic.add(total, 1, bound);
  }
  return total;
}

Expression determinant_root(Workspace& work, const Symmetric<Expression>& matrix, const std::string& label) {
  // [M, Z; Z', diag(Z)] >= 0 for a lower triangular Z exactly when the product of Z's diagonal is at most
  // det M (Ben-Tal and Nemirovski, Lectures on Modern Convex Optimization, section 4.2).
  const int n = matrix.size;
  std::map<std::pair<int, int>, Expression> entries;
  std::vector<Expression> factors;
  auto given = matrix.entries.begin();
  for (const auto [i, j, imaginary] : entry_positions(n, false)) {
    entries[{i, j}] = *given++;
    entries[{n + j, i}] = work.add_unknown();
    if (i == j) factors.push_back(entries[{n + i, n + i}] = entries[{n + i, i}]);
  }
  std::vector<Expression> lower;
  for (const auto [i, j, imaginary] : entry_positions(2 * n, false)) lower.push_back(entries[{i, j}]);
  work.require_semidefinite(std::move(lower), 2 * n, label);
  if (n == 1) return factors[0];

  // A tree of means of two gives the geometric mean, with the root itself in the spare leaves.
  Expression root = work.add_unknown();
  factors.resize(std::bit_ceil(factors.size()), root);
  for (std::size_t k = 0; k + 1 < factors.size(); k += 2) {
    if (factors[k] == factors[k + 1]) {
      factors.push_back(Expression(factors[k]));
      continue;
    }
    Expression mean = k + 2 == factors.size() ? root : work.add_unknown();
    work.require_square_below_product(mean, factors[k], factors[k + 1], label);
    factors.push_back(std::move(mean));
  }
  return root;
}

Expression logarithm_hypograph(Workspace& work, Expression x, const std::string& label) {
  // log y is the integral of (y - 1) / (t (y - 1) + 1) over 0 <= t <= 1, which is concave in y for each t
  // (Fawzi, Saunderson and Parrilo, Semidefinite approximations of the matrix logarithm, 2019).
  Arithmetic& arithmetic = work.arithmetic;
  for (int k = 0; k < kRootSteps; ++k) {
    Expression root = work.add_unknown();
    work.require_square_below_product(root, std::move(x), number_expression(1), label);
    x = std::move(root);
  }
  const Rational offset = constant_value(square_root(arithmetic, Expression::of(Rational(3, 20))), work.bits);
  Expression total;
  for (const int side : {-1, 0, 1}) {
    // u <= (y - 1) / (t (y - 1) + 1) is [y - 1 - u, u; u, 1 / t - u] >= 0.
    const Rational node = Rational(1, 2) + side * offset;
    const Expression u = work.add_unknown();
    work.require_square_below_product(u, work.sum(work.sum(x, number_expression(1), -1), u, -1),
                                      work.sum(Expression::of(Rational(1 / node)), u, -1), label);
    arithmetic.add(total, 1, arithmetic.scaled(Rational(side == 0 ? 8 : 5, 18) * (1 << kRootSteps), u));
  }
  return total;
}

}  // namespace lissos
