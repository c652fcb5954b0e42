#include "solver/sos/program.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/counterexample.hpp"
#include "solver/sos/held_products.hpp"
#include "solver/sos/interior_search.hpp"
#include "solver/sos/program_attempts.hpp"
#include "solver/sos/scaling/independent_parts.hpp"

namespace lissos {
namespace {

// Advice names the points that carry this share of the heaviest one's weight in the ray, and at most so many.
constexpr double kNamedWeight = 0.1;
constexpr std::size_t kMostNamedPoints = 4;
// The parts' errors may add up to this many times what the sum of their objectives allows.
constexpr double kMostCancellation = 2;
// A part without an answer is tried at points only if it has at most so many terms, which take about a
// second.
constexpr std::size_t kMostSampledTerms = 10000;

/// The answer to one independent part.
struct PartAnswer {
  Finding finding;
  ProgramResult result;
  Rational objective;
  std::vector<ProgramAttempts::Dual> duals;
  /// Whether real squares might have done better than the Hermitian ones that it used.
  bool hermitian_only = false;
};

PartAnswer answer_of(ProgramAttempts& attempts, Run& run) {
  const Finding finding = escalate(attempts, run);
  return {finding, std::move(attempts.result), attempts.objective, std::move(attempts.duals)};
}

/// Squares of real polynomials in the variables' parts include the Hermitian squares, and can say more. So
/// they follow, unless the options choose, or the Hermitian ones have left nothing to gain.
PartAnswer solve_part(const Statement& part, Run& run) {
  const Options& options = run.options();
  ProgramAttempts first(part, options.takes_real_squares(), Coordinates::found, run);
  PartAnswer answer = answer_of(first, run);
  const bool conclusive = answer.finding.is_conclusive();
  const bool solved = conclusive && answer.finding.claim == Status::optimal;
  if (!first.has_hermitian_squares() || options.complex != ComplexForm::automatic ||
      (solved && !has_unknowns(part.objective)) || (conclusive && answer.finding.claim == Status::unbounded))
    return answer;

  answer.hermitian_only = true;
  // Hermitian squares are an inner change. Where real ones would have followed but for a limit, that counts.
  const auto cut_short = [&] {
    answer.finding.facts = answer.finding.facts.through(Fidelity::inner);
    return answer;
  };
  if (run.stopping()) return cut_short();
  if (PreparedProgram(part, options, true).cost().bytes > run.memory_budget()) return answer;
  ProgramAttempts real(part, true, Coordinates::found, run);
  if (predicted_seconds(real.cost(Scalar::of(options)), Scalar::of(options)) > options.budget) return answer;
  run.note("solving again with real squares");
  PartAnswer other = answer_of(real, run);
  if (run.stopping() && other.finding.evidence != Evidence::verified) return cut_short();
  answer.hermitian_only = !other.finding.is_conclusive();
  const double gain = (part.maximize ? 1 : -1) * (other.finding.value - answer.finding.value);
  const bool better =
      !solved || other.finding.claim == Status::unbounded ||
      (other.finding.claim == Status::optimal && gain > options.accepted_error() * answer.finding.unit);
  return other.finding.is_conclusive() && better ? other : answer;
}

std::size_t count_terms(const Statement& statement) {
  std::size_t terms = 0;
  for (const Requirement& requirement : statement.requirements) {
    for (const Affine& entry : requirement.p.entries) {
      for (const auto& part : entry) terms += part.second.terms().size();
    }
  }
  return terms;
}

/// Infeasibility at any order, if the constraints already conflict at a few points of their domains. Its
/// reason names those.
Facts conflict_at_points(const Statement& part, const PartAnswer& answer, Run& run) try {
  if (std::ranges::all_of(part.requirements, &std::vector<Constraint>::empty, &Requirement::domain))
    return {};
  const SampledProgram sampled(part, answer.duals);
  Options plain;
  plain.memory_limit = run.options().memory_limit;
  Run quiet(plain, Observer{run.observer().stop_requested});
  ProgramAttempts attempts(sampled.statement(), true, Coordinates::found, quiet);
  Facts facts = attempts.solve({}).facts.through(Fidelity::outer);
  if (!holds(facts.infeasibility())) return {};
  attempts.keep();
  const auto weight = [](const ProgramAttempts::Dual& dual) { return dual.functional[0].moments.values[0]; };
  std::ranges::stable_sort(attempts.duals, std::greater(), weight);
  std::vector<std::string> labels;
  for (const ProgramAttempts::Dual& dual : attempts.duals) {
    if (labels.size() < kMostNamedPoints && weight(dual) >= kNamedWeight * weight(attempts.duals[0]))
      labels.push_back(sampled.statement().requirements[dual.requirement].label);
  }
  facts.explain(sampled.plain_violation().value_or(
      fmt::format("the constraints cannot all hold at any order{}{}",
                  labels.empty() ? "" : "; the conflict is mostly in ", fmt::join(labels, "; "))));
  return facts;
} catch (const Error& error) {
  if (error.fault() != Fault::interrupted && error.fault() != Fault::too_large) throw;
  return {};
}

/// Why an infeasible part is so, with the points that show it if there are any.
std::string why_infeasible(const Statement& part, const PartAnswer& answer, Run& run) {
  if (std::ranges::all_of(part.requirements, &std::vector<Constraint>::empty, &Requirement::domain))
    return "the constraints cannot all hold";
  if (const Facts conflict = conflict_at_points(part, answer, run); holds(conflict.infeasibility()))
    return conflict.reason();
  const auto has_two_inequalities = [](const Requirement& requirement) {
    return std::ranges::count(without_repeats(requirement.domain), false, &Constraint::equality) > 1;
  };
  const bool has_products =
      run.options().products.value_or(1) == 1 && std::ranges::any_of(part.requirements, has_two_inequalities);
  return fmt::format("the constraints have no certificate at this order; a higher one may give one{}",
                     has_products ? ", and so may --products 2" : "");
}

/// Gathers the parts' answers into that of the whole program.
class ProgramSolver {
 public:
  ProgramSolver(const Statement& statement, Run& run) : statement_(statement), run_(run) {
    result_.scalar = Scalar::of(run.options());
    result_.unknowns.resize(statement.unknowns.size());
  }

