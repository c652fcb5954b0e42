#include "solver/conic/conic_solver.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "solver/conic/assembly.hpp"
#include "solver/conic/equilibration.hpp"
#include "solver/conic/warm_start.hpp"
#include "solver/run/direct.hpp"
#include "solver/run/second_opinion.hpp"

namespace lissos {
namespace {

// The directions, trial points and the warm start's trail hold about this many copies of each vector.
constexpr double kVectorCopies = 60;
// The barriers of two iterates and their products hold about this many copies of a cone's matrices.
constexpr double kMatrixCopiesInCones = 12;

double vector_bytes(const ConicData& data, double scalar_bytes) {
  double entries = kVectorCopies * static_cast<double>(data.variables + data.equalities + data.cone_rows);
  for (const ConeSpec& spec : data.cones)
    entries += (spec.sos ? kVectorCopies / 2 : kMatrixCopiesInCones) * spec.matrix_entries();
  return scalar_bytes * entries;
}

}  // namespace

template <class T>
class ConicSetUp {
 public:
  ConicSetUp(const ConicData& data, const Run& run)
      : problem_(checked_problem(data, run)), scaling_(problem_) {
    backend_ = factoring_backend(problem_, run, "the conic program", vector_bytes(data, sizeof(T)));
  }

  /// The flops of an iteration, roughly.
  double flops(const ConicData& data) const {
    double sum = Backends<T>::direct_flops(problem_);
    for (const ConeSpec& spec : data.cones) {
      if (spec.kind != ConeKind::nonnegative) sum += 100 * pow(spec.matrix_entries(), 1.5);
      if (spec.sos) sum += pow(spec.dimension(), 3);
    }
    return sum;
  }

  /// With `second`, this is a SecondOpinion.
  ConicResult solve(const ConicData& data, Run& run, bool second = false) {
    scaling_.set_vectors(problem_, Assembly<T>::vector(data.variables, data.c),
                         Assembly<T>::vector(data.equalities, data.b),
                         Assembly<T>::vector(data.cone_rows, data.h));
    Settings<T> settings = SecondOpinion::settings<T>(run, second);
    settings.measure = [&](Solution<T>& candidate) {
      scaling_.judge(problem_, candidate);
      if (!data.maximize) return;
      candidate.progress.primal_objective *= -1;
      candidate.progress.dual_objective *= -1;
    };
    ConicResult result;
    Solution<T> solution = optimize(settings, run, result.warm);
    if (solution.outcome == Outcome::dual_infeasible)
      solution = confirm_unbounded(std::move(solution), settings, run);
    scaling_.unscale(problem_, solution);

    if constexpr (std::is_same_v<T, Wide>) {
      const Wide value = Assembly<T>::vector(data.variables, data.c).dot(solution.x) + data.offset;
      result.digits = decimal_text(data.maximize ? -value : value, 0);
    }
    result.has_point = !is_ray(solution.outcome);
    result.spans = cone_spans(problem_.cones);
    const auto rounded = [](const Vector<T>& values) {
      return Vector<double>(values.template cast<double>());
    };
    result.solution = {solution.outcome,    rounded(solution.x), rounded(solution.y),
                       rounded(solution.s), rounded(solution.z), rounded(solution.partner),
                       solution.progress,   solution.iterations, solution.ray_error};
    return result;
  }

 private:
  static ConicProblem<T> checked_problem(const ConicData& data, const Run& run) {
    run.require_memory(vector_bytes(data, sizeof(T)), "the conic program");
    return Assembly<T>::problem(data);
  }

  Solution<T> optimize(Settings<T> settings, Run& run, bool& warm) {
    const Embedding<T> embedding(problem_);
    settings.visit = [&](const Iterate<T>& iterate) { warm_starts_.record(embedding, iterate); };
    backend_->restart();
    if (auto start = run.options().warm_start ? warm_starts_.start(embedding) : std::nullopt) {
      run.note("starting from an iterate of the last solve");
      Solution<T> solution = InteriorPoint<T>::solve_from(embedding, *std::move(start), *backend_, settings);
      warm = solution.outcome != Outcome::stalled ||
             (solution.iterations > 0 && solution.progress.error() <= run.options().accepted_error());
      if (warm) return solution;
      run.note("starting afresh");
      backend_->restart();
    }
    warm_starts_.clear();
    return run.checkpoints().solve(problem_, *backend_, settings);
  }

