#include "solver/proof/proving.hpp"

#include <fmt/core.h>

#include "interp/base/multi_index.hpp"
#include "solver/methods/relaxation_solve.hpp"
#include "solver/poly/domain.hpp"
#include "solver/proof/rounding.hpp"
#include "solver/reduce/scaling/prepared_program.hpp"
#include "solver/reduce/scaling/problem_scaling.hpp"
#include "solver/reduce/structure/faces.hpp"
#include "solver/reduce/unused_variables.hpp"
#include "solver/run/costs/costs.hpp"

namespace lissos {
namespace {

// What a certificate aims to give away, relative to its value; and, failing that, what it may.
constexpr double kLosses[] = {2e-7, 1e-4, 1e-2};
// A proof that gives away more than this is tried once more, with its margin cut in proportion.
constexpr double kAcceptedLoss = 7e-7;
// More precision is used for a relaxation whose solve it keeps under this many times the budget.
constexpr double kPatience = 4;
// Exact elimination takes minutes from this many Gram entries on.
constexpr double kMostEliminatedEntries = 2e4;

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

/// Undoes the division of p by `size` and of the weights by their `sizes`, and refers to the `stated` domain.
/// The weights are the `tidy` domain and then the `derived` ones.
void restate(ExactIdentity& identity, const Divisor& size, std::span<const Constraint> tidy,
             const DerivedWeights& derived, const std::vector<Divisor>& sizes,
             const std::vector<Constraint>& stated) {
  Origins origins(stated);
  // Names the stated constraints, and returns what their product was divided by.
  const auto divisor_of = [&](std::vector<int>& constraints) {
    if (constraints.empty()) return Divisor();
    const int k = std::exchange(constraints, {})[0];
    Divisor divisor = sizes[k];
    for (const Constraint& factor :
         k < length(tidy) ? std::vector{tidy[k]} : picked(derived.factors, derived.places[k - tidy.size()])) {
      const auto [own, ratio] = origins.of(factor);
      constraints.insert(constraints.end(), own.begin(), own.end());
      divisor.size /= ratio;
    }
    return divisor;
  };
  for (ExactSquare& square : identity.squares) {
    const Divisor weight = divisor_of(square.weight);
    const auto count = length(square.basis);
    for (Index i = 0; i < square.size * count; ++i) {
      for (Index j = 0; j < square.size * count; ++j)
        square.at(i, j) *= size.at(i / count, j / count) / weight.at(i / count, j / count);
    }
  }
  for (ExactMultiple& multiple : identity.multiples) {
    const Divisor equality = divisor_of(multiple.constraints);
    for (std::size_t e = 0; e < multiple.entries.size(); ++e)
      multiple.entries[e] *= size.of_entry(e) / equality.size;
  }
}

/// What the solves for a proof share.
struct ProofSolves {
  /// For their accuracy and their steps.
  Plan plan;
  double seconds;
  Run& run;