  ProgramResult solve(const std::vector<IndependentPart>& parts) {
    try {
      if (!resume_in_plain_coordinates()) solve_parts(parts);
    } catch (const Error& error) {
      if (error.fault() != Fault::interrupted) throw;
      complete_ = false;
      parts_.emplace_back();
    }
    conclude();
    return std::move(result_);
  }

  /// Whether the parts' objectives cancel, so that their errors are large beside the sum.
  bool objectives_cancel() const {
    return complete_ && finding_.claim == Status::optimal && finding_.is_conclusive() && costly_parts_ > 1 &&
           error_units_ > kMostCancellation * abs(approximate(objective_));
  }

 private:
  bool resume_in_plain_coordinates() {
    if (!run_.checkpoints().has_iterate()) return false;
    ProgramAttempts plain(statement_, run_.options().takes_real_squares(), Coordinates::plain, run_);
    if (!plain.is_checkpointed()) return false;
    add(statement_, nullptr, answer_of(plain, run_));
    return true;
  }

  void solve_parts(const std::vector<IndependentPart>& parts) {
    if (parts.size() == 1) return add(statement_, nullptr, solve_part(statement_, run_));
    // The objective's constant goes to the first part that has a cost, since errors are relative to the sum.
    const auto costly =
        std::ranges::find_if(parts, [&](const IndependentPart& part) { return part.has_cost(statement_); });
    const std::size_t with_constant = costly == parts.end() ? 0 : costly - parts.begin();
    for (std::size_t k = 0; k < parts.size() && !is_infeasible(); ++k) {
      run_.observer().throw_if_stopped();
      run_.note(fmt::format("independent part {} of {}", k + 1, parts.size()));
      Statement own = parts[k].statement(statement_);
      if (k == with_constant) add_affine(own.objective, 1, affine_of(known_part(statement_.objective)));
      add(own, &parts[k], solve_part(own, run_));
    }
  }

  bool is_infeasible() const { return !parts_.empty() && holds(parts_.back().infeasibility()); }

