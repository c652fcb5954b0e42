#include "solver/judge/points/wide_function.hpp"

#include "solver/algebra/constants.hpp"

namespace lissos {

WideFunction::WideFunction(const Expression& e, std::span<const int> coordinates) {
  for (const auto& [symbols, p] : e.parts) {
    Term& term = terms_.emplace_back(Term{1, BasicEvaluator<Wide>(renumber(p, coordinates)), {}});
    for (const auto& [symbol, exponent] : symbols) {
      if (const Expression alone = Expression::of(symbol); alone.is_constant()) {
        term.constant *= widened(power(constant_value(alone, Wide::bits()), exponent));
      } else {
        term.factors.push_back(
            {symbol.kind, exponent, std::make_shared<WideFunction>(symbol.argument(), coordinates)});
      }
    }
  }
}

WideFunction::Value WideFunction::operator()(std::span<const Wide> point, std::span<Wide> gradient,
                                             const Wide& weight) const {
  Value sum;
  for (const Term& term : terms_) {
    // Each factor's value, and its derivative by its argument.
    std::vector<std::pair<Wide, Wide>> factors;
    Wide product = term.constant;
    for (const auto& [kind, exponent, argument] : term.factors) {
      const Wide u = (*argument)(point).value;
      if (kind == Symbol::Kind::reciprocal) {
        const Wide value = pow(u, Wide(-exponent));
        factors.emplace_back(value, -exponent * value / u);
      } else {
        factors.push_back(kind == Symbol::Kind::sine ? std::pair(sin(u), cos(u))
                                                     : std::pair(cos(u), -sin(u)));
      }
      product *= factors.back().first;
    }
    const Value own = term.polynomial(point, gradient, weight * product);
    sum.value += product * own.value;
    sum.magnitude += abs(product) * own.magnitude;
    for (std::size_t k = 0; k < factors.size() && !gradient.empty(); ++k) {
      Wide slope = weight * term.constant * own.value;
      for (std::size_t j = 0; j < factors.size(); ++j) slope *= j == k ? factors[j].second : factors[j].first;
      (*term.factors[k].argument)(point, gradient, slope);
    }
  }
  return sum;
}

}  // namespace lissos
