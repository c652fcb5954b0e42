#include "solver/methods/factored/square_map.hpp"

#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"

namespace lissos {

template <class F>
void SquareMap::add(const Matrix<F>& gram, double factor, Vector<double>& sum) const {
  Vector<double> own = Vector<double>::Zero(weighting.cols());
  double* const target = is_weighted() ? own.data() : sum.data();
  const double* const sizes = scales.data();
  for (Index j = 0, count = side(); j < count; ++j) {
    const int* const places = &(*products)(0, j);
    const F* const column = &gram(0, j);
    const double doubled = 2 * factor * sizes[j];
    target[places[j]] += doubled / 2 * sizes[j] * column[j];
    for (Index i = j + 1; i < count; ++i) target[places[i]] += doubled * sizes[i] * column[i];
  }
  if (is_weighted()) sum.noalias() += weighting * own;
}

template void SquareMap::add(const Matrix<float>&, double, Vector<double>&) const;
template void SquareMap::add(const Matrix<double>&, double, Vector<double>&) const;

Vector<float> SquareMap::localized(const Vector<double>& y) const {
  if (!is_weighted()) return y.cast<float>();
  return Vector<double>(weighting.transpose() * y).cast<float>();
}

template <class F>
void SquareMap::localizing_columns(const Vector<F>& moments, Index first, Matrix<F>& columns) const {
  const Vector<F> sizes = scales.cast<F>();
  const F* const values = moments.data();
  for (Index j = 0, count = side(); j < columns.cols(); ++j) {
    const int* const places = &(*products)(0, first + j);
    F* const column = &columns(0, j);
    for (Index i = 0; i < count; ++i) column[i] = values[places[i]];
    columns.col(j).array() *= sizes[first + j] * sizes.array();
  }
}

template void SquareMap::localizing_columns(const Vector<float>&, Index, Matrix<float>&) const;
template void SquareMap::localizing_columns(const Vector<double>&, Index, Matrix<double>&) const;

Vector<double> SquareMap::multiplicities(Index terms) const {
  Vector<double> sums = Vector<double>::Zero(terms);
  for (Index j = 0; j < side(); ++j) {
    for (Index i = 0; i < side(); ++i)
      sums[(*products)(i, j)] += scales[i] * scales[i] * scales[j] * scales[j];
  }
  return sums;
}

void SquareMap::balance(const Vector<double>& weights) {
  const Vector<double> own = multiplicities(weighting.cols());
  const auto count = static_cast<double>((own.array() > 0).count());
  double effect = 0;
  for_each_entry(weighting, [&](Index term, Index factor, double value) {
    effect += value * value * weights[term] * own[factor] / count;
  });
  if (effect > 0) scales /= pow(effect, 0.25);
}

GramBlock SquareMap::block(const Matrix<double>& gram, std::vector<Monomial> basis, int size) const {
  GramBlock result{constraint, std::move(basis), size, Matrix<long double>(side(), side()), {}};
  for (Index j = 0; j < side(); ++j) {
    for (Index i = j; i < side(); ++i)
      result.gram(i, j) = result.gram(j, i) = scales[i] * scales[j] * gram(i, j);
  }
  return result;
}

Vector<double> rotation_scales(std::span<const Monomial> basis, int degree) {
  Vector<double> scales(length(basis));
  for (Index i = 0; i < scales.size(); ++i) {
    double multinomial = std::tgamma(degree + 1) / std::tgamma(degree - degree_of(basis[i]) + 1);
    for (const Factor factor : basis[i]) multinomial /= std::tgamma(factor.power + 1);
    scales[i] = sqrt(multinomial);
  }
  return scales;
}

Matrix<int> product_ranks(std::span<const Monomial> rows, std::span<const Monomial> columns, int variables) {
  Matrix<int> ranks(length(rows), length(columns));
  const bool is_symmetric = rows.data() == columns.data() && rows.size() == columns.size();
  parallel_ranges(ranks.cols(), 16, 1e3 * ranks.size(), [&](Index first, Index last) {
    poll_limits();
    for (Index j = first; j < last; ++j) {
      for (Index i = is_symmetric ? j : 0; i < ranks.rows(); ++i) {
        ranks(i, j) = static_cast<int>(
            std::min<Index>(graded_rank(rows[i] * columns[j], variables), std::numeric_limits<int>::max()));
        if (is_symmetric) ranks(j, i) = ranks(i, j);
      }
    }
  });
  return ranks;
}

void append_multiples(const Polynomial& g, std::span<const Monomial> factors, int variables, Index first_row,
                      Index first_column, Triplets<double>& entries) {
  for (const auto& [term, coefficient] : g.terms()) {
    poll_limits();
    const auto value = nearest<double>(coefficient);
    for (Index k = 0; k < length(factors); ++k)
      entries.emplace_back(first_row + graded_rank(term * factors[k], variables), first_column + k, value);
  }
}

}  // namespace lissos