  Plan in(Scalar scalar) const {
    Plan own = plan;
    own.scalar = scalar;
    return own;
  }
};

bool is_affordable(const ScaledProgram& program, Scalar scalar, const ProofSolves& solves) {
  const Cost cost = program_cost(program, scalar.bytes());
  return scalar.precision == Precision::standard ||
         (cost.seconds(scalar) <= solves.seconds && cost.bytes <= solves.run.memory_budget());
}

using Finish = std::function<std::optional<Proof>(ExactSolution)>;

/// `value` is the floating-point result, and `size` the objective's unit in the program.
std::optional<Proof> proof_with_margin(const ScaledProgram& program, long double value, long double size,
                                       const ProofSolves& solves, const Finish& finish) {
  Run& run = solves.run;
  const long double unit = std::max(std::min(1.0L, size), abs(value));
  const auto attempt = [&](long double margin) -> std::optional<Proof> {
    for (const Precision precision : {Precision::standard, Precision::extended, Precision::wide}) {
      const Scalar scalar{precision};
      if (!is_affordable(program, scalar, solves)) break;
      run.observer().throw_if_stopped();
      run.note(
          fmt::format("certificate: solving with a margin of {:.1e} in {} precision", margin, scalar.name()));
      std::optional<ExactSolution> solution = solve_exactly(program, margin, solves.in(scalar), run);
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

/// A margin needs an interior, so a program without one is first reduced to the face that has it.
std::optional<Proof> search_proof(const ScaledProgram& program, bool has_interior, long double value,
                                  long double size, const ProofSolves& solves, const Finish& finish) {
  Run& run = solves.run;
  for (const Scalar scalar : {Scalar(), Scalar{Precision::wide}, Scalar{Precision::wide, 256}}) {
    if (has_interior || !is_affordable(program, scalar, solves)) break;
    run.observer().throw_if_stopped();
    const std::optional<ScaledProgram> face = on_least_face(program, solves.in(scalar), run);
    if (face && !face->has_faces) break;
    if (auto proof = face ? proof_with_margin(*face, value, size, solves, finish) : std::nullopt)
      return proof;
  }
  return proof_with_margin(program, value, size, solves, finish);
}

std::optional<Proof> prove_bound(const Statement& statement, const Result& result, const ProofSolves& solves,
                                 const ProofCheck& check) {
  const std::vector<int> coordinates = occurring_coordinates(statement);
  const PolynomialProblem problem = in_coordinates(statement, coordinates);
  ScaledProblem scaled(problem, true);
  // The margin must be small on the whole feasible set, so a box that holds that is preferred.
  if (!is_proven(scaled.box) && !result.certificates.empty())
    scaled = ScaledProblem(problem, true, &result.certificates[0].second.box);
  const Box& box = scaled.box;
  Plan plan = result.plan;
  plan.structure.for_proof = true;
  plan.coordinates.oracle = OracleKind::coefficient;
  // No square has the terms of an odd degree, so each Gram entry becomes an unknown of an exact elimination.
  double entries = 0;
  for (const LayoutSize& size : piece_sizes(scaled.request(plan), plan.structure))
    entries += size.gram_entries;
  if (plan.degrees.odd && entries > kMostEliminatedEntries) {
    plan.degrees.odd = false;
    solves.run.require_memory(
        relaxation_cost(piece_sizes(scaled.request(plan), plan.structure), 1, plan.coordinates.oracle,
                        sizeof(double))
            .bytes,
        fmt::format("the certificate, which takes the whole order {},", plan.degrees.order));
  }
  const DerivedWeights derived = scaled.derived(plan.degrees);
  return search_proof(scaled.program(plan), is_proven(box), result.bound().value(), approximate(scaled.size),
                      solves, [&](ExactSolution solution) {
                        Proof proof{scaled.sign * (scaled.offset - scaled.size * solution.unknowns[0]),
                                    {},
                                    std::move(solution.identities)};
                        ExactIdentity& identity = proof.identities[0];
                        std::tie(identity.coordinates, identity.box, identity.multiplier) =
                            std::tie(coordinates, box, plan.degrees.multiplier);
                        restate(identity, {scaled.size}, scaled.tidy, derived,
                                scaled.domain_with(derived).sizes, problem.constraints);
                        return check(proof) ? std::optional(std::move(proof)) : std::nullopt;
                      });
}

std::optional<Proof> prove_point(const Statement& statement, const Result& result, const ProofSolves& solves,
                                 const ProofCheck& check) {
  Plan plan = solves.plan;
  plan.coordinates = {
      .real = true, .oracle = OracleKind::coefficient, .keeps_origin = plan.coordinates.keeps_origin};
  plan.structure.for_proof = true;
  PreparedProgram prepared(statement, plan);
  prepared.reduce_bases();
  std::vector<LocalRequirement>& requirements = prepared.requirements;
  for (std::size_t k = 0; k < requirements.size(); ++k) {
    if (requirements[k].p.hermitian)
      throw Error(Fault::argument, statement.requirements[requirements[k].index].label +
                                       ": certificates cannot hold Hermitian matrices");
    const Box solved = prepared.moved(result.certificates[k].second.box, requirements[k].coordinates, -1);
    // Reduced bases are monomials about the origin, which must stay the box's centre.
    if (requirements[k].bases.empty() ||
        std::ranges::all_of(solved, [](const Range& range) { return range.center == 0; }))
      requirements[k].box = solved;
  }
  const ProgramScaling scaling = prepared.scaling(plan);
  return search_proof(
      scaling.program, false, approximate(result.objective.value()), approximate(scaling.size), solves,
      [&](ExactSolution solution) {
        Proof proof{0, {}, std::move(solution.identities)};
        const std::vector<UnknownValue> values = prepared.values(scaling, solution.unknowns);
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
          proof.identities[k].coordinates = local.coordinates;
          proof.identities[k].box = prepared.moved(local.box, local.coordinates);
          restate(proof.identities[k], scaling.constraint_sizes[k],
                  std::span(local.domain).first(local.domain.size() - local.derived.weights.size()),
                  local.derived, scaling.domain_sizes[k],
                  renumber(prepared.statement().requirements[local.index].domain, local.coordinates));
        }
        return check(proof) ? std::optional(std::move(proof)) : std::nullopt;
      });
}

}  // namespace

std::optional<Proof> prove(const Statement& statement, const Result& result, const Options& options, Run& run,
                           const ProofCheck& check) {
  const ProofSolves solves{options.plan(result.question), kPatience * options.budget, run};
  return result.question == Question::bound ? prove_bound(statement, result, solves, check)
                                            : prove_point(statement, result, solves, check);
}

}  // namespace lissos
