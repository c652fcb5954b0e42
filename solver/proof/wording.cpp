#include "solver/proof/wording.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "interp/base/wide.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

// A sum of more squares, or of longer numbers, would not be read by anyone.
constexpr std::size_t kMostReadableSquares = 16;
constexpr int kShownDigits = 6;
// About twelve decimal digits.
constexpr int kClaimBits = 42;

/// Without the terms that are too small to show.
std::string shown(const Polynomial& p, std::span<const std::string> names) {
  Polynomial kept(p.family());
  for (const Rational least = p.largest_coefficient() / 1000000; const auto& [term, value] : p.terms()) {
    if (abs(value) > least) kept.add_term(term, value);
  }
  return pop_text(kept, names, kShownDigits);
}

std::string identity_lines(const ExactIdentity& identity, const std::vector<Constraint>& domain,
                           const std::vector<std::string>& names) {
  const std::vector<std::string> own = picked(names, identity.coordinates);
  Rescaler in_x(inverse_box(identity.box), Family::monomial);
  const auto factors = [&](std::span<const int> constraints) {
    std::string text;
    for (const int k : constraints)
      text += fmt::format("({}) * ", pop_text(domain[k].g.entries[0], names, kShownDigits));
    return text;
  };
  std::string text;
  for (ExactSquare square : identity.squares) {
    // Taking the largest pivot first puts the squares that matter at the top.
    for (std::size_t round = 0; round < square.order(); ++round) {
      std::size_t k = 0;
      for (std::size_t i = 1; i < square.order(); ++i) k = square.at(i, i) > square.at(k, k) ? i : k;
      const Rational pivot = square.at(k, k);
      if (pivot == 0) break;
      const std::vector<Rational> row(&square.at(k, 0), &square.at(k, 0) + square.order());
      Polynomial root(square.family);
      for (std::size_t i = 0; i < square.order(); ++i) {
        root.add_term(square.basis[i], row[i] / pivot);
        for (std::size_t j = 0; j < square.order(); ++j) square.at(i, j) -= row[i] * row[j] / pivot;
      }
      root = in_x(root);
      const Rational size = root.largest_coefficient();
      text += fmt::format("  + {:.{}g} * {}({})^2\n", approximate(pivot * size * size), kShownDigits,
                          factors(square.weight), shown((1 / size) * root, own));
    }
  }
  for (const ExactMultiple& multiple : identity.multiples)
    text += fmt::format("  + {}({})\n", factors({multiple.constraints.data(), 1}),
                        shown(in_x(multiple.entries[0]), own));
  return text;
}

}  // namespace

std::string proof_claim(const Statement& statement, const Proof& proof) {
  const Wide::Precision digits(kClaimBits);
  // A bound is rounded outward. A program's value is attained, so it is rounded the other way.
  const int direction = statement.maximize != statement.is_sos_program() ? 1 : -1;
  return fmt::format("{}{} {} {}", statement.is_sos_program() ? "the constraints can be met, and the " : "",
                     statement.maximize ? "maximum" : "minimum",
                     direction > 0 ? "<=" : ">=", decimal_text(widened(proof.value, direction), direction));
}

std::string readable_squares(const Statement& statement, const Proof& proof) {
  std::size_t count = 0;
  for (const ExactIdentity& identity : proof.identities) {
    for (const ExactSquare& square : identity.squares)
      count += square.size > 1 ? 1 + kMostReadableSquares : square.order();
  }
  if (count > kMostReadableSquares) return "";
  const std::vector<std::string> names = coordinate_names(statement.variables);
  if (!statement.is_sos_program()) {
    const ExactIdentity& identity = proof.identities[0];
    return fmt::format("{}{} is, in rounded numbers,\n{}",
                       statement.maximize ? "bound - objective" : "objective - bound",
                       identity.multiplier > 0 ? ", times the multiplier," : "",
                       identity_lines(identity, statement.polynomial_problem().constraints, names));
  }
  std::string text;
  for (auto identity = proof.identities.begin(); const Requirement& requirement : statement.requirements) {
    if (requirement.relation != Relation::zero)
      text += fmt::format("{} is, in rounded numbers,\n{}", requirement.label,
                          identity_lines(*identity++, requirement.domain, names));
  }
  return text;
}

}  // namespace lissos
