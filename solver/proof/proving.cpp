#include "solver/proof/proving.hpp"

#include <fmt/core.h>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/proof/rounding.hpp"
#include "solver/sos/compact.hpp"
#include "solver/sos/scaling/diagonal_filter.hpp"
#include "solver/sos/scaling/program_scaling.hpp"

namespace lissos {
namespace {

// What a certificate aims to give away, relative to its value; and, failing that, what it may.
constexpr double kLosses[] = {2e-7, 1e-4, 1e-2};
// A proof that gives away more than this is tried once more, with its margin cut in proportion.
constexpr double kAcceptedLoss = 7e-7;
// More precision is used for a relaxation whose solve it keeps under this many times the budget.
constexpr double kPatience = 4;

/// Finds, for a constraint of the tidied domain, the stated ones that it is made of.
class Origins {
 public:
  explicit Origins(const std::vector<Constraint>& stated) : stated_(stated) {
    for (int k = 0; k < length(stated); ++k) {
      if (stated[k].g.hermitian)
        throw Error(Fault::argument, stated[k].label + ": certificates cannot hold Hermitian matrices");
      if (stated[k].g.size > 1) continue;
      multiples_[shape(stated[k].g.entries[0])].push_back(k);
      if (bounded_coordinate(stated[k]) >= 0) bounds_[bounded_coordinate(stated[k])].push_back(k);
    }
  }

  /// The stated constraints, and the number that their product, or for an equality the first, is multiplied
  /// by.
  std::pair<std::vector<int>, Rational> of(const Constraint& tidy) {
    if (tidy.g.size > 1) {
      const auto same = [&](const Constraint& other) { return other.g.entries == tidy.g.entries; };
      return {{static_cast<int>(std::ranges::find_if(stated_, same) - stated_.begin())}, 1};
    }
    const Polynomial& g = tidy.g.entries[0];
    const std::vector<int>& alike = multiples_[shape(g)];
    const auto ratio = [&](const Polynomial& other) { return lead(g) / lead(other); };
    const auto own = [this](int k) -> const Polynomial& { return stated_[k].g.entries[0]; };
    for (const int k : alike) {
      if (tidy.equality ? stated_[k].equality : ratio(own(k)) > 0) return {{k}, ratio(own(k))};
      for (const int other : alike) {
        if (tidy.equality && ratio(own(k)) * ratio(own(other)) < 0) return {{k, other}, ratio(own(k))};
      }
    }
    const std::vector<int>& bounds = bounds_[g.variables().at(0)];
    for (const int k : bounds) {
      for (const int other : bounds) {
        const Polynomial product = own(k) * own(other);
        if (ratio(product) > 0 && ratio(product) * product == g) return {{k, other}, ratio(product)};
      }
    }
    throw Error(Fault::internal, "a weight of the certificate is none of the problem's constraints");
  }

 private:
  static Rational lead(const Polynomial& p) {
    return p.is_zero() ? Rational(1) : in_family(p, Family::monomial).terms().begin()->second;
  }
  static Polynomial::Terms shape(const Polynomial& p) {
    return ((1 / lead(p)) * in_family(p, Family::monomial)).terms();
  }

