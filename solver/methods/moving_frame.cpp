#include "solver/methods/moving_frame.hpp"

#include <fmt/format.h>

#include "solver/ipm/termination.hpp"
#include "solver/methods/factoring_backend.hpp"
#include "solver/methods/frame/local_frame.hpp"

namespace lissos {
namespace {

// The Newton matrix's condition grows at most as 1 / mu^2. A frame is left when that bound has reached this,
// which is a few digits later than the condition does.
constexpr double kFrameCondition = 1e18;
constexpr int kMostFrames = 40;
// So many frames in a row that each cut mu by less than the second factor are a stall.
constexpr int kMostIdleFrames = 2;
constexpr double kLeastFrameGain = 0.1;
// A point without an objective is judged once its frame has cut the residuals to this share, and a ray once
// tau has fallen to this share of kappa.
constexpr double kAbsorbableShare = 1e-3;
// A solution that is verified with too wide a gap is followed by one with this many times less.
constexpr double kClosingFactor = 5;
// One that is not verified is followed by others with these many times less, since the interior may be thin,
// or the solution false. After the first few, a verified point is enough, and a long solve ends.
constexpr double kDeepeningFactors[] = {300, 300, 300, 1e5, 1e5, 1e5};
constexpr int kFewDeepenings = 3;
constexpr double kShortSeconds = 1;
// On the way to a far solution the iterates look like a ray for a few frames.
constexpr int kMostRays = 8;
// The frames leave the central path of their start for the feasible one at most so often.
constexpr int kMostCentrings = 2;
// A slack's residual is only compared with thresholds that are many digits apart.
constexpr double kSlackBits = 6;

/// Ends a run when its frame is used up, or the error has reached the target.
class FrameRule final : public StoppingRule<double> {
 public:
  explicit FrameRule(double least_mu) : least_mu_(least_mu) {}
  bool prefers(const Progress& /*later*/, const Progress& /*best*/) const override { return true; }
  bool ends_at(const Solution<double>& last, int /*age*/, double tolerance) override {
    return last.progress.mu <= least_mu_ || (last.progress.iteration > 0 && last.progress.gap <= tolerance);
  }
  bool ends_at_ray(const Solution<double>& /*ray*/) override { return false; }

 private:
  double least_mu_;
};

class FrameSolve {
 public:
  FrameSolve(const Relaxation<Wide>& relaxation, const Settings<Wide>& settings, Judge<Wide>& judge,
             const Plan& plan, Run& run)
      : relaxation_(relaxation),
        settings_(settings),
        judge_(judge),
        plan_(plan),
        run_(run),
        frame_(relaxation, settings.start, run.observer()),
        target_(has_objective() ? settings.tolerance : kAbsorbableShare) {}

  Solution<Wide> solve(Result& report) {
    Outcome outcome = Outcome::stalled;
    try {
      bool has_stalled = false;
      for (int count = 1, idle = 0;
           count <= kMostFrames && iterations_ < 2 * settings_.max_iterations && idle < kMostIdleFrames;
           ++count) {
        if (count > 1) frame_.move(last_, has_stalled);
        report.numbers = {Precision::wide, frame_.bits()};
        run_.note(fmt::format("frame {}, from products in {} bits", count, frame_.bits()));
        const auto backend = factoring_backend(frame_.problem(), run_, "the Newton system");
        report.newton = backend->name();
        enter_frame();
        Solution<double> solution;
        bool is_over = false;
        do {
          solution = run_in_frame(*backend);
          is_over = solution.x.size() != last_.x.size() || solution.outcome == Outcome::stopped ||
                    is_answered(solution, *backend);
        } while (!is_over && !centred_ && solution.outcome == Outcome::optimal &&
                 solution.progress.mu > least_mu());
        if (solution.outcome == Outcome::stopped) {
          outcome = solution.outcome;
          if (!is_verified_) best_ = measured(solution);
        }
        if (is_over) break;
        // On the way to a far solution the residuals grow as tau falls.
        residual_share_ = std::min(1.0, residual_share_ * solution.progress.mu / last_.tau);
        has_stalled = solution.outcome == Outcome::stalled && !centred_;
        idle = solution.progress.mu > kLeastFrameGain && !centred_ ? idle + 1 : 0;
        if (centred_) last_ = *std::exchange(centred_, std::nullopt);
      }
    } catch (const Error& error) {
      // What the frames have found so far stands.
      if (best_.x.size() == 0 || (error.fault() != Fault::too_large && error.fault() != Fault::interrupted))
        throw;
      run_.note(error.what());
      if (error.fault() == Fault::interrupted) outcome = Outcome::stopped;
    }
    if (best_.x.size() == 0) throw Error(Fault::too_large, "the method cannot start in the frame");
    if (!is_verified_ && (best_.outcome != Outcome::optimal || outcome == Outcome::stopped))
      best_.outcome = outcome;
    // A false solution shows in frames that cannot go on from it.
    if (!is_verified_ && best_.outcome == Outcome::optimal && is_deep_)
      judge_.weigh(with_interior_slack(best_));
    best_.iterations = iterations_;
    return std::move(best_);
  }

