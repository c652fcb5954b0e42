#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/linalg/blas.hpp"
#include "solver/judge/notary.hpp"
#include "solver/methods/factored/program_equations.hpp"

/// The members of ProgramEquations that turn an iterate into a verified result.
namespace lissos {
namespace {

// With scales between this and its inverse, no weight of a term is lost to overflow.
constexpr double kLargestModerateScale = 1e40;

bool is_moderate_scale(double scale) {
  return scale <= kLargestModerateScale && scale >= 1 / kLargestModerateScale;
}

}  // namespace

std::vector<Rational> ProgramEquations::all_unknowns(const Vector<double>& free) const {
  std::vector<Rational> values(map_.columns() - 1);
  for (Index k = 0; k < free.size(); ++k) values[free_unknowns_[k]] = Rational(free[k]);
  for (const auto& [unknown, form] : solved_) {
    for (const auto& [other, weight] : form)
      values[unknown] += other == kNoUnknown ? weight : weight * values[other];
  }
  return values;
}

Vector<double> ProgramEquations::residual(const Vector<double>& u,
                                          const std::vector<Matrix<double>>& grams) const {
  Vector<double> sum = Vector<double>::Zero(terms());
  map_.apply(u, sum);
  for (std::size_t k = 0; k < grams.size(); ++k) squares_[k].add(grams[k], -1, sum);
  return sum;
}

Vector<double> ProgramEquations::term_sizes(const Vector<double>& u,
                                            const std::vector<Matrix<double>>& grams) const {
  Vector<double> sum = Vector<double>::Zero(terms());
  map_.absolute().apply(u.cwiseAbs(), sum);
  for (std::size_t k = 0; k < grams.size(); ++k) {
    SquareMap absolute = squares_[k];
    absolute.weighting = absolute.weighting.cwiseAbs();
    absolute.add<double>(grams[k].cwiseAbs(), 1, sum);
  }
  return sum;
}

std::optional<Result> ProgramEquations::verified(const Vector<double>& w, std::vector<Matrix<double>> grams,
                                                 double least_eigenvalue) const {
  constexpr double kRounding = std::numeric_limits<double>::epsilon();
  const double tau = grams.back()(0, 0) * pow(squares_.back().scales[0], 2);
  grams.pop_back();
  const Vector<double> free = unknown_scales_.cwiseProduct(w) / tau;
  const auto has_moderate_scales = [](const SquareMap& square) {
    return std::ranges::all_of(square.scales, is_moderate_scale);
  };
  if (!is_moderate_scale(tau) || !std::ranges::all_of(squares_, has_moderate_scales) || !free.allFinite())
    return std::nullopt;
  const double margin = least_eigenvalue / tau;
  for (Matrix<double>& gram : grams) gram /= tau;
  const std::vector<Rational> unknowns = all_unknowns(free);
  Vector<double> u = Vector<double>::Ones(map_.columns());
  std::ranges::transform(unknowns, u.begin() + 1, nearest<double>);

  const Vector<double> correction = functional(residual(u, grams));
  // What the exact Gram matrices may differ by, or a factorization that succeeds may hide, in the 2-norm.
  double error = 0, roundings = map_.roundings();
  for (std::size_t k = 0; k < grams.size(); ++k) {
    poll_limits();
    const Index side = squares_[k].side();
    Matrix<double> own(side, side);
    if (!squares_[k].is_weighted()) {
      squares_[k].localizing_columns(correction, 0, own);
      grams[k] += own;
    }
    own = grams[k];
    own.diagonal().array() -= margin;
    if (!Blas<double>::cholesky(own) || !own.diagonal().allFinite()) return std::nullopt;
    error = std::max(error, kRounding * static_cast<double>(side + 2) * grams[k].trace());
    roundings += static_cast<double>(side + squares_[k].weighting.cols());
  }
  const Vector<double> left = residual(u, grams).cwiseAbs(), sizes = term_sizes(u, grams);
  const Vector<double> bound = left + kRounding * roundings * sizes;
  // The factor 2 is for the rounding of the bound itself.
  if (!(2 * (error + sqrt(functional(bound).dot(bound))) < margin)) return std::nullopt;

  Result found = result(unknowns, grams);
  found.facts = Notary::point(Support::verified, 0).add(Notary::bound(Support::verified, 0, 0));
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    const auto range = Eigen::seq(pieces_[k].first_term, pieces_[k].end_term - 1);
    if (const double size = sizes(range).sum(); size > 0)
      found.residual = std::max(found.residual, left(range).sum() / size);
  }
  return found;
}

Result ProgramEquations::result(const std::vector<Rational>& unknowns,
                                const std::vector<Matrix<double>>& grams) const {
  const Statement& statement = program_.statement();
  Result found;
  for (std::size_t k = 0; k < statement.unknowns.size(); ++k) {
    const Unknown& unknown = statement.unknowns[k];
    Polynomial value;
    for (int j = unknown.first;
         const Monomial& term : graded_monomials(first_ranks(length(unknown.coordinates)), unknown.degree))
      value.add_term(term, unknowns[j++]);
    found.unknowns.push_back(
        {in_family(value, Family::chebyshev), program_.stated_box(unknown_boxes_[k], unknown.coordinates)});
  }
  std::vector<Representation> all(pieces_.size());
  for (std::size_t j = statement.scalar_unknowns();
       const auto& [piece, constraint, entry, term] : multipliers_) {
    all[piece]
        .multipliers.try_emplace(constraint, program_.requirements[piece].p.entries.size())
        .first->second[entry]
        .add_term(term, unknowns[j++]);
  }
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    const LocalRequirement& requirement = program_.requirements[k];
    const Piece& piece = pieces_[k];
    for (std::size_t s = piece.first_square; const std::vector<Monomial>& basis : piece.bases) {
      all[k].squares.push_back(squares_[s].block(grams[s], basis, requirement.p.size));
      ++found.structure.blocks[static_cast<int>(squares_[s++].side())];
    }
    convert_from_monomials(all[k]);
    // Where there is an interior and no objective, the only dual solution is 0.
    all[k].moments.assign(
        requirement.p.entries.size(),
        {static_cast<int>(requirement.parts.size()), requirement.order, Vector<double>::Zero(piece.terms)});
    found.certificates.emplace_back(requirement.index,
                                    requirement.certificate(std::move(all[k]), {}, 1, piece.domain_sizes));
    if (!requirement.bases.empty()) found.structure.used = {"Newton polytope"};
  }
  found.structure.moments = static_cast<double>((weights_.array() > 0).count());
  return found;
}

}  // namespace lissos
