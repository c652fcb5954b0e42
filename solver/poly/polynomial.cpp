#include "solver/poly/polynomial.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "interp/base/limits.hpp"

namespace lissos {
namespace {

/// x^k = 2^(1-k) times the sum of C(k, j) T_{k-2j}, with T_0 counted half.
Univariate power_in_chebyshev(int k) {
  Univariate image;
  Rational coefficient = power(Rational(1, 2), k - 1);
  for (int j = 0; 2 * j <= k; ++j) {
    poll_limits();
    image.emplace_back(k - 2 * j, 2 * j == k ? coefficient / 2 : coefficient);
    coefficient *= Rational(k - j, j + 1);
  }
  return image;
}

/// T_k = 2^(k-1) x^k - ..., where each coefficient follows from the one before by a rational factor.
Univariate chebyshev_in_powers(int k) {
  Univariate image;
  Rational coefficient = power(2, k - 1);
  for (long j = 0; 2 * j <= k; ++j) {
    poll_limits();
    image.emplace_back(k - 2 * j, coefficient);
    if (2 * j + 2 <= k) coefficient *= Rational(-(k - 2 * j) * (k - 2 * j - 1), 4 * (j + 1) * (k - j - 1));
  }
  return image;
}

/// T_k(x) and T_{k+1}(x), from T_{2j} = 2 T_j^2 - 1 and T_{2j+1} = 2 T_j T_{j+1} - x.
std::pair<Rational, Rational> chebyshev_values(int k, const Rational& x) {
  if (k == 0) return {1, x};
  const auto [low, high] = chebyshev_values(k / 2, x);
  const Rational middle = 2 * low * high - x;
  if (k % 2 == 0) return {2 * low * low - 1, middle};
  return {middle, 2 * high * high - 1};
}

Rational basis_value(Family family, int k, const Rational& x) {
  return family == Family::monomial ? power(x, k) : chebyshev_values(k, x).first;
}

/// sum += factor * other
void add_product(Integer& sum, const Integer& factor, const Integer& other) {
  mpz_addmul(sum.backend().data(), factor.backend().data(), other.backend().data());
}

/// Returns `product`, whose storage is used again.
const Rational& product_in(Rational& product, const Rational& a, const Rational& b) {
  mpq_mul(product.backend().data(), a.backend().data(), b.backend().data());
  return product;
}

/// The binary logarithm of a positive power of two. Nothing for any other number.
std::optional<long> binary_exponent(const Rational& value) {
  mpq_srcptr raw = value.backend().data();
  if (value.sign() <= 0 || mpz_popcount(mpq_numref(raw)) != 1 || mpz_popcount(mpq_denref(raw)) != 1)
    return std::nullopt;
  return static_cast<long>(mpz_scan1(mpq_numref(raw), 0)) - static_cast<long>(mpz_scan1(mpq_denref(raw), 0));
}

/// Terms that agree in their first factors are neighbours in the map, so each factor is expanded once for
/// all of them, as in Horner's rule.
class FactorReplacer {
 public:
  using Position = Polynomial::Terms::const_iterator;
  FactorReplacer(Family family, const std::function<Univariate(Factor)>& image)
      : family_(family), image_(image) {}

  /// The image of the terms in [first, last), without their `depth` common factors.
  Polynomial expand(Position first, Position last, std::size_t depth) {
    Polynomial sum(family_);
    if (first != last && first->first.size() == depth) sum.add_term({}, first++->second);
    while (first != last) {
      const Factor factor = first->first[depth];
      const auto end =
          std::find_if(first, last, [&](const auto& term) { return term.first[depth] != factor; });
      const Polynomial rest = expand(first, end, depth + 1);
      auto [known, is_new] = images_.try_emplace(factor);
      if (is_new) known->second = image_(factor);
      Monomial term;
      for (const auto& [k, weight] : known->second) {
        for (const auto& [tail, coefficient] : rest.terms()) {
          term.assign(k > 0 ? 1 : 0, {factor.variable, k});
          term.insert(term.end(), tail.begin(), tail.end());
          sum.add_term(term, weight == 1 ? coefficient : product_in(product_, weight, coefficient));
        }
      }
      first = end;
    }
    return sum;
  }