 private:
  bool has_objective() const { return judge_.claims().gap != nullptr; }

  /// The solution in the relaxation's coordinates, with its errors there.
  Solution<Wide> measured(const Solution<double>& solution) const {
    const InPhase phase(Phase::residuals);
    Solution<Wide> whole = frame_.lifted(solution);
    const Wide::Precision digits(frame_.bits());
    const ConicProblem<Wide>& conic = relaxation_.conic();
    Vector<Wide> miss = conic.b;
    for_each_entry(conic.a, [&](Index i, Index j, const Wide& value) { miss[i] -= value * whole.x[j]; });
    whole.progress.primal_residual =
        miss.size() == 0
            ? 0
            : static_cast<double>(miss.cwiseAbs().maxCoeff() / (1 + conic.b.cwiseAbs().maxCoeff()));
    settings_.measure(whole);
    return whole;
  }

  /// Adds to each cone's slack as little of its interior point as takes it inside, within a factor of
  /// 2^kSlackBits.
  Solution<Wide> with_interior_slack(Solution<Wide> solution) const {
    const Wide::Precision digits(frame_.bits());
    const std::vector<ConeUse<Wide>>& cones = relaxation_.conic().cones;
    for (std::size_t k = 0; const ConeSpan& span : cone_spans(cones)) {
      const Cone<Wide>& cone = *cones[k++].cone;
      auto slack = solution.s.segment(span.row, span.rows);
      if (cone.evaluate(slack)) continue;
      const Vector<Wide> inward = cone.interior_point();
      double outside = -frame_.bits(), inside = frame_.bits();
      const auto moved = [&](double bits) -> Vector<Wide> { return slack + Wide(std::exp2(bits)) * inward; };
      while (inside - outside > kSlackBits) {
        const double middle = (inside + outside) / 2;
        (cone.evaluate(moved(middle)) ? inside : outside) = middle;
      }
      slack = moved(inside);
    }
    return solution;
  }

  double least_mu() const { return sqrt(frame_.condition() / kFrameCondition); }

  void enter_frame() {
    last_ = frame_.centre();
    const Embedding<double> embedding(frame_.problem());
    Solution<Wide> centre = measured(Termination<double>(embedding).candidate({last_, {}, {}, 1}));
    judge_.remember(centre);
    at_centre_ = centre.progress;
    if (best_.outcome != Outcome::optimal) best_ = std::move(centre);
  }

  /// Takes steps from `last_` until the frame is used up or the target is reached.
  Solution<double> run_in_frame(NewtonBackend<double>& backend) {
    const Embedding<double> embedding(frame_.problem());
    const Termination<double> termination(embedding);
    const ChangeOfCoordinates change = frame_.change();
    FrameRule rule(least_mu());
    Settings<double> own;
    own.tolerance = target_;
    own.max_iterations = settings_.max_iterations;
    own.scaled_steps = settings_.scaled_steps;
    own.rule = &rule;
    own.visit = [this](const Iterate<double>& iterate) { last_ = iterate.point; };
    Progress shown;
    own.measure = [&](Solution<double>& candidate) {
      Progress& progress = candidate.progress;
      // All residuals fall in step with mu, but for the division by tau.
      const double share = progress.mu / candidate.divisor;
      const double middle = (progress.primal_objective + progress.dual_objective) / 2;
      const double distance =
          std::max(abs(progress.primal_objective - progress.dual_objective), candidate.s.dot(candidate.z));
      progress.gap = has_objective() ? judge_.claims().gap(change.objective(middle + distance / 2),
                                                           change.objective(middle - distance / 2))
                                     : share * residual_share_;
      shown = {iterations_,
               judge_.claims().value(change.objective(progress.dual_objective)),
               judge_.claims().value(change.objective(progress.primal_objective)),
               share * at_centre_.primal_residual,
               share * at_centre_.dual_residual,
               has_objective() ? progress.gap : 0,
               at_centre_.mu * progress.mu,
               progress.step};
    };
    own.proceed = [&](const Progress& progress) {
      if (progress.iteration == 0 && iterations_ > 0) return true;
      shown.iteration = iterations_ += progress.iteration > 0 ? 1 : 0;
      return settings_.proceed(shown);
    };
    Solution<double> solution =
        InteriorPoint<double>::solve_from(embedding, {last_, std::nullopt}, backend, own);
    if (solution.x.size() == last_.x.size() && solution.outcome != Outcome::stopped &&
        last_.tau < kAbsorbableShare * last_.kappa) {
      if (auto ray = termination.ray({last_, {}, {}, solution.progress.mu})) return *std::move(ray);
    }
    return solution;
  }

