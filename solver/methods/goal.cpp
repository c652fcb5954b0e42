#include "solver/methods/goal.hpp"

#include "solver/judge/sos/box_residual.hpp"
#include "solver/reduce/scaling/scaling.hpp"

namespace lissos {
namespace {

// A feasible functional with a value below minus this, in units of the objective's size on the box, belongs
// to no point of the box.
constexpr double kDivergedObjective = 1e5;
// The sound iterate is the last iterate before the error falls below the first of these, in a run that
// reaches the second.
constexpr double kSoundError = 1e-2;
constexpr double kErrorPastSound = 1e-4;
// A bound from a proven box has converged once its error is within this factor of the tolerance.
constexpr double kNearTolerance = 10;
// An objective that is less than this many times the gap cannot be told from 0.
constexpr double kDistinctFromZero = 10;
// The error of such an objective is relative to this share of the costs' size: in double, and in wide
// arithmetic.
constexpr double kZeroUnit = 1e-2;
constexpr double kWideZeroUnit = 1e-12;

template <class T>
class BoundGoal final : public Goal<T> {
 public:
  BoundGoal(const ProgramScaling& scaling, const Relaxation<T>& relaxation, const Plan& plan)
      : problem_(*scaling.bound()),
        relaxation_(relaxation),
        plan_(plan),
        sign_(-scaling.sign),
        size_(approximate(problem_.size())),
        offset_(approximate(problem_.offset)) {}

  void watch(Settings<T>& settings) override {
    settings.measure = [this](Solution<T>& candidate) { measure(candidate); };
    if constexpr (std::is_same_v<T, double>) {
      settings.visit = [this](const Iterate<T>& iterate) {
        if (is_early_) sound_iterate_ = std::make_shared<const Point<double>>(iterate.point);
      };
    }
  }

  Claims claims() const override {
    // A bound is a claim of the Gram matrices alone. Feasible points are its test, unless a finer arithmetic
    // has been called in to confirm it.
    return {
        .primal = false,
        .primal_ray = false,
        .strict = std::is_same_v<T, Wide>,
        .gap =
            [this](const Wide& upper, const Wide& lower) {
              return static_cast<double>(abs(upper - lower) / unit_between(static_cast<long double>(upper),
                                                                           static_cast<long double>(lower)));
            },
        .value =
            [this](const Wide& objective) {
              return static_cast<double>(sign_ * (offset_ + size_ * static_cast<long double>(objective)));
            }};
  }

  ExactProblem<T> exact() const override {
    return is_proven(problem_.box) ? ExactProblem<T>() : relaxation_.exact();
  }

  std::optional<std::vector<Rational>> check(const Judge<T>& judge, Solution<T>& solution,
                                             Candidate& candidate) override {
    if (solution.progress.error() < kErrorPastSound) candidate.sound_iterate = sound_iterate_;
    if (solution.outcome != Outcome::primal_infeasible) {
      candidate.functionals = relaxation_.functionals(solution.x);
      candidate.last_functionals = solution.outcome == Outcome::optimal
                                       ? candidate.functionals
                                       : relaxation_.functionals(solution.last_x);
    }
    // Without a ray to find, an unbounded relaxation shows in moments that no point of the box comes near.
    const bool proven = is_proven(problem_.box);
    if (has_diverged_ && solution.outcome == Outcome::stalled && proven)
      solution.outcome = Outcome::dual_infeasible;
    const InPhase phase(Phase::judge);
    Finding& finding = candidate.finding =
        BoxResidual<T>::check(problem_, relaxation_, judge, plan_.accuracy.floor, solution);
    if (finding.facts.bound().support == Support::none) return std::nullopt;
    // Such a bound holds at any iterate. A factorization can be expected to take it near the tolerance.
    if (proven && plan_.method != MethodId::conjugate_gradients &&
        finding.error > kNearTolerance * plan_.accuracy.tolerance)
      finding.evidence = Evidence::none;
    return std::vector<Rational>();
  }

 private:
  long double unit_between(long double upper, long double lower) const {
    return std::max(plan_.accuracy.floor,
                    std::min(abs(offset_ + size_ * upper), abs(offset_ + size_ * lower))) /
           size_;
  }

  void measure(Solution<T>& candidate) {
    const T upper = relaxation_.conic().c.dot(candidate.x);
    const T lower = -candidate.y[0];
    const T unit = unit_between(static_cast<long double>(upper), static_cast<long double>(lower));
    Progress& progress = candidate.progress;
    has_diverged_ |= upper < -kDivergedObjective && progress.primal_residual < 1 / kDivergedObjective;
    progress.primal_objective =
        static_cast<double>(sign_ * (offset_ + size_ * static_cast<long double>(upper)));
    progress.dual_objective =
        static_cast<double>(sign_ * (offset_ + size_ * static_cast<long double>(lower)));
    progress.dual_residual = static_cast<double>(BoxResidual<T>::size(relaxation_, candidate) / unit);
    progress.gap = static_cast<double>(std::max(abs(upper - lower), candidate.s.dot(candidate.z)) / unit);
    is_early_ &= progress.error() >= kSoundError;
  }

