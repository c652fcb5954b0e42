#include "solver/sos/relaxation/certificate.hpp"

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"

namespace lissos {

Certificate unscaled_certificate(Representation terms, const Rational& size, std::vector<Constraint> domain,
                                 const std::vector<Rational>& sizes, Box box, std::vector<Part> parts,
                                 int order) {
  for (GramBlock& square : terms.squares) {
    const long double factor = approximate(square.constraint < 0 ? size : size / sizes[square.constraint]);
    square.gram *= factor;
    square.imaginary *= factor;
  }
  for (auto& [constraint, entries] : terms.multipliers) {
    for (Polynomial& q : entries) q *= size / sizes[constraint];
  }
  for (Constraint& constraint : domain) {
    if (!has_complex(parts)) constraint.g = real_form(constraint.g);
  }
  return {first_ranks(length(box)), std::move(box),  std::move(parts), order,
          std::move(domain),        std::move(terms)};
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