  /// Shows the solution to the judge if it is worth that. True if no further frame is needed.
  bool is_answered(Solution<double> solution, NewtonBackend<double>& backend) {
    const bool ray = is_ray(solution.outcome);
    const double gap = solution.progress.gap;
    const bool is_stuck =
        solution.outcome == Outcome::stalled && has_objective() && gap <= settings_.tolerance;
    if (!ray && gap > target_ && !is_stuck) return false;
    Judge<double> inner = judge_.in_coordinates(frame_.problem(), frame_.exact(), frame_.change(),
                                                deepenings_ >= kFewDeepenings);
    solution.progress.primal_residual = solution.progress.dual_residual = 0;
    if (!has_objective()) solution.progress.gap = 0;
    inner.solve(&backend, {}, [&](const Settings<double>&) { return solution; });
    const Judgement& found = inner.judgement();
    const bool is_verified = found.evidence == Evidence::verified;
    const bool has_lost_point = judge_.judgement().dual && !found.dual;
    if (is_verified ? !is_verified_ || found.gap < judge_.judgement().gap
                    : !is_verified_ && !ray && !has_lost_point) {
      if (!ray) solution.outcome = Outcome::optimal;
      best_ = ray ? frame_.lifted(solution) : measured(solution);
      judge_.adopt(inner, frame_.change(), best_);
      is_verified_ = is_verified;
    }
    if (is_verified && judge_.judgement().gap <= Judge<Wide>::kGapFactor * settings_.tolerance) return true;
    if (ray) return ++rays_ == kMostRays;
    // On a thin set the feasible path is far from this one at any depth, and the way there wears a frame out.
    if (!is_verified && inner.nearly_feasible() && centrings_++ < kMostCentrings) {
      centred_ = inner.nearly_feasible();
      return false;
    }
    const bool is_enough =
        deepenings_ >= kFewDeepenings && (judge_.judgement().dual || plan_.seconds() > kShortSeconds ||
                                          iterations_ > settings_.max_iterations);
    is_deep_ = is_enough || deepenings_ == std::ssize(kDeepeningFactors);
    if (is_deep_) return true;
    target_ = gap / (is_verified ? kClosingFactor : kDeepeningFactors[deepenings_]);
    ++deepenings_;
    return false;
  }

  const Relaxation<Wide>& relaxation_;
  const Settings<Wide>& settings_;
  Judge<Wide>& judge_;
  const Plan& plan_;
  Run& run_;
  LocalFrame frame_;
  Progress at_centre_;
  Point<double> last_;
  /// The gap at which the next solution is judged, if its frame lasts that long.
  double target_;
  int deepenings_ = 0;
  /// Whether an unverified solution was followed as far as it is worth.
  bool is_deep_ = false;
  /// What the earlier frames have left of the residuals. Without an objective it stands for the gap.
  double residual_share_ = 1;
  int rays_ = 0;
  int centrings_ = 0;
  /// If present, the next frame is made for this point in place of the last iterate.
  std::optional<Point<double>> centred_;
  int iterations_ = 0;
  /// The last solution that was judged, unless an earlier one fared better. Before that, the last centre.
  Solution<Wide> best_;
  bool is_verified_ = false;
};

}  // namespace

Optimizer<Wide> in_moving_frame(const Plan& plan, Run& run) {
  return [&](const Relaxation<Wide>& relaxation, const Settings<Wide>& settings, Judge<Wide>& judge,
             Result& report) { return FrameSolve(relaxation, settings, judge, plan, run).solve(report); };
}

}  // namespace lissos
