#include "solver/reduce/presolve/moment_equations.hpp"

#include <array>
#include <stdexcept>

#include "interp/base/error.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/poly/domain.hpp"

namespace lissos {
namespace {

// A single moment matrix may be singular in directions that depend on the solution.
constexpr int kMomentSamples = 3;
// Unit vectors that are this near the span of others are examined exactly.
constexpr double kSuspectAngle = 1e-6;
// Multiples of equalities count as this many times longer, so that it is unknowns that are found redundant.
constexpr double kMultiplePreference = 30;
// Likewise each degree of a member, so that what stays of a basis is closed under division.
constexpr double kDegreePreference = 4;

template <class Number>
Number number_of(const Rational& value) {
  if constexpr (std::is_same_v<Number, double>) {
    return static_cast<double>(approximate(value));
  } else {
    const std::optional<Residue> residue = Residue::of(value);
    if (!residue) throw std::domain_error("the prime divides a denominator");
    return *residue;
  }
}

/// These places, and then the others below `count`.
std::vector<Index> followed_by_rest(std::vector<Index> first, Index count) {
  std::vector<bool> taken(count);
  for (const Index k : first) taken[k] = true;
  for (Index k = 0; k < count; ++k) {
    if (!taken[k]) first.push_back(k);
  }
  return first;
}

/// The places of the columns that depend exactly on those before them in this order.
std::vector<Index> dependent_in(const std::vector<std::vector<Residue>>& columns,
                                const std::vector<Index>& order) {
  ModularEchelon echelon(columns[0].size());
  std::vector<Index> dependent;
  for (const Index k : order) {
    if (echelon.add(columns[k]) == ModularEchelon::Result::dependent) dependent.push_back(k);
  }
  return dependent;
}

}  // namespace

MomentEquations::MomentEquations(const ScaledProgram& program)
    : program_(program), rows_(program.cost.size()), places_(program.constraints.size()) {
  for (std::size_t j = 0; j < program.cost.size(); ++j) {
    if (program.cost[j] != 0) rows_[j].emplace_back(0, &program.cost[j]);
  }
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const ScaledSos& sos = program.constraints[k];
    Index& count = rows_on_.emplace_back(0);
    places_[k].resize(sos.p.entries.size());
    for (std::size_t e = 0; e < sos.p.entries.size(); ++e) {
      for (const auto& [unknown, p] : sos.p.entries[e]) {
        if (unknown != kNoUnknown) add(rows_[unknown], k, e, p), ++count;
      }
      for (const Layout::Multiple& multiple : sos.layout.multiples)
        add(rows_.emplace_back(), k, e, multiple.product), ++count;
    }
  }
  for (const Affine& zero : program.zeros) {
    for (const auto& [unknown, p] : zero) {
      if (unknown != kNoUnknown && !p.is_zero())
        rows_[unknown].emplace_back(columns_, &p.terms().begin()->second);
    }
    ++columns_;
  }
}

void MomentEquations::add(Row& row, std::size_t piece, std::size_t entry, const Polynomial& p) {
  poll_limits();
  for (const auto& [term, value] : p.terms()) {
    const auto [place, is_new] = places_[piece][entry].try_emplace(term, columns_);
    if (is_new) ++columns_;
    row.emplace_back(place->second, &value);
  }
}

template <class Number>
Number MomentEquations::random() {
  if constexpr (std::is_same_v<Number, double>) {
    return std::ldexp(static_cast<double>(random_() >> 11), -52) - 1;
  } else {
    return Residue(random_());
  }
}

void MomentEquations::factor() {
  Matrix<double> normals = Matrix<double>::Zero(columns_, rows());
  for (Index i = 0; i < rows(); ++i) {
    for (const auto& [column, value] : rows_[i]) normals(column, i) = number_of<double>(*value);
    normals.col(i).stableNormalize();
    if (i >= length(program_.cost)) normals.col(i) *= kMultiplePreference;
  }
  Matrix<double> products = Matrix<double>::Zero(rows(), rows());
  Blas<double>::rank_update(1, normals, Op::transposed, products);
  Blas<double>::mirror_lower(products);
  if (products.allFinite() && rows() > 0) order_ = independent_by_products(products, kSuspectAngle);
  independent_ = length(order_);
  normals = Matrix<double>(normals(Eigen::indexing::all, order_));
  products = Matrix<double>(products(order_, order_));
  order_ = followed_by_rest(order_, rows());
  if (!Blas<double>::cholesky(products)) return;

  Matrix<double> x(columns_, kMomentSamples), shares(independent_, kMomentSamples);
  for (double& entry : x.reshaped()) entry = random<double>();
  // The second and third projections take what rounding has left.
  for (int pass = 0; pass < 3 && independent_ > 0; ++pass) {
    Blas<double>::multiply(1, normals, Op::transposed, x, Op::plain, 0, shares);
    Blas<double>::cholesky_solve(products, shares);
    Blas<double>::multiply(-1, normals, Op::plain, shares, Op::plain, 1, x);
  }
  for (const auto own : x.colwise())
    rough_.push_back({{own.begin(), own.end()}, decltype(rough_[0].further)(places_.size())});
}

