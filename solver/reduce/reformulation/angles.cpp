#include "solver/reduce/reformulation/angles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "solver/algebra/constants.hpp"
#include "solver/algebra/elementary.hpp"
#include "solver/algebra/limits.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/poly/domain.hpp"

namespace lissos {
namespace {

// Frequencies such as 1 and 1.001 have a common divisor, but the degree that it gives is of no use. So the
// highest multiple of a fraction may be only this many times the number of frequencies.
constexpr int kMultiplesPerFrequency = 100;

Rational common_divisor(const Rational& a, const Rational& b) {
  return Rational(gcd(numerator(a), numerator(b))) / Rational(lcm(denominator(a), denominator(b)));
}

/// The interval of one coordinate that the condition states, if it is linear or a concave quadratic in it.
std::optional<std::pair<int, Bounds>> stated_interval(Workspace& work, const Condition& condition) {
  const Polynomial* const written = condition.p.size == 1 ? condition.p.entries[0].polynomial() : nullptr;
  if (written == nullptr || written->degree() > 2 || written->variables().size() != 1) return std::nullopt;
  const Polynomial g = in_family(*written, Family::monomial);
  const int i = g.variables()[0];
  const Rational a = g.coefficient({{i, 2}}), b = g.coefficient({{i, 1}}), c = g.coefficient({});
  const bool equation = condition.relation == Relation::zero;
  if (a == 0) {
    Bounds bounds;
    if (equation || b > 0) bounds.low = -c / b;
    if (equation || b < 0) bounds.high = -c / b;
    return std::pair(i, bounds);
  }
  if (a > 0 || equation || b * b < 4 * a * c) return std::nullopt;
  const Rational root =
      constant_value(square_root(work.arithmetic, Expression::of(Rational(b * b - 4 * a * c))), work.bits);
  return std::pair(i, Bounds{(root - b) / (2 * a), -(root + b) / (2 * a)});
}

/// How the variables occur.
struct Occurrences {
  /// Outside sines and cosines.
  std::set<int> bare;
  std::set<Symbol> harmonics;

  void add(const Expression& e) {
    for (const auto& [symbols, p] : e.parts) {
      for (const int i : p.variables()) bare.insert(i);
      for (const SymbolPower& factor : symbols) {
        if (factor.symbol.is_harmonic()) harmonics.insert(factor.symbol);
        if (factor.symbol.kind == Symbol::Kind::reciprocal) add(factor.symbol.argument());
      }
    }
  }

