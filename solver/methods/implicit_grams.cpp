#include "solver/methods/implicit_grams.hpp"

#include <tuple>
#include <utility>

#include "cones/dual_sos.hpp"
#include "cones/toeplitz_cone.hpp"
#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/phases.hpp"
#include "interp/maps/toeplitz_map.hpp"
#include "solver/judge/absorption/sound_iterates.hpp"

namespace lissos {
namespace {

// The second run starts from an iterate with at least this many times the mu of the first one's best. Each
// start whose Gram matrices are not definite multiplies that again.
constexpr double kFallbackMu = 30;
// A run whose candidates are this often unfit as Gram matrices has lost its accuracy for good.
constexpr int kMostUnfitCandidates = 3;

ConicProblem<double> with_toeplitz_cones(ConicProblem<double> problem) {
  for (ConeUse<double>& use : problem.cones) {
    if (const ToeplitzMap* map = toeplitz_map_of(use)) {
      use.cone = std::make_shared<ToeplitzCone>(map->side(), map->transform(),
                                                static_cast<const DualSosCone<double>&>(*use.cone).start());
    }
  }
  return problem;
}

/// The first run, and the way from its iterates to those of the problem itself.
class ImplicitRun {
 public:
  ImplicitRun(const ConicProblem<double>& problem, const Settings<double>& settings,
              const JudgedStopping<double>& stopping)
      : settings_(settings),
        stopping_(stopping),
        implicit_(with_toeplitz_cones(problem)),
        spans_(cone_spans(implicit_.cones)),
        whole_(problem) {}

  /// The best candidate with its Gram matrices; nothing if those are not definite. Its outcome is `stalled`
  /// unless it is a result, or a limit has been reached.
  std::optional<Solution<double>> solve(const ConicMethod& method) {
    Settings<double> own = settings_;
    own.measure = [this](Solution<double>& candidate) {
      Vector<double> generators = std::exchange(candidate.dual_variable, {});
      if (settings_.measure) settings_.measure(candidate);
      candidate.dual_variable = std::move(generators);
    };
    own.visit = [this](const Iterate<double>& iterate) { path_.push_back({iterate.point, iterate.mu}); };
    // Accepting an unfit candidate, and not keeping it, ends the run.
    JudgedStopping<double> rule = stopping_;
    own.rule = &rule;
    rule.accept = [this](const Solution<double>& candidate) {
      return accepts(candidate) || unfit_ >= kMostUnfitCandidates;
    };
    const Solution<double> last = method(implicit_, own);
    iterations_ = last.iterations;
    best_mu_ = last.progress.mu;
    stopped_ = last.outcome == Outcome::stopped || last.outcome == Outcome::iteration_limit;
    std::optional<Solution<double>> found = std::move(accepted_);
    // A ray that was not accepted is no candidate for a solution.
    if (!found && !is_ray(last.outcome)) {
      const WithoutLimits finishing;
      found = lifted(last);
      if (found && !stopped_) found->outcome = Outcome::stalled;
    }
    if (found) std::tie(found->last_x, found->iterations) = std::tie(last.last_x, last.iterations);
    return found;
  }

  bool is_stopped() const { return stopped_; }
  int iterations() const { return iterations_; }

  /// An iterate of the problem itself, well before the first run's end. Nothing if none is interior.
  std::optional<Point<double>> sound_point() {
    double least = kFallbackMu * best_mu_;
    for (auto visited = path_.rbegin(); visited != path_.rend(); ++visited) {
      if (visited->mu < least) continue;
      if (std::optional<Point<double>> point = lifted(visited->point)) {
        show_path(visited->mu);
        return point;
      }
      least = kFallbackMu * visited->mu;
    }
    return std::nullopt;
  }

 private:
  struct Visited {
    Point<double> point;
    double mu;
  };

  /// The dual variables of the problem itself; nothing unless each Gram matrix is definite.
  std::optional<Vector<double>> grams(const Vector<double>& u, const Vector<double>& dual_variable) const {
    const InPhase phase(Phase::residuals);
    Vector<double> all(whole_.spans().back().dual_variable + whole_.spans().back().dual_variables);
    for (std::size_t k = 0; k < spans_.size(); ++k) {
      const ConeSpan& span = whole_.spans()[k];
      const auto from = dual_variable.segment(spans_[k].dual_variable, spans_[k].dual_variables);
      const ToeplitzMap* map = toeplitz_map_of(whole_.problem().cones[k]);
      if (map == nullptr) {
        all.segment(span.dual_variable, span.dual_variables) = from;
        continue;
      }
      Eigen::Map<Matrix<double>> gram(all.data() + span.dual_variable, map->side(), map->side());
      static_cast<const ToeplitzCone&>(*implicit_.cones[k].cone)
          .write_gram(u.segment(span.row, span.rows), from, gram);
      // The factorization leaves the upper triangle alone, which restores the matrix without a copy.
      const Vector<double> diagonal = gram.diagonal();
      if (!Blas<double>::cholesky(gram)) return std::nullopt;
      gram.diagonal() = diagonal;
      for (Index j = 0; j + 1 < gram.cols(); ++j)
        gram.col(j).tail(gram.rows() - 1 - j) = gram.row(j).tail(gram.rows() - 1 - j).transpose();
    }
    return all;
  }