bool MomentEquations::eliminate() {
  if (is_eliminated_) return *is_eliminated_;
  is_eliminated_ = false;
  ModularEchelon echelon(columns_);
  for (const Index i : order_) {
    std::vector<Residue> row(columns_);
    for (const auto& [column, value] : rows_[i]) row[column] = number_of<Residue>(*value);
    const ModularEchelon::Result result = echelon.add(std::move(row));
    // With t = 0 forced, the cost falls along a line, which is for the method to find.
    if (result == ModularEchelon::Result::unknown || echelon.last_pivot() == 0) return false;
    if (result == ModularEchelon::Result::dependent && i < length(program_.cost))
      redundant_.push_back(static_cast<int>(i));
  }
  for (int k = 0; k < kMomentSamples; ++k) {
    Sample<Residue>& sample = exact_.emplace_back();
    sample.x.resize(columns_);
    sample.further.resize(places_.size());
    for (Residue& entry : sample.x) entry = random<Residue>();
    echelon.complete(sample.x);
  }
  return *(is_eliminated_ = true);
}

std::vector<int> MomentEquations::redundant_unknowns() {
  return independent_ < rows() && eliminate() ? redundant_ : std::vector<int>();
}

template <class Number>
Number MomentEquations::moment(Sample<Number>& sample, std::size_t piece, const Monomial& term) {
  if (const auto place = places_[piece][0].find(term); place != places_[piece][0].end())
    return sample.x[place->second];
  const auto [further, is_new] = sample.further[piece].try_emplace(term);
  if (is_new) further->second = random<Number>();
  return further->second;
}

template <class Number>
std::vector<std::vector<Number>> MomentEquations::stacked(std::vector<Sample<Number>>& samples,
                                                          std::size_t piece, const Layout::Square& square) {
  const ScaledSos& sos = program_.constraints[piece];
  const Family family = sos.layout.family;
  const Polynomial g =
      square.constraint < 0 ? Polynomial(family, {}) : sos.domain[square.constraint].g.entries[0];
  std::vector<Number> shares;
  const auto share_of = [&](std::size_t count) {
    while (shares.size() < count) shares.push_back(number_of<Number>(Rational(1, length(shares) + 1)));
    return shares[count - 1];
  };
  std::vector<std::pair<Monomial, Number>> weight;
  for (const auto& [shift, value] : g.terms()) weight.emplace_back(shift, number_of<Number>(value));
  std::unordered_map<Monomial, std::array<Number, kMomentSamples>, MonomialHash> weighted;
  const auto times_weight = [&](const Monomial& term) -> const auto& {
    const auto [known, is_new] = weighted.try_emplace(term);
    for (std::size_t w = 0; is_new && w < weight.size(); ++w) {
      const std::vector<Monomial> terms = product_terms(family, term, weight[w].first);
      for (const Monomial& own : terms) {
        for (int k = 0; k < kMomentSamples; ++k)
          known->second[k] += share_of(terms.size()) * weight[w].second * moment(samples[k], piece, own);
      }
    }
    return known->second;
  };

  const std::vector<Monomial> basis = picked(sos.layout.members(), square.basis);
  const std::size_t side = basis.size();
  std::vector<std::vector<Number>> columns(side, std::vector<Number>(kMomentSamples * side));
  for (std::size_t j = 0; j < side; ++j) {
    poll_limits();
    for (std::size_t i = j; i < side; ++i) {
      const std::vector<Monomial> terms = product_terms(family, basis[i], basis[j]);
      for (const Monomial& term : terms) {
        const auto& values = times_weight(term);
        for (std::size_t k = 0; k < kMomentSamples; ++k)
          columns[j][k * side + i] += share_of(terms.size()) * values[k];
      }
      for (std::size_t k = 0; k < kMomentSamples; ++k) columns[i][k * side + j] = columns[j][k * side + i];
    }
  }
  if (!square.face) return columns;

  // Each pass takes the columns onto the face, and transposes each sample's matrix.
  const std::size_t rank = square.face->columns.size();
  for (const std::size_t height : {side, rank}) {
    std::vector<std::vector<Number>> turned(height, std::vector<Number>(kMomentSamples * rank));
    for (std::size_t j = 0; j < rank; ++j) {
      for (std::size_t i = 0; i < side; ++i) {
        if (square.face->columns[j][i] == 0) continue;
        const auto factor = number_of<Number>(square.face->columns[j][i]);
        for (std::size_t at = 0; at < kMomentSamples * height; ++at)
          turned[at % height][at / height * rank + j] += factor * columns[i][at];
      }
    }
    columns = std::move(turned);
  }
  return columns;
}

std::vector<Index> MomentEquations::redundant_rows(std::size_t piece, const Layout::Square& square) {
  if (rough_.empty()) return {};
  const std::vector<std::vector<double>> columns = stacked(rough_, piece, square);
  const Index side = length(columns);
  Matrix<double> matrices(kMomentSamples * side, side), products = Matrix<double>::Zero(side, side);
  for (Index j = 0; j < side; ++j) std::ranges::copy(columns[j], matrices.col(j).begin());
  if (!matrices.allFinite()) return {};
  Blas<double>::rank_update(1, matrices, Op::transposed, products);
  const double least = kSuspectAngle * sqrt(std::max(1.0, products.diagonal().maxCoeff()));
  const Index rank = length(independent_by_products(products, least));
  if (rank == side || !eliminate()) return {};

  // The rows that go are those in which the null vectors are largest.
  Matrix<double> null = symmetric_spectrum(products).vectors.leftCols(side - rank).transpose();
  const std::vector<Monomial> members = program_.constraints[piece].layout.members();
  for (Index j = 0; j < side && !square.face; ++j)
    null.col(j) *= pow(kDegreePreference, std::max(degree_of(members[square.basis[j]]) - square.degree, -4));
  std::vector<Index> order = followed_by_rest(independent_columns(std::move(null), 0), side);
  std::ranges::reverse(order);
  std::vector<Index> redundant = dependent_in(stacked(exact_, piece, square), order);
  std::ranges::sort(redundant);
  return redundant;
}

}  // namespace lissos
