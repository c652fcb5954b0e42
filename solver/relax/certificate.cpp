#include "solver/relax/certificate.hpp"

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"

namespace lissos {

Rational Divisor::of_entry(std::size_t entry) const {
  if (rows.empty()) return size;
  const Position position = entry_positions(static_cast<int>(rows.size()), false)[entry];
  return at(position.row, position.column);
}

Rational gram_factor(const Divisor& size, const Divisor& weight, int blocks, Index i, Index j) {
  const Index inner =
      weight.rows.empty() ? blocks / std::max<Index>(length(size.rows), 1) : length(weight.rows);
  return size.at(i / inner, j / inner) / weight.at(i % inner, j % inner);
}

void unscale(Certificate& certificate, const Divisor& size, const Rational& objective_size,
             const std::vector<Divisor>& sizes) {
  Representation& terms = certificate.terms;
  for (GramBlock& square : terms.squares) {
    const Divisor weight = square.constraint < 0 ? Divisor() : sizes[square.constraint];
    const Index count = length(square.basis);
    square.change([&]<class T>(Matrix<T>& gram) {
      for (Index j = 0; j < gram.cols(); j += count) {
        for (Index i = 0; i < gram.rows(); i += count)
          gram.block(i, j, count, count) *=
              nearest<T>(gram_factor(size, weight, square.size, i / count, j / count));
      }
    });
  }
  for (auto& [constraint, entries] : terms.multipliers) {
    for (std::size_t e = 0; e < entries.size(); ++e) entries[e] *= size.of_entry(e) / sizes[constraint].size;
  }
  for (std::size_t e = 0; e < terms.moments.size(); ++e)
    terms.moments[e].values *= nearest<double>(objective_size / size.of_entry(e));
  for (Constraint& constraint : certificate.domain) {
    if (!has_complex(certificate.parts)) constraint.g = real_form(constraint.g);
  }
}

double monomial_moment(const ChebyshevMoments& moments, const Monomial& monomial, Rescaler& rescale) {
  return moment_at(moments, rescale({Family::monomial, monomial}));
}

double moment_at(const ChebyshevMoments& moments, const Polynomial& expanded) {
  long double sum = 0;
  for (const auto& [term, coefficient] : expanded.terms())
    sum += approximate(coefficient) * moments.values[graded_rank(term, moments.variables)];
  return static_cast<double>(sum);
}

}  // namespace lissos