  std::optional<Point<double>> lifted(Point<double> point) const {
    std::optional<Vector<double>> all = grams(point.u, point.dual_variable);
    if (!all) return std::nullopt;
    point.dual_variable = std::move(*all);
    point.v = whole_.projected(point.dual_variable);
    return point;
  }

  std::optional<Solution<double>> lifted(Solution<double> candidate) const {
    // Exchanging s and z on the cones that are used as their duals is its own inverse.
    const Vector<double> u = whole_.slack({{}, {}, candidate.s, candidate.z, {}});
    std::optional<Vector<double>> all = grams(u, candidate.dual_variable);
    if (!all) return std::nullopt;
    candidate.dual_variable = std::move(*all);
    const Point<double> sides{{}, {}, u, whole_.projected(candidate.dual_variable), {}};
    candidate.z = whole_.multiplier(sides);
    if (settings_.measure && !is_ray(candidate.outcome)) settings_.measure(candidate);
    return candidate;
  }

  /// Lets a judge see the path down to this mu. It corrects a candidate in the metric of an earlier iterate.
  void show_path(double least_mu) {
    for (; stopping_.accept && settings_.visit && shown_ < path_.size() && path_[shown_].mu >= least_mu;
         ++shown_) {
      const auto& [point, mu] = path_[shown_];
      if (SoundIterates<double>::kSpacing * mu > shown_mu_) continue;
      std::optional<Point<double>> whole = lifted(point);
      if (!whole) continue;
      settings_.visit({std::move(*whole), {}, {}, mu});
      shown_mu_ = mu;
    }
  }

  bool accepts(const Solution<double>& candidate) try {
    std::optional<Solution<double>> whole = lifted(candidate);
    if (!whole || (!is_ray(whole->outcome) &&
                   !(whole->progress.error() <= std::max(settings_.tolerance, stopping_.absorbable_error)))) {
      ++unfit_;
      return false;
    }
    show_path(SoundIterates<double>::kSpacing * candidate.progress.mu);
    if (stopping_.accept && !stopping_.accept(*whole)) return false;
    accepted_ = std::move(whole);
    if (!is_ray(accepted_->outcome)) accepted_->outcome = Outcome::optimal;
    return true;
  } catch (const Error& error) {
    // The method then stops at the same limit, with its best candidate.
    if (error.fault() != Fault::interrupted) throw;
    return false;
  }

  const Settings<double>& settings_;
  const JudgedStopping<double>& stopping_;
  ConicProblem<double> implicit_;
  std::vector<ConeSpan> spans_;
  Embedding<double> whole_;
  /// Every iterate, each of which takes memory linear in the degree.
  std::vector<Visited> path_;
  std::size_t shown_ = 0;
  double shown_mu_ = HUGE_VAL;
  int unfit_ = 0;
  std::optional<Solution<double>> accepted_;
  int iterations_ = 0;
  double best_mu_ = 0;
  bool stopped_ = false;
};

}  // namespace

Solution<double> solve_with_implicit_grams(const ConicProblem<double>& problem,
                                           const Settings<double>& settings,
                                           const JudgedStopping<double>& stopping, const ConicMethod& method,
                                           const std::function<bool(double error)>& falls_back) {
  ImplicitRun run(problem, settings, stopping);
  std::optional<Solution<double>> first = run.solve(method);
  if (first && first->outcome != Outcome::stalled) return std::move(*first);

  Settings<double> rest = settings;
  rest.max_iterations = std::max(0, settings.max_iterations - run.iterations());
  Solution<double> second;
  try {
    if (!run.is_stopped() && !falls_back(first ? first->progress.error() : HUGE_VAL) && first)
      return std::move(*first);
    const std::optional<Point<double>> start = run.sound_point();
    rest.start = start ? &*start : nullptr;
    second = method(problem, rest);
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted || !first) throw;
    first->outcome = Outcome::stopped;
    return std::move(*first);
  }
  second.iterations += run.iterations();
  const bool settled = second.outcome == Outcome::optimal || is_ray(second.outcome);
  if (settled || !first || !(first->progress.error() < second.progress.error())) return second;
  std::tie(first->outcome, first->iterations) = std::tie(second.outcome, second.iterations);
  return std::move(*first);
}

}  // namespace lissos
