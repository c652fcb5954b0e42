#pragma once

#include "solver/methods/factored/local_certificate.hpp"

namespace lissos {

/// The two halves of local_certificate.hpp for a box that is not proven.
std::optional<Cost> cost_from_inside(const ScaledRequirement& scaled, const Plan& plan);

/// On an unbounded domain no residual is small enough, so the Gram matrices must have room to absorb it. With
/// a bound just below the minimum they do, if there is only one minimizer, and no constraint is active there.
/// In monomials about that point the room is small only in the row of the constant, and a scale for that row
/// makes this a search_with_margin.
///
/// Without constraints it takes the plan's cliques. It fills in the result as it goes.
void certify_from_inside(const PolynomialProblem& problem, const ScaledRequirement& scaled, const Plan& plan,
                         Run& run, LocalCertificate& result);

}  // namespace lissos