  const ScaledRequirement& problem_;
  const Relaxation<T>& relaxation_;
  const Plan& plan_;
  int sign_;
  long double size_;
  long double offset_;
  bool has_diverged_ = false;
  bool is_early_ = true;
  std::shared_ptr<const Point<double>> sound_iterate_;
};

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

/// The program is the conic problem's dual.
template <class T>
class OptimumGoal final : public Goal<T> {
 public:
  OptimumGoal(const ScaledStatement& scaled, const Relaxation<T>& relaxation)
      : scaling_(*scaled.scaling),
        program_(scaled.program),
        relaxation_(relaxation),
        offset_(approximate(scaling_.offset)),
        factor_(scaling_.sign * approximate(scaling_.size)) {
    for (const ScaledSos& sos : program_.constraints) sizes_.emplace_back(sos.p.entries);
    for (const Affine& zero : program_.zeros) sizes_.emplace_back(std::span(&zero, 1));
  }

  void watch(Settings<T>& settings) override {
    settings.measure = [this](Solution<T>& candidate) { measure(candidate); };
  }

  Claims claims() const override {
    // On a face the moments say nothing of the whole program.
    Claims claims{.primal = has_objective() && !program_.has_faces, .users = ConicSide::dual};
    claims.value = [this](const Wide& objective) {
      return in_user_units(static_cast<long double>(-objective));
    };
    if (!has_objective()) return claims;
    claims.gap = [this](const Wide& primal, const Wide& dual) {
      return relative_error(static_cast<long double>(-dual), abs(static_cast<long double>(primal - dual)));
    };
    return claims;
  }

  ExactProblem<T> exact() const override { return relaxation_.exact(); }

  std::optional<std::vector<Rational>> check(const Judge<T>& judge, Solution<T>& solution,
                                             Candidate& candidate) override {
    Finding& finding = candidate.finding = judge.finding(solution);
    finding.facts = finding.facts.in_units(scaling_.sign * scaling_.offset, scaling_.size);
    const bool ray = is_ray(solution.outcome);
    candidate.functionals = candidate.last_functionals =
        relaxation_.functionals(ray ? solution.x : solution.last_x);
    if (ray) return std::nullopt;
    if (!solution.y.allFinite())
      throw Error(Fault::too_large, "the unknowns are beyond the range of floating point");
    const auto value = static_cast<long double>(relaxation_.conic().b.dot(solution.y));
    const long double gap = gap_of(solution);
    finding.may_be_zero = has_objective() && may_be_zero(value, gap);
    candidate.result.unit = finding.unit = static_cast<double>(unit_of_error(value, gap));
    if (solution.y.size() > 0) candidate.size = static_cast<double>(solution.y.cwiseAbs().maxCoeff());
    candidate.sound_iterate = judge.sound_iterate(solution);
    for (std::size_t k = 0; k < program_.constraints.size(); ++k)
      candidate.ratios.push_back(relaxation_.diagonal_ratios(solution, k));

    const std::optional<Judgement::Witness>& verified = judge.judgement().dual;
    if (verified) {
      judge.judgement().copy_dual_to(solution);
      measure(solution);
      finding.value = solution.progress.primal_objective;
    }
    candidate.result.residual = solution.progress.primal_residual;
    std::vector<Rational> unknowns(program_.cost.size());
    for (Index j = 0; j < length(unknowns); ++j)
      unknowns[j] = verified ? exactly(verified->point.free[j]) : exactly(solution.y[j]);
    return unknowns;
  }

 private:
  bool has_objective() const { return !relaxation_.conic().b.isZero(0); }
  double in_user_units(long double value) const { return static_cast<double>(offset_ + factor_ * value); }

  bool may_be_zero(long double value, long double gap) const {
    return abs(offset_ + factor_ * value) <= kDistinctFromZero * abs(factor_) * gap;
  }

  /// The size in the user's units that an error is relative to, for this scaled objective and gap.
  long double unit_of_error(long double value, long double gap) const {
    if (!may_be_zero(value, gap)) return abs(offset_ + factor_ * value);
    return (std::is_same_v<T, Wide> ? kWideZeroUnit : kZeroUnit) * std::min(1.0L, abs(factor_));
  }

  double relative_error(long double value, long double gap) const {
    return static_cast<double>(std::min(abs(factor_) * gap / unit_of_error(value, gap), 1.0L));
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
      const T of_unknowns = candidate.y.size() > 0 ? conic.a.col(column).dot(candidate.y) : T(0);
      const T miss = abs(conic.c[column] + of_unknowns);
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

  const ProgramScaling& scaling_;
  const ScaledProgram& program_;
  const Relaxation<T>& relaxation_;
  /// The user's objective is offset + factor * cost^T u.
  long double offset_;
  long double factor_;
  std::vector<TermSizes> sizes_;
};

}  // namespace

template <class T>
std::unique_ptr<Goal<T>> Goal<T>::of(const ScaledStatement& scaled, const Relaxation<T>& relaxation,
                                     const Plan& plan) {
  if (scaled.bound()) return std::make_unique<BoundGoal<T>>(*scaled.scaling, relaxation, plan);
  return std::make_unique<OptimumGoal<T>>(scaled, relaxation);
}

LISSOS_INSTANTIATE(Goal);

}  // namespace lissos