  /// The variables that are angles. One that shares a sine with a bare variable is none.
  std::map<int, Angle> angles() {
    std::map<int, std::set<Rational>> frequencies;
    std::set<int> with_sine;
    for (const Symbol& harmonic : harmonics) {
      const Polynomial::Terms& terms = harmonic.argument().polynomial()->terms();
      for (const auto& [monomial, frequency] : terms) {
        frequencies[monomial[0].variable].insert(abs(frequency));
        if (harmonic.kind == Symbol::Kind::sine || terms.size() > 1) with_sine.insert(monomial[0].variable);
      }
    }
    std::map<int, Angle> found;
    for (const auto& [i, own] : frequencies) {
      Rational base = *own.begin();
      for (const Rational& frequency : own) base = common_divisor(base, frequency);
      const int most =
          denominator(base) == 1 ? limits::kDegree : kMultiplesPerFrequency * static_cast<int>(own.size());
      if (!bare.contains(i) && *own.rbegin() <= most * base)
        found[i] = {i, base, 0, with_sine.contains(i) ? 0 : -1};
    }
    for (std::size_t before = 0; before != found.size();) {
      before = found.size();
      for (const Symbol& harmonic : harmonics) {
        const std::vector<int> own = harmonic.argument().coordinates();
        if (std::ranges::all_of(own, [&](int i) { return found.contains(i); })) continue;
        for (const int i : own) found.erase(i);
      }
    }
    return found;
  }
};

/// Whether the interval holds shift + 2 pi k for some whole k.
bool meets_turn(const Rational& low, const Rational& high, const Rational& shift, const Rational& pi) {
  const Rational turns = (high - shift) / (2 * pi);
  Integer whole;
  mpz_fdiv_q(whole.backend().data(), mpq_numref(turns.backend().data()), mpq_denref(turns.backend().data()));
  return shift + 2 * pi * Rational(whole) >= low;
}

}  // namespace

double Angle::value_at(std::span<const double> point) const {
  const long double rate = approximate(frequency);
  const long double period = 2 * std::numbers::pi_v<long double> / rate;
  const long double first =
      (sine >= 0 ? std::atan2(point[sine], point[cosine]) : std::acos(std::clamp(point[cosine], -1.0, 1.0))) /
      rate;
  const long double least = low ? approximate(*low) : -HUGE_VALL;
  const long double most = high ? approximate(*high) : HUGE_VALL;
  // Of all values with this sine and cosine, the one nearest to the middle of what the bounds allow.
  const long double middle =
      low && high ? (least + most) / 2 : std::clamp(0.0L, least + period / 2, most - period / 2);
  const auto nearest_to_middle = [&](long double t) { return middle + std::remainder(t - middle, period); };
  long double value = nearest_to_middle(first);
  if (sine < 0 && std::abs(nearest_to_middle(-first) - middle) < std::abs(value - middle))
    value = nearest_to_middle(-first);
  return static_cast<double>(std::clamp(value, least, most));
}

int order_for_arc(const std::vector<Angle>& angles, const Condition& condition) {
  if (angles.size() != 1 || angles[0].sine < 0 || condition.domain.size() < 2) return 0;
  int degree = 0;
  for (const Expression& entry : condition.p.entries) {
    const auto is_angle = [&](int i) { return i == angles[0].cosine || i == angles[0].sine; };
    if (!std::ranges::all_of(entry.coordinates(), is_angle)) return 0;
    degree = std::max(degree, entry.degree());
  }
  return degree / 2 + 1;
}

Expression without_phases(Arithmetic& arithmetic, const Expression& e, int bits) {
  return replaced(arithmetic, e, [&](const Symbol& symbol) -> std::optional<Expression> {
    if (!symbol.is_harmonic()) return std::nullopt;
    const Expression phase = arithmetic.mapped(
        symbol.argument(), 1, [](const Polynomial& p) { return Polynomial(p.coefficient({})); });
    Expression u = symbol.argument();
    arithmetic.add(u, -1, phase);
    if (phase.parts.empty() || u.parts.empty()) return std::nullopt;
    // The constants stay apart from the harmonics of u, since a product of the two would give the sum back.
    const auto value = [&](const Expression& constant) { return constant_value(constant, bits); };
    const Rational c = value(cosine(arithmetic, phase)), s = value(sine(arithmetic, phase));
    const bool is_sine = symbol.kind == Symbol::Kind::sine;
    Expression sum = arithmetic.scaled(is_sine ? s : c, cosine(arithmetic, u));
    arithmetic.add(sum, 1, arithmetic.scaled(is_sine ? c : -s, sine(arithmetic, u)));
    return sum;
  });
}

int AngleSubstitution::variable_for(const char* function, const Angle& angle) {
  const auto [place, is_new] = variables_.try_emplace({function, angle.coordinate, angle.frequency});
  if (is_new)
    place->second =
        work_.add_variable(fmt::format("{}_{}", function, work_.coordinate_name(angle.coordinate)));
  return place->second;
}

Expression AngleSubstitution::image(const Symbol& harmonic, const std::map<int, Angle>& angles) {
  // exp(i k t) = T_k(c) + i s T_k'(c) / k
  Arithmetic& arithmetic = work_.arithmetic;
  Expression turn = Expression::of(Rational(1));
  for (const auto& [monomial, frequency] : harmonic.argument().polynomial()->terms()) {
    const Angle& angle = angles.at(monomial[0].variable);
    const auto k = static_cast<int>(approximate(frequency / angle.frequency));
    const Polynomial real(Family::chebyshev, {{angle.cosine, std::abs(k)}});
    Expression factor = Expression::of(real);
    if (angle.sine >= 0) {
      arithmetic.add(
          factor, 1, {{{Symbol::Kind::imaginary_unit}, 1}},
          Polynomial(Family::chebyshev, {{angle.sine, 1}}, Rational(1) / k) * derivative(real, angle.cosine));
    }
    turn = arithmetic.multiply(turn, factor);
  }
  return (harmonic.kind == Symbol::Kind::sine ? imaginary_part : real_part)(std::move(turn));
}

void AngleSubstitution::add_arc(const Angle& angle, std::vector<Condition>& domain,
                                const std::string& label) {
  Arithmetic& arithmetic = work_.arithmetic;
  const auto at = [&](auto function, const Rational& u) {
    return Polynomial(constant_value(function(arithmetic, Expression::of(u)), work_.bits));
  };
  const auto require = [&](const Polynomial& g) { domain.push_back(nonnegative(Expression::of(g), label)); };
  const Rational pi = constant_value(Expression::of(Symbol{Symbol::Kind::pi}), work_.bits);
  const Polynomial one(Rational(1));
  const Polynomial c = Polynomial::variable(angle.cosine);
  const bool bounded = angle.low && angle.high;
  const Rational low = bounded ? *angle.low * angle.frequency : -pi;
  const Rational high = bounded ? *angle.high * angle.frequency : pi;
  work_.rounded |= bounded;
  if (low > high) require(Polynomial(Rational(-1)));
  if (angle.sine < 0) {
    const Rational first = at(cosine, low).coefficient({}), last = at(cosine, high).coefficient({});
    require(c - (meets_turn(low, high, pi, pi) ? Rational(-1) * one : Polynomial(std::min(first, last))));
    require((meets_turn(low, high, 0, pi) ? one : Polynomial(std::max(first, last))) - c);
    return;
  }
  const Polynomial s = Polynomial::variable(angle.sine);
  const Rational middle = (low + high) / 2;
  if (low == high) {
    for (const Polynomial& h : {c - at(cosine, low), s - at(sine, low)})
      domain.push_back({Relation::zero, {{Expression::of(h)}}, {}, label});
    return;
  }
  domain.push_back({Relation::zero, {{Expression::of(c * c + s * s - one)}}, {}, label});
  // The arc is where cos(t - middle) is at least the cosine of half its length.
  if (high - low < 2 * pi) require(at(cosine, middle) * c + at(sine, middle) * s - at(cosine, high - middle));
}

std::vector<Angle> AngleSubstitution::apply(std::vector<Expression>& entries, std::vector<Condition>& domain,
                                            const std::string& label) {
  Occurrences occurrences;
  for (const Expression& entry : entries) occurrences.add(entry);
  std::vector<std::optional<std::pair<int, Bounds>>> intervals;
  for (const Condition& part : domain) {
    if (!intervals.emplace_back(stated_interval(work_, part)))
      part.for_each_entry([&](const Expression& e) { occurrences.add(e); });
  }
  std::map<int, Angle> angles = occurrences.angles();
  if (angles.empty()) return {};

  std::vector<Condition> kept;
  for (std::size_t k = 0; k < domain.size(); ++k) {
    const auto found = intervals[k] ? angles.find(intervals[k]->first) : angles.end();
    if (found == angles.end()) {
      kept.push_back(std::move(domain[k]));
      continue;
    }
    const auto& [low, high] = intervals[k]->second;
    Angle& angle = found->second;
    if (low) angle.low = std::max(*low, angle.low.value_or(*low));
    if (high) angle.high = std::min(*high, angle.high.value_or(*high));
  }
  domain = std::move(kept);
  std::vector<Angle> all;
  for (auto& [i, angle] : angles) {
    angle.cosine = variable_for("cos", angle);
    if (angle.sine >= 0) angle.sine = variable_for("sin", angle);
    add_arc(angle, domain, label);
    all.push_back(angle);
  }
  const auto substituted = [&](const Expression& e) {
    return replaced(work_.arithmetic, e, [&](const Symbol& symbol) -> std::optional<Expression> {
      if (!symbol.is_harmonic() || !angles.contains(symbol.argument().coordinates()[0])) return std::nullopt;
      return image(symbol, angles);
    });
  };
  for (Expression& entry : entries) entry = substituted(entry);
  for (Condition& part : domain) part.transform(substituted);
  return all;
}

}  // namespace lissos
