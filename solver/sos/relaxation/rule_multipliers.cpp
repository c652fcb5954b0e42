#include "solver/sos/relaxation/rule_multipliers.hpp"

#include "solver/sos/relaxation/quotient.hpp"

namespace lissos {
namespace {

/// b^T X_ij b, for one block of the Gram matrix.
Polynomial block_form(const GramBlock& square, int row, int column) {
  const Index count = length(square.basis);
  std::map<Monomial, long double> sums;
  for (Index b = 0; b < count; ++b) {
    for (Index a = b; a < count; ++a) {
      const long double entry = square.gram(row * count + a, column * count + b) +
                                (a == b ? 0 : square.gram(row * count + b, column * count + a));
      if (entry != 0) sums[square.basis[a] * square.basis[b]] += entry;
    }
  }
  Polynomial form;
  for (const auto& [term, sum] : sums) {
    if (std::isfinite(sum)) form.add_term(term, exactly(sum));
  }
  return form;
}

}  // namespace

void add_rule_multipliers(Representation& certificate, const ScaledSos& sos) {
  Polynomial rest = known_part(sos.p.entries[0]);
  for (const GramBlock& square : certificate.squares) {
    if (square.constraint < 0) {
      rest.add(-1, block_form(square, 0, 0));
      continue;
    }
    auto entry = sos.domain[square.constraint].g.entries.begin();
    for (const auto [row, column, imaginary] : entry_positions(square.size, false))
      rest.add(row == column ? -1 : -2, block_form(square, row, column) * *entry++);
  }
  for (const auto& [k, entries] : certificate.multipliers)
    rest.add(-1, entries[0] * sos.domain[k].g.entries[0]);
  for (const auto& [k, q] : sos.layout.quotient->multipliers(std::move(rest)))
    certificate.multipliers.try_emplace(k, 1).first->second[0].add(1, q);
}

}  // namespace lissos