  /// A null `part` is the whole statement.
  void add(const Statement& own, const IndependentPart* part, PartAnswer answer) {
    // The first part without an answer explains the whole.
    if (finding_.is_conclusive() &&
        (!answer.finding.is_conclusive() || answer.finding.claim != Status::optimal))
      finding_ = answer.finding;
    Facts& facts = parts_.emplace_back(answer.finding.facts);
    if (!answer.finding.is_conclusive() && !holds(facts.point()) && count_terms(own) <= kMostSampledTerms &&
        !run_.stopping()) {
      const Facts conflict = conflict_at_points(own, answer, run_).only_verified();
      if (holds(conflict.infeasibility())) {
        facts = conflict;
        answer.result.objective.reset();
      }
    }
    if (is_infeasible() && facts.reason().empty()) facts.explain(why_infeasible(own, answer, run_));
    hermitian_only_ = answer.hermitian_only || (hermitian_only_ && !is_infeasible());

    ProgramResult& found = answer.result;
    complete_ &= found.objective.has_value();
    objective_ += answer.objective;
    if (has_unknowns(own.objective)) {
      ++costly_parts_;
      error_units_ += answer.finding.unit;
    }
    if (std::tie(found.scalar.precision, found.scalar.bits) >
        std::tie(result_.scalar.precision, result_.scalar.bits))
      result_.scalar = found.scalar;
    if (result_.newton != "iterative" && !found.newton.empty()) result_.newton = found.newton;
    result_.structure.add(found.structure);
    result_.residual = std::max(result_.residual, found.residual);
    result_.cancellation = std::max(result_.cancellation, found.cancellation);
    for (std::size_t k = 0; k < found.unknowns.size(); ++k)
      result_.unknowns[part != nullptr ? part->unknowns[k] : k] = std::move(found.unknowns[k]);
    for (auto& [k, certificate] : found.certificates)
      result_.certificates.emplace_back(part != nullptr ? part->requirements[k] : k, std::move(certificate));
  }

  void conclude() {
    const WithoutLimits finishing;
    const Options& options = run_.options();
    if (complete_) {
      std::ranges::sort(result_.certificates, {}, &std::pair<std::size_t, Certificate>::first);
      const Wide::Precision digits(result_.scalar.precision == Precision::wide ? result_.scalar.bits : 64);
      result_.objective = nearest<double>(objective_);
      result_.digits = decimal_text(widened(objective_), 0);
    } else {
      const ProgramResult partial = std::exchange(result_, {});
      result_.scalar = partial.scalar;
      result_.cancellation = partial.cancellation;
    }
    result_.facts = Facts::of_sum(parts_);
    result_.ending = ending_after(finding_, run_);
    if (Reduction::stated(options).can_lose() || options.gram_cone != GramCone::sos)
      result_.ending.add_remark("this is the program as --sparsity and --gram restrict it");
    if (hermitian_only_)
      result_.ending.add_remark("this is the program with Hermitian squares; --complex real may do better");
  }

  const Statement& statement_;
  Run& run_;
  Finding finding_{Status::optimal, Evidence::plausible, Outcome::optimal, 0};
  ProgramResult result_;
  Rational objective_ = 0;
  /// How many parts have a cost, and the summed sizes that their errors are relative to.
  int costly_parts_ = 0;
  double error_units_ = 0;
  /// Whether every part so far has a point.
  bool complete_ = true;
  bool hermitian_only_ = false;
  std::vector<Facts> parts_;
};

ProgramResult solve_relaxation(const Statement& statement, Run& run) {
  const std::vector<IndependentPart> parts = independent_parts(statement);
  ProgramSolver apart(statement, run);
  ProgramResult result = apart.solve(parts);
  if (!apart.objectives_cancel()) return result;
  run.note("the parts' objectives cancel; solving those parts together");
  return ProgramSolver(statement, run).solve(with_costs_joined(statement, parts));
}

}  // namespace

ProgramResult solve_program(const Statement& statement, Run& run) {
  std::optional<Statement> whole;
  try {
    if (const double seconds = InteriorSearchPlan::of(statement, run).allowed_seconds; seconds > 0) {
      if (auto found = find_interior_point(statement, seconds, run)) return *std::move(found);
    }
    if (has_held_products(statement)) whole = multiplied_out(statement, run);
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted) throw;
    ProgramResult nothing;
    nothing.scalar = Scalar::of(run.options());
    nothing.ending = run.ending();
    return nothing;
  }
  return solve_relaxation(whole ? *whole : statement, run);
}

}  // namespace lissos
