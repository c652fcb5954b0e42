#include "solver/relax/rule_multipliers.hpp"

#include "solver/relax/quotient.hpp"

namespace lissos {
namespace {

/// b^T X_ij b, for one block of the Gram matrix.
template <class T>
Polynomial block_form(const Matrix<T>& gram, const std::vector<Monomial>& basis, int row, int column) {
  const Index count = length(basis);
  std::map<Monomial, T> sums;
  for (Index b = 0; b < count; ++b) {
    for (Index a = b; a < count; ++a) {
      const T entry = gram(row * count + a, column * count + b) +
                      (a == b ? T(0) : gram(row * count + b, column * count + a));
      if (entry != 0) sums[basis[a] * basis[b]] += entry;
    }
  }
  Polynomial form;
  for (const auto& [term, sum] : sums) {
    if (isfinite(sum)) form.add_term(term, exactly(sum));
  }
  return form;
}

Polynomial block_form(const GramBlock& square, int row, int column) {
  if (square.bits == 0) return block_form(square.gram, square.basis, row, column);
  const Wide::Precision precision(square.bits);
  return block_form(square.wide, square.basis, row, column);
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