  /// A direction of improvement makes the program unbounded only if it has a point to start from.
  Solution<T> confirm_unbounded(Solution<T> ray, Settings<T> settings, Run& run) {
    run.note("the objective improves along a ray; looking for a feasible point");
    problem_.c.setZero();
    settings.measure = [this](Solution<T>& candidate) {
      scaling_.judge(problem_, candidate);
      candidate.progress.dual_residual = candidate.progress.gap = 0;
    };
    backend_->restart();
    Solution<T> point = InteriorPoint<T>::solve(problem_, *backend_, settings);
    if (point.outcome == Outcome::primal_infeasible) return point;
    if (point.progress.error() <= run.options().accepted_error()) return ray;
    point.progress.gap = std::numeric_limits<double>::infinity();
    point.progress.primal_objective = point.progress.dual_objective =
        std::numeric_limits<double>::quiet_NaN();
    return point;
  }

  ConicProblem<T> problem_;
  Equilibration<T> scaling_;
  std::unique_ptr<NewtonBackend<T>> backend_;
  WarmStarts<T> warm_starts_;
};

namespace {

/// A ray rules out only solutions of moderate size. Puts a second opinion in its place if that finds one.
void check_ray(const ConicData& data, double flops, Run& run, ConicResult& first) {
  const auto is_narrow = [](const ConeSpec& spec) { return spec.custom || (spec.sos && spec.sos->lattice); };
  if (!SecondOpinion::is_cheap(flops, true) || std::ranges::any_of(data.cones, is_narrow)) return;
  run.note("checking the result in 256 bits");
  ConicResult second =
      SecondOpinion::kScalar.run([&]<class T>(T) { return ConicSetUp<T>(data, run).solve(data, run, true); });
  const Outcome outcome = second.solution.outcome;
  if (outcome == first.solution.outcome || (outcome != Outcome::optimal && !is_ray(outcome))) return;
  first = std::move(second);
  first.scalar = SecondOpinion::kScalar;
}

}  // namespace

ConicSolver::ConicSolver() = default;
ConicSolver::~ConicSolver() = default;

void ConicSolver::forget() { set_up_.reset(); }

ConicResult ConicSolver::solve(const ConicData& data, Run& run) {
  const Options& options = run.options();
  const auto error = [](const ConicResult& result) {
    return result.has_point ? result.solution.progress.error() : 0;
  };
  run.note(fmt::format("{} variables, {} equalities, {} cones with {} rows", data.variables, data.equalities,
                       data.cones.size(), data.cone_rows));
  ConicResult result;
  const auto solve_in = [&](Scalar scalar) {
    if (!scalar.has_transforms() &&
        std::ranges::any_of(data.cones, [](const ConeSpec& spec) { return spec.sos && spec.sos->lattice; }))
      throw Error(Fault::argument, "an SOS cone on a table works in quad precision at most");
    ConicResult solved = scalar.run([&]<class T>(T) { return ConicSetUp<T>(data, run).solve(data, run); });
    solved.scalar = scalar;
    return solved;
  };
  if (options.precision > Precision::standard) {
    result = solve_in(Scalar::of(options));
  } else {
    const bool reused = set_up_ != nullptr;
    if (!reused) set_up_ = std::make_unique<ConicSetUp<double>>(data, run);
    result = set_up_->solve(data, run);
    const auto falls_short = [&] {
      return result.solution.outcome == Outcome::stalled && error(result) > options.accepted_error();
    };
    if (reused && falls_short()) {
      run.note("scaling afresh for the new vectors");
      set_up_ = std::make_unique<ConicSetUp<double>>(data, run);
      result = set_up_->solve(data, run);
    }
    if (falls_short() && options.precision == Precision::automatic &&
        set_up_->flops(data) <= kCheapExtendedFlops &&
        std::ranges::none_of(data.cones, [](const ConeSpec& spec) { return spec.custom != nullptr; })) {
      run.note("solving again in extended precision");
      ConicResult precise = solve_in({Precision::extended});
      if (error(precise) < error(result)) result = std::move(precise);
    }
    if (is_ray(result.solution.outcome)) check_ray(data, set_up_->flops(data), run, result);
  }

  const Outcome outcome = result.solution.outcome;
  if (outcome == Outcome::primal_infeasible) {
    result.verdict = run.verdict(Status::infeasible, "the constraints cannot all hold");
  } else if (outcome == Outcome::dual_infeasible) {
    result.verdict = run.verdict(
        Status::unbounded, "the constraints can be met, and allow the objective to improve without limit");
  } else {
    result.verdict = error(result) <= options.accepted_error() ? run.verdict(Status::optimal)
                                                               : run.unfinished(outcome, error(result));
  }
  return result;
}

}  // namespace lissos
