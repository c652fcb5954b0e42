#include "solver/reduce/held_products.hpp"

#include <algorithm>

namespace lissos {
namespace {

// A term of a product becomes a few in Chebyshev polynomials, and a solve keeps several exact copies of each.
constexpr double kBytesOfProductTerm = 1500;

/// Moves the chosen unknowns' parts of the held products into p.
void multiply_out(Statement& statement, const std::function<bool(int)>& is_chosen) {
  for (Requirement& requirement : statement.requirements) {
    for (auto& [factor, inner] : requirement.held) {
      const Polynomial in_chebyshev = in_family(factor, Family::chebyshev);
      std::erase_if(inner, [&, &factor = factor](const auto& part) {
        const auto& [unknown, p] = part;
        if (!is_chosen(unknown)) return false;
        const bool is_mixed = p.family() == Family::chebyshev && !p.is_constant();
        add_affine(requirement.p.entries[0], 1, {{unknown, p * (is_mixed ? in_chebyshev : factor)}});
        return true;
      });
    }
    std::erase_if(requirement.held, [](const HeldProduct& product) { return product.inner.empty(); });
  }
}

}  // namespace

bool has_held_products(const Statement& statement) {
  return !std::ranges::all_of(statement.requirements, &std::vector<HeldProduct>::empty, &Requirement::held);
}

double multiplied_out_bytes(const Statement& statement) {
  double terms = 0;
  for (const Requirement& requirement : statement.requirements) {
    for (const auto& [factor, inner] : requirement.held) {
      for (const auto& part : inner)
        terms += static_cast<double>(factor.terms().size() * part.second.terms().size());
    }
  }
  return kBytesOfProductTerm * terms;
}

Statement multiplied_out(Statement statement, const Run& run) {
  run.require_memory(multiplied_out_bytes(statement), "multiplying out the program's products");
  multiply_out(statement, [](int) { return true; });
  return statement;
}

Statement with_probes_multiplied_out(Statement statement) {
  std::vector<bool> is_probe;
  for (const Unknown& unknown : statement.unknowns) {
    for (const Monomial& member : unknown.polynomial ? unknown.basis() : std::vector<Monomial>(1))
      is_probe.push_back(unknown.polynomial && member.size() <= 1 && degree_of(member) <= 2);
  }
  multiply_out(statement, [&](int unknown) { return unknown == kNoUnknown || is_probe[unknown]; });
  return statement;
}

}  // namespace lissos