 private:
  Family family_;
  const std::function<Univariate(Factor)>& image_;
  std::map<Factor, Univariate> images_;
  Rational product_;
};

/// Applies a linear map of one variable's basis polynomials, given for each power from 0 on.
Polynomial map_variable(const Polynomial& p, int variable, const std::function<Univariate(int)>& image) {
  Polynomial result(p.family());
  for (const auto& [monomial, coefficient] : p.terms()) {
    const auto place = std::ranges::lower_bound(monomial, variable, {}, &Factor::variable);
    const bool present = place != monomial.end() && place->variable == variable;
    for (const auto& [k, weight] : image(present ? place->power : 0)) {
      Monomial term(monomial.begin(), place);
      if (k > 0) term.push_back({variable, k});
      term.insert(term.end(), place + (present ? 1 : 0), monomial.end());
      result.add_term(term, weight * coefficient);
    }
  }
  return result;
}

}  // namespace

Polynomial::Polynomial(const Rational& constant) : Polynomial(Family::monomial, {}, constant) {}

Polynomial::Polynomial(Family family, Monomial monomial, const Rational& coefficient) : family_(family) {
  if (!coefficient.is_zero()) terms_.emplace(std::move(monomial), coefficient);
}

Rational Polynomial::coefficient(const Monomial& monomial) const {
  const auto found = terms_.find(monomial);
  return found == terms_.end() ? Rational(0) : found->second;
}

int Polynomial::degree() const {
  int degree = 0;
  for (const auto& term : terms_) degree = std::max(degree, degree_of(term.first));
  return degree;
}

std::vector<int> Polynomial::variables() const {
  std::vector<int> found;
  for (const auto& term : terms_) {
    for (const Factor factor : term.first) {
      const auto place = std::ranges::lower_bound(found, factor.variable);
      if (place == found.end() || *place != factor.variable) found.insert(place, factor.variable);
    }
  }
  return found;
}

Rational Polynomial::largest_coefficient() const {
  // An exact comparison multiplies long numbers, so it decides only what rounded ones leave open.
  const Rational* largest = nullptr;
  long double rough = 0;
  for (const auto& term : terms_) {
    const long double size = std::abs(approximate(term.second));
    if (largest != nullptr && (size < rough / 2 || (size <= 2 * rough && abs(term.second) <= abs(*largest))))
      continue;
    largest = &term.second;
    rough = size;
  }
  return largest != nullptr ? abs(*largest) : Rational(0);
}

template <class Number>
void Polynomial::insert(const Monomial& monomial, Number&& coefficient) {
  poll_limits();
  if (coefficient.is_zero()) return;
  const bool is_last = terms_.empty() || terms_.rbegin()->first < monomial;
  const auto place = is_last ? terms_.end() : terms_.lower_bound(monomial);
  if (is_last || place->first != monomial) {
    terms_.emplace_hint(place, monomial, std::forward<Number>(coefficient));
  } else if ((place->second += coefficient).is_zero()) {
    terms_.erase(place);
  }
}

void Polynomial::add_term(const Monomial& monomial, const Rational& coefficient) {
  insert(monomial, coefficient);
}

void Polynomial::add_term(const Monomial& monomial, Rational&& coefficient) {
  insert(monomial, std::move(coefficient));
}

void Polynomial::add(const Rational& factor, const Polynomial& other) {
  if (other.family_ != family_ && !other.is_constant()) {
    if (is_constant()) {
      family_ = other.family_;
    } else if (family_ == Family::chebyshev) {
      return add(factor, in_family(other, family_));
    } else {
      *this = in_family(*this, Family::chebyshev);
    }
  }
  const bool is_plain = factor == 1;
  Rational product;
  for (const auto& [monomial, coefficient] : other.terms_)
    add_term(monomial, is_plain ? coefficient : product_in(product, factor, coefficient));
}

Polynomial& Polynomial::operator*=(const Rational& factor) {
  if (factor.is_zero()) terms_.clear();
  const std::optional<long> shift = binary_exponent(factor);
  if (shift == 0) return *this;
  for (auto& term : terms_) {
    poll_limits();
    mpq_ptr value = term.second.backend().data();
    if (shift) (*shift > 0 ? mpq_mul_2exp : mpq_div_2exp)(value, value, std::abs(*shift));
    if (!shift) term.second *= factor;
  }
  return *this;
}

Polynomial operator+(Polynomial a, const Polynomial& b) {
  a.add(1, b);
  return a;
}

Polynomial operator-(Polynomial a, const Polynomial& b) {
  a.add(-1, b);
  return a;
}

Polynomial operator*(const Rational& factor, Polynomial p) {
  p *= factor;
  return p;
}

Polynomial operator*(const Polynomial& a, const Polynomial& b) {
  if (a.is_constant()) return a.coefficient({}) * b;
  if (b.is_constant()) return b.coefficient({}) * a;
  if (a.family() != b.family()) return in_family(a, Family::chebyshev) * in_family(b, Family::chebyshev);
  Polynomial product(a.family());
  Monomial merged;
  Rational share;
  for (const auto& [left, x] : a.terms()) {
    for (const auto& [right, y] : b.terms()) {
      multiply(left, right, merged);
      product_in(share, x, y);
      if (a.family() == Family::monomial || merged.size() == left.size() + right.size()) {
        product.add_term(merged, share);
        continue;
      }
      const std::vector<Monomial> terms = product_terms(a.family(), left, right);
      share /= terms.size();
      for (const Monomial& term : terms) product.add_term(term, share);
    }
  }
  return product;
}

bool operator==(const Polynomial& a, const Polynomial& b) {
  return a.family() == b.family() ? a.terms() == b.terms() : (a - b).is_zero();
}

Polynomial replace_factors(const Polynomial& p, Family family,
                           const std::function<Univariate(Factor)>& image) {
  return FactorReplacer(family, image).expand(p.terms().begin(), p.terms().end(), 0);
}

Polynomial in_family(const Polynomial& p, Family family) {
  if (p.family() == family) return p;
  const auto convert = family == Family::chebyshev ? power_in_chebyshev : chebyshev_in_powers;
  return replace_factors(p, family, [convert](Factor factor) { return convert(factor.power); });
}

Polynomial in_family(Polynomial&& p, Family family) {
  return p.family() == family ? std::move(p) : in_family(p, family);
}

Polynomial substitute(const Polynomial& p, const std::function<Polynomial(int)>& image) {
  std::map<int, std::vector<Polynomial>> powers;
  Polynomial sum;
  const Polynomial in_monomials = in_family(p, Family::monomial);
  for (const auto& [monomial, coefficient] : in_monomials.terms()) {
    Polynomial term(coefficient);
    for (const Factor factor : monomial) {
      std::vector<Polynomial>& known = powers[factor.variable];
      if (known.empty()) known.push_back(image(factor.variable));
      while (std::ssize(known) < factor.power) known.push_back(known.back() * known.front());
      term = term * known[factor.power - 1];
    }
    sum.add(1, term);
  }
  return sum;
}

Polynomial renumber(const Polynomial& p, std::span<const int> variables) {
  if (variables.empty() || variables.back() + 1 == std::ssize(variables)) return p;
  Polynomial result(p.family());
  for (const auto& [monomial, coefficient] : p.terms())
    result.add_term(renumber(monomial, variables), coefficient);
  return result;
}

Polynomial embedded(const Polynomial& p, std::span<const int> variables) {
  Polynomial result(p.family());
  for (const auto& [monomial, coefficient] : p.terms())
    result.add_term(embedded(monomial, variables), coefficient);
  return result;
}

Polynomial derivative(const Polynomial& p, int variable) {
  return map_variable(p, variable, [&p](int k) -> Univariate {
    if (p.family() == Family::monomial) return {{k - 1, k}};
    Univariate image;
    for (int j = k - 1; j >= 0; j -= 2) image.emplace_back(j, j == 0 ? k : 2 * k);
    return image;
  });
}

Polynomial antiderivative(const Polynomial& p, int variable) {
  return map_variable(p, variable, [&p](int k) -> Univariate {
    if (p.family() == Family::monomial || k == 0) return {{k + 1, Rational(1, k + 1)}};
    if (k == 1) return {{2, Rational(1, 4)}};
    return {{k + 1, Rational(1, 2 * k + 2)}, {k - 1, Rational(-1, 2 * k - 2)}};
  });
}

Polynomial restrict_to(const Polynomial& p, int variable, const Rational& value) {
  return map_variable(p, variable, [&](int k) -> Univariate {
    return {{0, basis_value(p.family(), k, value)}};
  });
}

std::optional<int> dense_variable(const Polynomial& p) {
  if (p.is_constant()) return std::nullopt;
  const int variable = p.terms().rbegin()->first[0].variable;
  const auto is_power = [&](const auto& term) {
    return term.first.empty() || (term.first.size() == 1 && term.first[0].variable == variable);
  };
  return std::ranges::all_of(p.terms(), is_power) && 2 * std::ssize(p.terms()) > p.degree()
             ? std::optional(variable)
             : std::nullopt;
}

Polynomial composed(const Polynomial& p, int variable, const Rational& center, const Rational& radius,
                    Family family) {
  const auto member = [variable](int k) { return k > 0 ? Monomial{{variable, k}} : Monomial{}; };
  // 2 t T_j = T_{j+1} + T_{j-1}, so in Chebyshev polynomials a step is half the radius.
  const Rational step = family == Family::chebyshev ? radius / 2 : radius;
  const Integer bottom = lcm(denominator(center), denominator(step));
  Integer common = 1, scale = 1;
  for (const auto& term : p.terms()) common = lcm(common, denominator(term.second));
  const bool has_three_terms = p.family() == Family::chebyshev;
  const Integer stay = numerator(center * bottom), move = numerator(step * bottom);
  const Integer back = has_three_terms ? -bottom * bottom : Integer(0);
  const int degree = p.degree();
  std::vector<Integer> value(radius == 0 ? 1 : degree + 1), next = value;
  for (int k = degree; k >= 0; --k) {
    poll_limits();
    const int times = has_three_terms && k > 0 ? 2 : 1;
    const Integer own_stay = times * stay, own_move = times * move;
    const int count = std::min(degree - k, static_cast<int>(value.size()));
    for (int j = 0; j < count; ++j) next[j] *= back;
    for (int j = 0; j < count; ++j) {
      add_product(next[j], own_stay, value[j]);
      if (radius == 0) break;
      add_product(next[j + 1], own_move, value[j]);
      if (family == Family::chebyshev) add_product(next[std::abs(j - 1)], own_move, value[j]);
    }
    const Rational coefficient = p.coefficient(member(k));
    add_product(next[0], numerator(coefficient) * (common / denominator(coefficient)), scale);
    value.swap(next);
    if (k > 0) scale *= bottom;
  }
  Polynomial result(family);
  const Rational divisor(common * scale);
  for (int j = 0; const Integer& top : value) result.add_term(member(j++), Rational(top) / divisor);
  return result;
}

Rational evaluate_exactly(const Polynomial& p, std::span<const Rational> point) {
  if (const std::optional<int> only = dense_variable(p))
    return composed(p, *only, point[*only], 0, p.family()).coefficient({});
  const auto value = [&](Factor factor) -> Univariate {
    return {{0, basis_value(p.family(), factor.power, point[factor.variable])}};
  };
  return replace_factors(p, p.family(), value).coefficient({});
}

}  // namespace lissos
