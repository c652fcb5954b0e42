#include "solver/poly/printing.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "interp/base/wide.hpp"

namespace lissos {
namespace {

std::string rounded_text(const Rational& value, int digits) {
  if (digits <= std::numeric_limits<double>::max_digits10)
    return fmt::format("{:.{}g}", approximate(value), digits);
  const Wide::Precision scope(std::min((10 * digits + 2) / 3, Wide::kMostBits));
  return decimal_text(widened(value), 0);
}

}  // namespace

std::vector<std::string> coordinate_names(const std::vector<Variable>& variables) {
  std::vector<std::string> names;
  for (const Variable& variable : variables) {
    names.push_back(variable.complex ? "real(" + variable.name + ")" : variable.name);
    if (variable.complex) names.push_back("imag(" + variable.name + ")");
  }
  return names;
}

std::string pop_text(const Polynomial& p, std::span<const std::string> names, int digits) {
  std::vector<const Polynomial::Terms::value_type*> terms;
  for (const auto& term : p.terms()) terms.push_back(&term);
  std::ranges::stable_sort(terms, {}, [](const auto* term) { return degree_of(term->first); });
  std::string text;
  for (const auto* term : terms) {
    const bool negative = term->second < 0;
    text += text.empty() ? (negative ? "-" : "") : (negative ? " - " : " + ");
    const Rational size = abs(term->second);
    std::string product = digits == 0 ? size.str() : rounded_text(size, digits);
    if (product == "1" && !term->first.empty()) product.clear();
    for (const auto [variable, k] : term->first) {
      if (!product.empty()) product += '*';
      const std::string& name = names[variable];
      product += k == 1                            ? name
                 : p.family() == Family::chebyshev ? fmt::format("cheb({}, {})", k, name)
                                                   : fmt::format("{}^{}", name, k);
    }
    text += product;
  }
  return text.empty() ? "0" : text;
}

std::vector<std::string> scaled_names(std::span<const std::string> names, const Box& box) {
  std::vector<std::string> scaled;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Polynomial t =
        (1 / box[i].radius) * (Polynomial::variable(static_cast<int>(i)) - Polynomial(box[i].center));
    scaled.push_back(box[i].is_unit() ? names[i] : "(" + pop_text(t, names, 0) + ")");
  }
  return scaled;
}

}  // namespace lissos
