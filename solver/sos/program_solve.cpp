#include "solver/sos/program_solve.hpp"

#include <algorithm>

#include "solver/sos/plan.hpp"
#include "solver/sos/scaling/scaling.hpp"
#include "solver/sos/structure/faces.hpp"
#include "solver/sos/structure/structure.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {
namespace {

// An objective that is less than this many times the gap cannot be told from 0.
constexpr double kDistinctFromZero = 10;
// The error of such an objective is relative to this share of the costs' size: in double, and in wide
// arithmetic.
constexpr double kZeroUnit = 1e-2;
constexpr double kWideZeroUnit = 1e-12;
// Down to this error, the iterates of double are as good as any, and a sound run takes far fewer steps.
constexpr double kApproachedError = 1e-6;
constexpr int kMostApproachingSteps = 60;
// Each round removes one level of degeneracy, and programs from practice have few.
constexpr int kMostFaceRounds = 8;

/// The size of a constraint at given values of the unknowns, against which its residual is measured. An
/// unknown that has run away excuses no larger residual.
class TermSizes {
 public:
  explicit TermSizes(std::span<const Affine> entries) {
    for (const Affine& entry : entries) {
      for (auto part = entry.upper_bound(kNoUnknown); part != entry.end(); ++part)
        parts_.emplace_back(part->first, nearest<double>(size_of(part->second)));
    }
  }

  template <class T>
  T at(const Vector<T>& unknowns) const {
    T largest = 1;
    for (const auto& [unknown, size] : parts_)
      largest = std::max(largest, size * std::min(abs(unknowns[unknown]), T(kRunaway)));
    return largest;
  }

 private:
  std::vector<std::pair<int, double>> parts_;
};

/// One run of the method on a program's relaxation. The program is the conic problem's dual.
template <class T>
class ProgramRun {
 public:
  ProgramRun(const ScaledProgram& program, ObjectiveUnits units, Run& run)
      : program_(program),
        units_(units),
        run_(run),
        relaxation_(program, run.observer(), SpaceChoice::of_solve(program, run.options())) {
    for (const ScaledSos& sos : program.constraints) sizes_.emplace_back(sos.p.entries);
    for (const Affine& zero : program.zeros) sizes_.emplace_back(std::span(&zero, 1));
  }

  /// With `interior`, only a point with no singular Gram matrix is verified.
  void solve(bool interior, const Point<double>* start = nullptr) {
    Claims claims;
    // On a face the moments say nothing of the whole program.
    claims.primal = has_objective() && !has_faces(program_);
    claims.on_faces = !interior;
    claims.users = ConicSide::dual;
    if (has_objective())
      claims.gap = [this](const Wide& primal, const Wide& dual) {
        return relative_error(static_cast<long double>(-dual), abs(static_cast<long double>(primal - dual)));
      };
    Judge<T> judge(relaxation_.conic(), relaxation_.exact(), claims, run_.options().accepted_error());
    Settings<T> settings = run_.settings<T>();
    settings.measure = [this](Solution<T>& candidate) { measure(candidate); };
    settings.start = start;
    solution_ =
        PlannedSolve<T>::run(relaxation_.conic(), program_.iterative ? Steps::of_program : Steps::none,
                             settings, &judge, run_, newton_);
    judgement_ = judge.judgement();
    finding_ = judge.finding(solution_);
    if constexpr (std::is_same_v<T, double>) sound_iterate_ = judge.sound_iterate(solution_);
  }

  /// The iterate at which an unjudged run comes near an optimum. Nothing if it does not get there.
  std::optional<Point<T>> approach() {
    Settings<T> settings = run_.settings<T>();
    settings.tolerance = kApproachedError;
    settings.max_iterations = kMostApproachingSteps;
    settings.measure = [this](Solution<T>& candidate) { measure(candidate); };
    Point<T> last;
    settings.visit = [&](const Iterate<T>& iterate) { last = iterate.point; };
    solution_ = PlannedSolve<T>::run(relaxation_.conic(), Steps::none, settings, nullptr, run_, newton_);
    return solution_.outcome == Outcome::optimal ? std::optional(std::move(last)) : std::nullopt;
  }

  ProgramSolution result() {
    ProgramSolution result;
    result.newton = newton_;
    result.finding = finding_;
    const bool ray = is_ray(solution_.outcome);
    result.functionals = relaxation_.functionals(ray ? solution_.x : solution_.last_x);
    if (ray) return result;
    if (!solution_.y.allFinite())
      throw Error(Fault::too_large, "the unknowns are beyond the range of floating point");

    Finding& finding = result.finding;
    const auto value = static_cast<long double>(relaxation_.conic().b.dot(solution_.y));
    const long double gap = gap_of(solution_);
    finding.may_be_zero = has_objective() && may_be_zero(value, gap);
    finding.unit = static_cast<double>(unit_of_error(value, gap));
    if (solution_.y.size() > 0) result.size = static_cast<double>(solution_.y.cwiseAbs().maxCoeff());
    result.sound_iterate = std::move(sound_iterate_);
    result.feasible = judgement_.dual.has_value();
    for (std::size_t k = 0; k < program_.constraints.size(); ++k)
      result.ratios.push_back(relaxation_.diagonal_ratios(solution_, k));
    if (judgement_.dual) {
      judgement_.copy_dual_to(solution_);
      measure(solution_);
      finding.value = solution_.progress.primal_objective;
    }
    for (Index j = 0; j < length(program_.cost); ++j)
      result.unknowns.push_back(judgement_.dual ? exactly(judgement_.dual->point.free[j])
                                                : exactly(solution_.y[j]));
    result.residual = solution_.progress.primal_residual;
    result.representations = relaxation_.representations(solution_);
    return result;
  }

