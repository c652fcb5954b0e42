#include "solver/sos/factored/putinar_identity.hpp"

#include <algorithm>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/base/threads.hpp"

namespace lissos {
namespace {

/// The root of the multinomial coefficient of the monomial, made homogeneous of this degree by a variable
/// whose value is 1.
double rotation_scale(const Monomial& monomial, int degree) {
  const int rest = degree - degree_of(monomial);
  double multinomial = std::tgamma(degree + 1) / std::tgamma(rest + 1);
  for (const Factor factor : monomial) multinomial /= std::tgamma(factor.power + 1);
  return sqrt(multinomial);
}

bool divides_monomial(const Monomial& divisor, const Monomial& monomial) {
  return std::ranges::all_of(divisor, [&](Factor factor) {
    const auto own = std::ranges::find(monomial, factor.variable, &Factor::variable);
    return own != monomial.end() && own->power >= factor.power;
  });
}

Index count_terms(int variables, int degree) {
  return static_cast<Index>(count_multi_indices(variables, degree));
}

}  // namespace

PutinarIdentity::PutinarIdentity(const std::vector<Constraint>& domain, int variables, int order)
    : variables_(variables),
      order_(order),
      basis_(graded_monomials(first_ranks(variables), order)),
      products_(basis_.size() * basis_.size()) {
  const Index side = length(basis_), terms = count_terms(variables, 2 * order);
  parallel_ranges(side, 16, 1e3 * side * side, [&](Index first, Index last) {
    poll_limits();
    for (Index j = first; j < last; ++j) {
      for (Index i = j; i < side; ++i)
        products_[j * side + i] = products_[i * side + j] =
            static_cast<int>(graded_rank(basis_[i] * basis_[j], variables));
    }
  });
  const auto scales_to = [&](int degree) {
    Vector<double> scales(count_terms(variables, degree));
    for (Index i = 0; i < scales.size(); ++i) scales[i] = rotation_scale(basis_[i], degree);
    return scales;
  };
  squares_.push_back({Layout::kUnweighted, scales_to(order), {}});
  weights_ = term_multiplicities(squares_[0].scales, terms).cwiseInverse();

  for (int k = 0; k < length(domain); ++k) {
    const Polynomial& g = domain[k].g.entries[0];
    const int degree = order - (g.degree() + 1) / 2;
    if (domain[k].equality || degree < 0) continue;
    const std::vector<Monomial> own = graded_monomials(first_ranks(variables), 2 * degree);
    Triplets<double> entries;
    append_multiples(g, own, 0, entries);
    Square square{k, scales_to(degree), sparse_from(terms, length(own), entries)};
    // A change of this Gram matrix should move the residual as far as one of X_0 does.
    const Vector<double> multiplicities = term_multiplicities(square.scales, length(own));
    double effect = 0;
    for_each_entry(square.weighting, [&](Index term, Index factor, double value) {
      effect += value * value * weights_[term] * multiplicities[factor] / static_cast<double>(own.size());
    });
    square.scales /= pow(effect, 0.25);
    squares_.push_back(std::move(square));
  }
  add_equalities(domain);
}

void PutinarIdentity::append_multiples(const Polynomial& g, std::span<const Monomial> factors,
                                       Index first_column, Triplets<double>& entries) const {
  for (const auto& [term, coefficient] : g.terms()) {
    poll_limits();
    const auto value = nearest<double>(coefficient);
    for (Index k = 0; k < length(factors); ++k)
      entries.emplace_back(graded_rank(term * factors[k], variables_), first_column + k, value);
  }
}

Vector<double> PutinarIdentity::term_multiplicities(const Vector<double>& scales, Index terms) const {
  Vector<double> sums = Vector<double>::Zero(terms);
  for (Index j = 0; j < scales.size(); ++j) {
    for (Index i = 0; i < scales.size(); ++i)
      sums[product(i, j)] += scales[i] * scales[i] * scales[j] * scales[j];
  }
  return sums;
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
      return std::ranges::any_of(leading,
                                 [&](const Monomial& lead) { return divides_monomial(lead, factor); });
    });
    leading.push_back(std::ranges::max_element(h.terms(), {}, [this](const auto& term) {
                        return graded_rank(term.first, variables_);
                      })->first);
    append_multiples(h, factors, length(multiplier_terms_), entries);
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

Vector<double> PutinarIdentity::basis_at(const Square& square, std::span<const double> point) const {
  Vector<double> values = square.scales;
  for (Index i = 0; i < values.size(); ++i) {
    for (const auto [variable, k] : basis_[i]) values[i] *= pow(point[variable], k);
  }
  return values;
}

template <class F>
void PutinarIdentity::add_square(const Square& square, const Matrix<F>& gram, double weight,
                                 Vector<double>& sum) const {
  Vector<double> own = Vector<double>::Zero(square.weighting.cols());
  double* const target = own.size() > 0 ? own.data() : sum.data();
  const double* const scales = square.scales.data();
  const Index side = square.side();
  for (Index j = 0; j < side; ++j) {
    const int* const places = &products_[j * basis_.size()];
    const F* const column = &gram(0, j);
    const double factor = 2 * weight * scales[j];
    target[places[j]] += factor / 2 * scales[j] * column[j];
    for (Index i = j + 1; i < side; ++i) target[places[i]] += factor * scales[i] * column[i];
  }
  if (own.size() > 0) sum.noalias() += square.weighting * own;
}

template void PutinarIdentity::add_square(const Square&, const Matrix<float>&, double, Vector<double>&) const;
template void PutinarIdentity::add_square(const Square&, const Matrix<double>&, double,
                                          Vector<double>&) const;

Vector<float> PutinarIdentity::localized(const Square& square, const Vector<double>& y) const {
  if (square.weighting.cols() == 0) return y.cast<float>();
  return Vector<double>(square.weighting.transpose() * y).cast<float>();
}

void PutinarIdentity::localizing_columns(const Square& square, const Vector<float>& moments, Index first,
                                         Matrix<float>& columns) const {
  const Vector<float> scales = square.scales.cast<float>();
  const float* const values = moments.data();
  for (Index j = 0, side = square.side(); j < columns.cols(); ++j) {
    const int* const places = &products_[(first + j) * basis_.size()];
    float* const column = &columns(0, j);
    for (Index i = 0; i < side; ++i) column[i] = values[places[i]];
    columns.col(j).array() *= scales[first + j] * scales.array();
  }
}

Vector<double> PutinarIdentity::remove_multiples(Vector<double>& residual) const {
  return multiples_ ? multiples_->reduce(residual) : Vector<double>();
}

Representation PutinarIdentity::representation(const std::vector<Matrix<double>>& grams,
                                               const Vector<double>& multipliers) const {
  Representation result;
  for (std::size_t k = 0; k < squares_.size(); ++k) {
    const Square& square = squares_[k];
    GramBlock& block = result.squares.emplace_back();
    block.constraint = square.constraint;
    block.basis.assign(basis_.begin(), basis_.begin() + square.side());
    block.gram.resize(square.side(), square.side());
    for (Index j = 0; j < square.side(); ++j) {
      for (Index i = j; i < square.side(); ++i)
        block.gram(i, j) = block.gram(j, i) = square.scales[i] * square.scales[j] * grams[k](i, j);
    }
  }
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
