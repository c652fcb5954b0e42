#include "solver/reduce/short_point.hpp"

#include <algorithm>
#include <cmath>

#include "solver/reduce/presolve/linear_forms.hpp"

namespace lissos {
namespace {

// A point well inside stays there if its unknowns keep this many bits.
constexpr int kShortBits = 44;
// A coefficient below this share of a requirement's largest terms is 0 but for the judge's rounding.
constexpr long double kVanishingShare = 0x1p-64L;

/// Adds the coefficients that vanish at the point, of the monomials of t in the box.
void add_vanishing(const Affine& entry, const Box& box, std::span<const Rational> point,
                   PivotedEquations& equations) {
  if (!has_unknowns(entry) || entry.rbegin()->first >= length(point)) return;
  Rescaler rescale(box, Family::monomial);
  std::map<Monomial, LinearForm> forms;
  for (const auto& [unknown, p] : entry) {
    const Polynomial scaled = rescale(p);
    for (const auto& [term, value] : scaled.terms()) forms[term].emplace(unknown, value);
  }
  long double largest = 0;
  std::vector<std::pair<long double, LinearForm*>> sizes;
  for (auto& [term, form] : forms) {
    Rational sum = 0;
    for (const auto& [unknown, value] : form) {
      const Rational part = unknown == kNoUnknown ? value : value * point[unknown];
      largest = std::max(largest, std::abs(approximate(part)));
      sum += part;
    }
    sizes.emplace_back(std::abs(approximate(sum)), &form);
  }
  for (const auto& [size, form] : sizes) {
    if (size <= kVanishingShare * largest) equations.add(std::move(*form));
  }
}

}  // namespace

std::vector<Rational> short_scalars(const Statement& statement, const Result& result) {
  const std::vector<Rational> point = scalar_values(statement, result.unknowns);
  PivotedEquations equations;
  auto certificate = result.certificates.begin();
  for (std::size_t k = 0; k < statement.requirements.size(); ++k) {
    Box box(statement.coordinates());
    if (certificate != result.certificates.end() && certificate->first == k) {
      const Certificate& own = certificate++->second;
      for (std::size_t i = 0; i < own.coordinates.size(); ++i) box[own.coordinates[i]] = own.box[i];
    }
    Box about_zero = box;
    for (Range& range : about_zero) range.center = 0;
    const bool is_centred = std::ranges::all_of(box, [](const Range& range) { return range.center == 0; });
    for (const Affine& entry : statement.requirements[k].p.entries) {
      add_vanishing(entry, about_zero, point, equations);
      if (!is_centred) add_vanishing(entry, box, point, equations);
    }
  }

  std::vector<UnknownValue> rounded = result.unknowns;
  for (UnknownValue& value : rounded) {
    const long double unit = approximate(value.scaled.largest_coefficient());
    Polynomial p(value.scaled.family());
    for (const auto& [term, coefficient] : value.scaled.terms())
      p.add_term(term, round_to_grid(approximate(coefficient), unit, kShortBits));
    value.scaled = std::move(p);
  }
  std::vector<Rational> scalars = scalar_values(statement, rounded);
  equations.impose(scalars);
  return scalars;
}

}  // namespace lissos
