#include "solver/sos/program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cfloat>

#include "solver/poly/domain.hpp"
#include "solver/sos/doubts.hpp"
#include "solver/sos/plan.hpp"
#include "solver/sos/retry.hpp"
#include "solver/sos/scaling/diagonal_filter.hpp"

namespace lissos {
namespace {

// A residual puts a solution in doubt once it reaches this share of the smallest term.
constexpr double kHiddenShare = 1e-3;
// So does an unknown of this many times its expected size, beside which residuals look small.
constexpr int kRunaway = 10000;
// A second opinion confirms a solution with this error, or with this share of the first one's.
constexpr double kFineError = 1e-15;
constexpr double kLeastGain = 1e-3;

/// What one run of the method says about a program, in scaled terms.
struct ProgramAttempt {
  Outcome outcome = Outcome::stopped;
  Progress progress;
  std::vector<Rational> unknowns;
  std::vector<Representation> representations;
  std::vector<Functional> headings;
  /// Whether the residual may hide terms, and no second opinion could be had.
  bool unchecked = false;
  /// Whether the error stays however many digits there are, as it does if the program is barely infeasible.
  bool stuck = false;
};

/// The size of a constraint at given values of the unknowns, against which its residual is measured.
class TermSizes {
 public:
  TermSizes(std::span<const Affine> entries, const std::vector<Rational>& unknown_sizes) {
    for (const Affine& entry : entries) {
      for (const auto& [unknown, p] : entry) {
        const double size = static_cast<double>(approximate(size_of(p)));
        // Unknowns may all tend to 0, so each counts as at least 1, or its expected size if that is less.
        floor_ = std::max(floor_,
                          unknown == kNoUnknown ? size
                          : unknown < length(unknown_sizes)
                              ? size / std::max(1.0, static_cast<double>(approximate(unknown_sizes[unknown])))
                              : size);
        if (unknown != kNoUnknown) parts_.emplace_back(unknown, size);
      }
    }
  }

  template <class T>
  T at(const Vector<T>& unknowns) const {
    T largest = floor_ > 0 ? floor_ : 1.0;
    // An unknown far past its expected size is running away, and must not excuse a residual.
    for (const auto& [unknown, size] : parts_)
      largest = std::max(largest, size * std::min(abs(unknowns[unknown]), T(100)));
    return largest;
  }

 private:
  double floor_ = 0;
  std::vector<std::pair<int, double>> parts_;
};

template <class T>
ProgramAttempt attempt_program(const ProgramScaling& scaling, const ScaledProgram& program, Run& run,
                               bool second) {
  const Relaxation<T> relaxation(program, run.observer());
  const ConicProblem<T>& conic = relaxation.conic();
  std::vector<TermSizes> sizes;
  for (const ScaledSos& sos : program.constraints) sizes.emplace_back(sos.p.entries, scaling.unknown_sizes);
  for (const Affine& zero : program.zeros) sizes.emplace_back(std::span(&zero, 1), scaling.unknown_sizes);
  const long double size = approximate(scaling.size);
  const long double offset = approximate(scaling.offset);

  Settings<T> settings = SecondOpinion::settings<T>(run, second);
  settings.measure = [&](Solution<T>& candidate) {
    const auto misses = relaxation.misses(candidate);
    T residual = 0;
    T effect = 0;
    for (std::size_t k = 0; k < misses.size(); ++k) {
      residual = std::max(residual, misses[k].on_box / sizes[k].at(candidate.y));
      effect += misses[k].residual * abs(misses[k].mass);
    }
    for (Index k = 0; k < length(program.zeros); ++k) {
      const Index column = conic.c.size() - length(program.zeros) + k;
      const T miss = abs(conic.c[column] + conic.a.col(column).dot(candidate.y));
      residual = std::max(residual, miss / sizes[misses.size() + k].at(candidate.y));
      effect += miss * abs(candidate.x[column]);
    }
    // The program is the conic problem's dual, so the two change places.
    const T value = conic.b.dot(candidate.y);
    const T limit = -conic.c.dot(candidate.x);
    Progress& progress = candidate.progress;
    progress.primal_objective =
        static_cast<double>(offset + scaling.sign * size * static_cast<long double>(value));
    progress.dual_objective =
        static_cast<double>(offset + scaling.sign * size * static_cast<long double>(limit));
    progress.dual_residual = progress.primal_residual;
    progress.primal_residual = static_cast<double>(residual);
    const long double unit =
        std::max<long double>(std::min(1.0L, size), abs(progress.primal_objective)) / size;
    progress.gap =
        static_cast<double>(std::max({abs(value - limit), candidate.s.dot(candidate.z), effect}) / unit);
    // Without an objective, any point that satisfies the constraints is the answer.
    if (conic.b.isZero(0)) progress.gap = progress.dual_residual = 0;
  };
  std::string newton;
  const Solution<T> solution = PlannedSolve<T>::run(conic, false, settings, run, newton);

  ProgramAttempt attempt{
      solution.outcome, solution.progress, {}, {}, relaxation.functionals(solution.last_x)};
  if (!solution.y.allFinite())
    throw Error(Fault::too_large, "the unknowns are beyond the range of floating point");
  for (Index j = 0; j < length(program.cost); ++j) attempt.unknowns.push_back(exactly(solution.y[j]));
  attempt.representations = relaxation.representations(solution);
  return attempt;
}

class ProgramSolver {
 public:
  ProgramSolver(const Statement& statement, Run& run)
      : statement_(statement), run_(run), options_(run.options()) {}

