#include "solver/judge/sos/box_residual.hpp"

#include <algorithm>

#include "solver/judge/notary.hpp"
#include "solver/methods/factored/putinar_identity.hpp"

namespace lissos {
namespace {

// A ray says that the certificate is -1. It stays negative on the box if its residual is below this.
constexpr double kLargestRayResidual = 0.5;

Facts problem_bound(Support support, const Rational& value, long double floor) {
  return Notary::bound(support, value, std::max(exactly(floor), abs(value)));
}

}  // namespace

template <class T>
T BoxResidual<T>::size(const Relaxation<T>& relaxation, const Solution<T>& solution) {
  T sum = 0;
  for (const auto& violation : relaxation.violations(solution)) sum += violation.residual;
  return sum;
}

template <class T>
Finding BoxResidual<T>::check(const ScaledRequirement& problem, const Relaxation<T>& relaxation,
                              const Judge<T>& judge, long double floor, Solution<T>& solution) {
  if (solution.outcome == Outcome::dual_infeasible) {
    Finding finding{Status::no_certificate, Evidence::unchecked, Outcome::dual_infeasible};
    finding.facts = Notary::lack_of_certificate(Support::tested);
    return finding;
  }
  const bool proven = is_proven(problem.box);
  const T residual = size(relaxation, solution);
  Finding finding = judge.finding(solution);
  if (proven && finding.evidence != Evidence::none) finding.evidence = Evidence::verified;
  if (solution.outcome == Outcome::primal_infeasible) {
    if (!(residual < T(kLargestRayResidual)) && !judge.judgement().dual)
      return {Status::optimal, Evidence::none, Outcome::stalled};
    if (finding.evidence == Evidence::verified) finding.facts = Notary::infeasibility(Support::verified);
    return finding;
  }

  finding.facts = {};
  if (!isfinite(residual) || !solution.y.allFinite()) return finding;
  const bool absorbed = !proven && finding.evidence == Evidence::verified;
  if (absorbed) judge.judgement().copy_dual_to(solution);
  const Rational bound =
      problem.offset - problem.size() * (absorbed ? exactly(judge.judgement().dual->point.free[0])
                                                  : exactly(solution.y[0]) + exactly(residual));
  // The test of any other bound is the search for points, none of which may lie below it.
  finding.facts = problem_bound(proven || absorbed        ? Support::verified
                                : finding.is_conclusive() ? Support::tested
                                                          : Support::residuals,
                                bound, floor);
  finding.value = nearest<double>(bound);
  finding.unit = std::max(static_cast<double>(floor), abs(finding.value));
  return finding;
}

LISSOS_INSTANTIATE(BoxResidual);

// The same argument for factored Gram matrices, whose residual is in monomials.
Facts PutinarIdentity::bound_on_box(const ScaledRequirement& problem, Vector<double> objective,
                                    double constant, const std::vector<Matrix<double>>& grams,
                                    long double floor) const {
  Vector<double>& residual = objective;
  residual[0] -= constant;
  for (std::size_t k = 0; k < grams.size(); ++k) squares_[k].add(grams[k], -1, residual);
  // The second pass takes what the shift of the normal equations has left.
  for (int pass = 0; pass < 2; ++pass) remove_multiples(residual);
  if (!is_proven(problem.box) || !residual.allFinite()) return {};
  return problem_bound(
      Support::verified,
      problem.offset + problem.size() * (Rational(constant) - Rational(residual.lpNorm<1>())), floor);
}

}  // namespace lissos
