#include "solver/methods/factored/putinar_identity.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"

namespace lissos {
namespace {

Index count_terms(int variables, int degree) {
  return static_cast<Index>(count_multi_indices(variables, degree));
}

}  // namespace

PutinarIdentity::PutinarIdentity(const std::vector<Constraint>& domain, int variables, int order)
    : variables_(variables), order_(order), basis_(graded_monomials(first_ranks(variables), order)) {
  const auto products = std::make_shared<const Matrix<int>>(product_ranks(basis_, basis_, variables));
  squares_.push_back({Layout::kUnweighted, rotation_scales(basis_, order), products});
  weights_ = squares_[0].multiplicities(count_terms(variables, 2 * order)).cwiseInverse();

  for (int k = 0; k < length(domain); ++k) {
    const Polynomial& g = domain[k].g.entries[0];
    const int degree = order - (g.degree() + 1) / 2;
    if (domain[k].equality || degree < 0) continue;
    const std::vector<Monomial> own = graded_monomials(first_ranks(variables), 2 * degree);
    Triplets<double> entries;
    append_multiples(g, own, variables, 0, 0, entries);
    squares_.push_back({k, rotation_scales(std::span(basis_).first(count_terms(variables, degree)), degree),
                        products, sparse_from(terms(), length(own), entries)});
    squares_.back().balance(weights_);
  }
  add_equalities(domain);
}

void PutinarIdentity::add_equalities(const std::vector<Constraint>& domain) {
  Triplets<double> entries;
  std::vector<Monomial> leading;
  for (int k = 0; k < length(domain); ++k) {
    const Polynomial& h = domain[k].g.entries[0];
    if (!domain[k].equality || h.is_zero() || h.degree() > 2 * order_) continue;
    std::vector<Monomial> factors = graded_monomials(first_ranks(variables_), 2 * order_ - h.degree());
    // Since h' h = h h', a factor that an earlier equality's leading term divides adds nothing.
    std::erase_if(factors, [&](const Monomial& factor) {
      return std::ranges::any_of(leading, [&](const Monomial& lead) { return divides(lead, factor); });
    });
    leading.push_back(std::ranges::max_element(h.terms(), {}, [this](const auto& term) {
                        return graded_rank(term.first, variables_);
                      })->first);
    append_multiples(h, factors, variables_, 0, length(multiplier_terms_), entries);
    for (Monomial& factor : factors) multiplier_terms_.emplace_back(k, std::move(factor));
  }
  multiples_ = std::make_unique<EqualityProjection>(
      sparse_from(weights_.size(), length(multiplier_terms_), entries).transpose());
  // Without the multiples the identity is still a valid one, only harder to satisfy.
  if (!multiples_->factor(weights_.cwiseInverse())) multiples_.reset();
}

Vector<double> PutinarIdentity::coefficients(const Polynomial& p) const {
  Vector<double> values = Vector<double>::Zero(weights_.size());
  for (const auto& [term, coefficient] : p.terms()) {
    poll_limits();
    values[graded_rank(term, variables_)] = nearest<double>(coefficient);
  }
  return values;
}

Vector<double> PutinarIdentity::basis_at(const SquareMap& square, std::span<const double> point) const {
  Vector<double> values = square.scales;
  for (Index i = 0; i < values.size(); ++i) {
    for (const auto [variable, k] : basis_[i]) values[i] *= pow(point[variable], k);
  }
  return values;
}

Vector<double> PutinarIdentity::remove_multiples(Vector<double>& residual) const {
  return multiples_ ? multiples_->reduce(residual) : Vector<double>();
}

Representation PutinarIdentity::representation(const std::vector<Matrix<double>>& grams,
                                               const Vector<double>& multipliers) const {
  Representation result;
  for (std::size_t k = 0; k < squares_.size(); ++k)
    result.squares.push_back(
        squares_[k].block(grams[k], {basis_.begin(), basis_.begin() + squares_[k].side()}));
  for (Index k = 0; k < multipliers.size(); ++k) {
    const auto& [constraint, term] = multiplier_terms_[k];
    result.multipliers.try_emplace(constraint, 1).first->second[0].add_term(term, Rational(multipliers[k]));
  }
  return result;
}

ChebyshevMoments PutinarIdentity::moments_of(const std::vector<std::vector<double>>& points) const {
  ChebyshevMoments moments{variables_, order_, Vector<double>::Zero(weights_.size())};
  for (const std::vector<double>& point : points) {
    Matrix<double> chebyshev = Matrix<double>::Ones(2 * order_ + 1, variables_);
    for (int i = 0; i < variables_; ++i) {
      chebyshev(1, i) = point[i];
      for (int k = 2; k <= 2 * order_; ++k)
        chebyshev(k, i) = 2 * point[i] * chebyshev(k - 1, i) - chebyshev(k - 2, i);
    }
    std::vector<bool> done(weights_.size());
    for (Index j = 0; j < length(basis_); ++j) {
      for (Index i = j; i < length(basis_); ++i) {
        if (done[product(i, j)]) continue;
        done[product(i, j)] = true;
        double value = 1 / static_cast<double>(points.size());
        for (const auto [variable, k] : basis_[i] * basis_[j]) value *= chebyshev(k, variable);
        moments.values[product(i, j)] += value;
      }
    }
  }
  return moments;
}

}  // namespace lissos