  ProgramResult solve() {
    try {
      search();
    } catch (const Error& error) {
      if (error.fault() != Fault::interrupted) throw;
    }
    if (outcome_ == Outcome::dual_infeasible || outcome_ == Outcome::primal_infeasible) result_ = {};
    if (outcome_ == Outcome::dual_infeasible) {
      const bool domains = std::ranges::any_of(statement_.requirements,
                                               [](const Requirement& r) { return !r.domain.empty(); });
      result_.verdict = run_.verdict(
          Status::infeasible,
          domains ? "the constraints have no certificate at this order; a higher one may give one"
                  : "the constraints cannot all hold");
    } else if (outcome_ == Outcome::primal_infeasible) {
      result_.verdict = run_.verdict(
          Status::unbounded, "the constraints can be met, and allow the objective to improve without limit");
    } else if (stuck_ && error_ <= options_.accepted_error()) {
      result_.verdict = run_.verdict(
          Status::inaccurate,
          fmt::format("a residual of {:.1e} remains in 256 bits, so the program may be infeasible", error_));
    } else {
      result_.verdict = error_ <= options_.accepted_error() ? run_.verdict(Status::optimal)
                                                            : run_.unfinished(outcome_, error_);
    }
    const auto remark = [&reason = result_.verdict.reason](const std::string& text) {
      reason += (reason.empty() ? "" : "; ") + text;
    };
    if (Reduction::stated(options_).can_lose() || options_.gram_cone != GramCone::sos)
      remark("this is the program as --sparsity and --gram restrict it");
    if (unchecked_ && result_.verdict.status == Status::optimal)
      remark("the residual may outweigh a constraint's smallest terms; rescale, or ask for a --certificate");
    return std::move(result_);
  }

 private:
  void search() {
    std::vector<LocalRequirement> requirements =
        local_requirements(statement_, options_, options_.takes_real_squares());
    run_.require_memory(unreduced_cost(requirements, statement_, options_).bytes, "the program");
    filter_bases(statement_, requirements, options_);
    const auto scale = [&] {
      return ProgramScaling(statement_, requirements, usable_oracle(options_, Scalar::of(options_)),
                            Reduction::stated(options_),
                            options_.gram_cone == GramCone::sos ? Family::chebyshev : Family::monomial);
    };
    ProgramScaling scaling = scale();
    const bool hermitian =
        std::ranges::any_of(requirements, [](const LocalRequirement& r) { return has_complex(r.parts); });
    Retry retry(run_, [&](std::size_t bytes) {
      return hermitian && bytes > sizeof(Extended) ? Cost{HUGE_VAL, HUGE_VAL}
                                                   : program_cost(scaling.program, bytes);
    });
    const auto run_method = [&] {
      run_.note(fmt::format("{} unknowns; {}", statement_.scalar_unknowns(),
                            StructureReport(scaling.program).text()));
      scalar_ = retry.scalar();
      ProgramAttempt attempt =
          scalar_.run([&]<class T>(T) { return attempt_program<T>(scaling, scaling.program, run_, false); });
      spread_ = 1;
      for (const LocalRequirement& r : requirements) spread_ = std::max(spread_, term_spread(r, statement_));
      const bool hides = hides_terms(attempt);
      const bool checked = (hides || is_doubtful(attempt, requirements)) && check(scaling, attempt);
      attempt.unchecked = hides && !checked;
      return attempt;
    };
    while (true) {
      ProgramAttempt attempt = run_method();
      if (attempt.outcome == Outcome::primal_infeasible) {
        // A direction of improvement makes the program unbounded only if it has a point to start from.
        std::ranges::fill(scaling.program.cost, 0);
        const ProgramAttempt feasibility = run_method();
        const bool feasible = feasibility.outcome != Outcome::dual_infeasible &&
                              feasibility.progress.error() <= options_.accepted_error();
        outcome_ = feasible ? attempt.outcome : feasibility.outcome;
        return;
      }
      if (attempt.outcome == Outcome::dual_infeasible) {
        // A point that nearly satisfies the constraints outweighs a ray found later in another box.
        if (!(error_ < 1e-3)) outcome_ = attempt.outcome;
        return;
      }
      outcome_ = attempt.outcome;
      if (attempt.progress.error() < error_) keep(attempt, scaling, requirements, scalar_);
      if (run_.stopping() || error_ <= options_.accepted_error()) return;

      std::vector<LocalRequirement> refitted = requirements;
      bool outside = false;
      for (std::size_t k = 0; k < requirements.size(); ++k) {
        // A proven box is kept: the constraint must hold on all of it, not only where it is tight.
        if (is_proven(requirements[k].box)) continue;
        const auto box = better_box(requirements[k].box, requirements[k].parts, attempt.headings[k], nullptr);
        if (!box || is_inside(*box, requirements[k].box)) continue;
        refitted[k].box = requirements[k].bases.empty() ? *box : centred_box(*box);
        outside = true;
      }
      if (!retry.next(outside, outside, false)) return;
      if (!retry.rescaled()) continue;
      requirements = std::move(refitted);
      scaling = scale();
    }
  }