  const std::vector<Constraint>& stated_;
  std::map<Polynomial::Terms, std::vector<int>> multiples_;
  std::map<int, std::vector<int>> bounds_;
};

/// Undoes the division of p by `size` and of the `tidy` domain by its `sizes`, and refers to the `stated`
/// domain.
void restate(ExactIdentity& identity, const Rational& size, const std::vector<Constraint>& tidy,
             const std::vector<Rational>& sizes, const std::vector<Constraint>& stated) {
  Origins origins(stated);
  const auto factor = [&](std::vector<int>& constraints) {
    if (constraints.empty()) return size;
    const int k = constraints[0];
    Rational ratio;
    std::tie(constraints, ratio) = origins.of(tidy[k]);
    return size * ratio / sizes[k];
  };
  for (ExactSquare& square : identity.squares) {
    for (const Rational scale = factor(square.weight); Rational & entry : square.gram) entry *= scale;
  }
  for (ExactMultiple& multiple : identity.multiples) {
    for (const Rational scale = factor(multiple.constraints); Polynomial & q : multiple.entries) q *= scale;
  }
}

/// `value` is the floating-point result, and `size` the objective's unit in the program.
std::optional<Proof> search_proof(const ScaledProgram& program, long double value, long double size, Run& run,
                                  const std::function<std::optional<Proof>(ExactSolution)>& finish) {
  const long double unit = std::max(std::min(1.0L, size), abs(value));
  const auto attempt = [&](long double margin) -> std::optional<Proof> {
    for (const Precision precision : {Precision::standard, Precision::extended, Precision::wide}) {
      const Scalar scalar{precision};
      RelaxationPlan plan;
      plan.cost = program_cost(program, scalar.bytes());
      if (precision != Precision::standard &&
          (plan.seconds(scalar) > kPatience * run.options().budget || plan.cost.bytes > run.memory_budget()))
        break;
      run.observer().throw_if_stopped();
      run.note(
          fmt::format("certificate: solving with a margin of {:.1e} in {} precision", margin, scalar.name()));
      std::optional<ExactSolution> solution = solve_exactly(program, margin, scalar, run);
      if (auto proof = solution ? finish(*std::move(solution)) : std::nullopt) return proof;
    }
    return std::nullopt;
  };
  for (const double loss : kLosses) {
    const long double margin = loss * unit / size / margin_weight(program);
    std::optional<Proof> proof = attempt(margin);
    if (!proof) continue;
    const long double lost = abs(approximate(proof->value) - value) / unit;
    std::optional<Proof> closer =
        lost > kAcceptedLoss && loss < kAcceptedLoss ? attempt(margin * loss / lost) : std::nullopt;
    return closer ? closer : proof;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Proof> prove(const PolynomialProblem& problem, const PolynomialResult& result, Run& run,
                           const ProofCheck& check) {
  const Compact compact(problem);
  const std::vector<Part> parts = compact.real_parts();
  const std::vector<Constraint> tidy = tidy_constraints(compact.constraints, parts);
  // The margin must be small on the whole feasible set, so a box that holds that is preferred.
  Box box = initial_box({&compact.objective}, tidy, parts);
  if (!is_proven(box) && result.certificate) box = result.certificate->box;
  const ScaledProblem scaled(compact.objective, tidy, parts, box, compact.negated);
  RelaxationPlan plan = result.plan;
  plan.reduction.for_proof = true;
  plan.oracle = OracleKind::coefficient;
  return search_proof(scaled.program(plan), result.bound.value(), approximate(scaled.size), run,
                      [&](ExactSolution solution) {
                        Proof proof{scaled.sign * (scaled.offset - scaled.size * solution.unknowns[0]),
                                    {},
                                    std::move(solution.identities)};
                        ExactIdentity& identity = proof.identities[0];
                        std::tie(identity.coordinates, identity.box, identity.multiplier) =
                            std::tie(compact.coordinates, box, plan.multiplier);
                        restate(identity, scaled.size, tidy, scaled.domain.sizes, compact.constraints);
                        return check(proof) ? std::optional(std::move(proof)) : std::nullopt;
                      });
}

std::optional<Proof> prove(const Statement& statement, const ProgramResult& result, Run& run,
                           const ProofCheck& check) {
  std::vector<LocalRequirement> requirements = local_requirements(statement, run.options(), true);
  filter_bases(statement, requirements, run.options());
  for (std::size_t k = 0; k < requirements.size(); ++k) {
    if (requirements[k].p.hermitian)
      throw Error(Fault::argument, statement.requirements[requirements[k].index].label +
                                       ": certificates cannot hold Hermitian matrices");
    requirements[k].box = result.certificates[k].second.box;
  }
  Reduction reduction = Reduction::stated(run.options());
  reduction.for_proof = true;
  const ProgramScaling scaling(statement, requirements, OracleKind::coefficient, reduction);
  return search_proof(
      scaling.program, result.objective.value(), approximate(scaling.size), run, [&](ExactSolution solution) {
        Proof proof{0, {}, std::move(solution.identities)};
        const std::vector<UnknownValue> values = scaling.values(statement, solution.unknowns);
        for (std::size_t k = 0; k < values.size(); ++k) {
          const Polynomial in_x = Rescaler(inverse_box(values[k].box))(values[k].scaled);
          for (const Monomial& member :
               graded_monomials(first_ranks(length(values[k].box)), statement.unknowns[k].degree))
            proof.unknowns.push_back(in_x.coefficient(member));
        }
        for (const auto& [unknown, p] : statement.objective)
          proof.value += p.coefficient({}) * (unknown == kNoUnknown ? Rational(1) : proof.unknowns[unknown]);
        for (std::size_t k = 0; k < requirements.size(); ++k) {
          const LocalRequirement& local = requirements[k];
          std::tie(proof.identities[k].coordinates, proof.identities[k].box) =
              std::tie(local.coordinates, local.box);
          restate(proof.identities[k], scaling.constraint_sizes[k], local.domain, scaling.domain_sizes[k],
                  renumber(statement.requirements[local.index].domain, local.coordinates));
        }
        return check(proof) ? std::optional(std::move(proof)) : std::nullopt;
      });
}

}  // namespace lissos