  bool is_feasible() const { return !is_ray(solution_.outcome) && judgement_.dual; }

  /// Empty for a ray.
  std::vector<std::vector<Matrix<Wide>>> grams() const {
    std::vector<std::vector<Matrix<Wide>>> all;
    for (std::size_t k = 0; k < program_.constraints.size() && !is_ray(solution_.outcome); ++k) {
      all.emplace_back();
      for (const Matrix<T>& gram : relaxation_.grams(solution_, k))
        all.back().push_back(gram.template cast<Wide>());
    }
    return all;
  }

 private:
  bool has_objective() const { return !relaxation_.conic().b.isZero(0); }
  double in_user_units(long double value) const {
    return static_cast<double>(units_.offset + units_.factor * value);
  }

  bool may_be_zero(long double value, long double gap) const {
    return abs(units_.offset + units_.factor * value) <= kDistinctFromZero * abs(units_.factor) * gap;
  }

  /// The size in the user's units that an error is relative to, for this scaled objective and gap.
  long double unit_of_error(long double value, long double gap) const {
    if (!may_be_zero(value, gap)) return abs(units_.offset + units_.factor * value);
    return (std::is_same_v<T, Wide> ? kWideZeroUnit : kZeroUnit) * std::min(1.0L, abs(units_.factor));
  }

  double relative_error(long double value, long double gap) const {
    return static_cast<double>(std::min(abs(units_.factor) * gap / unit_of_error(value, gap), 1.0L));
  }

  /// The residuals can cancel the objectives' difference by accident, but not the complementarity.
  long double gap_of(const Solution<T>& candidate) const {
    const T difference = relaxation_.conic().b.dot(candidate.y) + relaxation_.conic().c.dot(candidate.x);
    return static_cast<long double>(std::max(abs(difference), candidate.s.dot(candidate.z)));
  }

  /// Restates the progress in the program's terms.
  void measure(Solution<T>& candidate) const {
    const ConicProblem<T>& conic = relaxation_.conic();
    const auto violations = relaxation_.violations(candidate);
    T residual = 0;
    // Each residual moves the objective by about its value under the functional.
    T effect = 0;
    for (std::size_t k = 0; k < violations.size(); ++k) {
      residual = std::max(residual, violations[k].on_box / sizes_[k].at(candidate.y));
      effect += violations[k].residual * abs(violations[k].mass);
    }
    for (Index k = 0; k < length(program_.zeros); ++k) {
      const Index column = conic.c.size() - length(program_.zeros) + k;
      const T miss = abs(conic.c[column] + conic.a.col(column).dot(candidate.y));
      residual = std::max(residual, miss / sizes_[violations.size() + k].at(candidate.y));
      effect += miss * abs(candidate.x[column]);
    }
    const T value = conic.b.dot(candidate.y);
    const T limit = -conic.c.dot(candidate.x);
    Progress& progress = candidate.progress;
    progress.primal_objective = in_user_units(static_cast<long double>(value));
    progress.dual_objective = in_user_units(static_cast<long double>(limit));
    progress.dual_residual = progress.primal_residual;
    progress.primal_residual = isfinite(effect) ? static_cast<double>(residual) : HUGE_VAL;
    progress.gap = relative_error(static_cast<long double>(value),
                                  std::max(gap_of(candidate), static_cast<long double>(effect)));
    // Without an objective, any point that satisfies the constraints is the answer.
    if (!has_objective()) progress.gap = progress.dual_residual = 0;
  }

  const ScaledProgram& program_;
  ObjectiveUnits units_;
  Run& run_;
  Relaxation<T> relaxation_;
  std::vector<TermSizes> sizes_;
  Solution<T> solution_;
  std::string newton_;
  Judgement judgement_;
  Finding finding_;
  std::optional<Point<double>> sound_iterate_;
};

}  // namespace

ScaledProgram without_objective(ScaledProgram program) {
  std::ranges::fill(program.cost, 0);
  return program;
}

ProgramSolution solve_scaled(const ScaledProgram& program, ObjectiveUnits units, Scalar scalar, Run& run,
                             const Point<double>* start) {
  return scalar.run([&]<class T>(T) {
    ProgramRun<T> own(program, units, run);
    own.solve(false, start);
    return own.result();
  });
}

std::optional<Point<double>> approach_in_double(const ScaledProgram& program, ObjectiveUnits units,
                                                Run& run) try {
  return ProgramRun<double>(program, units, run).approach();
} catch (const Error& error) {
  // Data that double cannot hold are what the precision was stated for.
  if (error.fault() != Fault::input && error.fault() != Fault::argument) throw;
  return std::nullopt;
}

std::optional<ScaledProgram> on_least_face(ScaledProgram program, Scalar scalar, Run& run) {
  const std::vector<Rational> cost = program.cost;
  program = without_objective(std::move(program));
  for (int round = 0; round < kMostFaceRounds && !run.stopping(); ++round) {
    run.note(round == 0 ? "looking for an interior point"
                        : "looking for one on a face: " + StructureReport(program).text());
    bool interior = false;
    const auto grams = scalar.run([&]<class T>(T) {
      ProgramRun<T> own(program, {}, run);
      own.solve(true);
      interior = own.is_feasible();
      return interior ? decltype(own.grams())() : own.grams();
    });
    if (interior) {
      program.cost = cost;
      return program;
    }
    const Wide::Precision digits(scalar.precision == Precision::wide ? scalar.bits : Wide::kQuadBits);
    if (grams.empty() || !reduce_faces(program, grams)) break;
  }
  return std::nullopt;
}

}  // namespace lissos