  static bool is_ray(const ProgramAttempt& attempt) {
    return attempt.outcome == Outcome::primal_infeasible || attempt.outcome == Outcome::dual_infeasible;
  }

  /// A ray only rules out unknowns of moderate size. A solution is in doubt as a bound is.
  bool is_doubtful(const ProgramAttempt& attempt, const std::vector<LocalRequirement>& requirements) const {
    if (!SecondOpinion::is_finer_than(scalar_)) return false;
    if (is_ray(attempt)) return true;
    if (!(attempt.progress.error() <= options_.accepted_error())) return false;
    if (std::ranges::any_of(attempt.unknowns, [](const Rational& u) { return abs(u) > kRunaway; }))
      return true;
    for (std::size_t k = 0; k < requirements.size(); ++k) {
      if (!is_proven(requirements[k].box) && flat_directions(attempt.representations[k]) > 1) return true;
    }
    return false;
  }

  bool hides_terms(const ProgramAttempt& attempt) const {
    return !is_ray(attempt) && SecondOpinion::is_finer_than(scalar_) &&
           attempt.progress.error() <= options_.accepted_error() &&
           spread_ * std::max(attempt.progress.primal_residual, DBL_EPSILON) > kHiddenShare;
  }

  /// Puts a second opinion in the place of a result that it contradicts. False if none could be had.
  bool check(const ProgramScaling& scaling, ProgramAttempt& first) {
    const std::optional<ScaledProgram> fine = fine_program(scaling.program, options_, is_ray(first));
    if (!fine) return false;
    run_.note("checking the result in 256 bits");
    ProgramAttempt second = SecondOpinion::kScalar.run(
        [&]<class T>(T) { return attempt_program<T>(scaling, *fine, run_, true); });
    if (second.outcome == Outcome::stopped) return false;
    const double error = second.progress.error();
    const bool gains =
        error <= kFineError || (!is_ray(first) && error <= kLeastGain * first.progress.error());
    second.stuck = !is_ray(second) && second.outcome != Outcome::optimal &&
                   !(gains && error * spread_ <= options_.accepted_error());
    if (!is_ray(first) && !is_ray(second) && !second.stuck) {
      const double before = first.progress.primal_objective, after = second.progress.primal_objective;
      if (error <= options_.accepted_error() &&
          abs(after - before) <= options_.accepted_error() * std::max(1.0, abs(before)))
        return true;
    }
    if (second.outcome == first.outcome && is_ray(first)) return true;
    first = std::move(second);
    scalar_ = SecondOpinion::kScalar;
    return true;
  }

  void keep(const ProgramAttempt& attempt, const ProgramScaling& scaling,
            const std::vector<LocalRequirement>& requirements, Scalar scalar) {
    error_ = attempt.progress.error();
    unchecked_ = attempt.unchecked;
    stuck_ = attempt.stuck;
    Rational objective = 0;
    for (std::size_t j = 0; j < attempt.unknowns.size(); ++j)
      objective += scaling.program.cost[j] * attempt.unknowns[j];
    objective = scaling.offset + scaling.sign * scaling.size * objective;
    const Wide::Precision digits(scalar.precision == Precision::wide ? scalar.bits : 64);
    result_ = {{},
               scalar,
               StructureReport(scaling.program),
               nearest<double>(objective),
               decimal_text(widened(objective), 0),
               attempt.progress.primal_residual,
               scaling.values(statement_, attempt.unknowns),
               {}};
    for (std::size_t k = 0; k < requirements.size(); ++k) {
      const LocalRequirement& local = requirements[k];
      Certificate certificate =
          unscaled_certificate(attempt.representations[k], scaling.constraint_sizes[k], local.domain,
                               scaling.domain_sizes[k], local.box, local.parts, local.order);
      certificate.coordinates = local.coordinates;
      for (ChebyshevMoments& moments : certificate.terms.moments) {
        moments.values *= static_cast<double>(approximate(scaling.size / scaling.constraint_sizes[k]));
      }
      result_.certificates.emplace_back(local.index, std::move(certificate));
    }
  }

  const Statement& statement_;
  Run& run_;
  const Options& options_;
  ProgramResult result_;
  /// Of the last attempt.
  Scalar scalar_;
  double spread_ = 1;
  Outcome outcome_ = Outcome::stopped;
  bool unchecked_ = false;
  bool stuck_ = false;
  double error_ = std::numeric_limits<double>::infinity();
};

}  // namespace

ProgramResult solve_program(const Statement& statement, Run& run) {
  return ProgramSolver(statement, run).solve();
}

}  // namespace lissos
