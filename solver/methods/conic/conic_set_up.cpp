#include "solver/methods/conic/conic_set_up.hpp"

#include "solver/conic/assembly.hpp"
#include "solver/methods/conic/conic_checks.hpp"
#include "solver/methods/factoring_backend.hpp"

namespace lissos {
namespace {

// The directions, trial points and the warm start's trail hold about this many copies of each vector.
constexpr double kVectorCopies = 60;
// The barriers of two iterates and their products hold about this many copies of a cone's matrices.
constexpr double kMatrixCopiesInCones = 12;

template <class T>
ConicProblem<T> problem_within_memory(const ConicData& data, const Run& run) {
  run.require_memory(conic_vector_bytes(data, sizeof(T)), "the conic program");
  return Assembly<T>::problem(data);
}

}  // namespace

double conic_vector_bytes(const ConicData& data, double scalar_bytes) {
  double entries = kVectorCopies * static_cast<double>(data.variables + data.equalities + data.cone_rows);
  for (const ConeSpec& spec : data.cones)
    entries += (spec.sos ? kVectorCopies / 2 : kMatrixCopiesInCones) * spec.matrix_entries();
  return scalar_bytes * entries;
}

template <class T>
ConicSetUp<T>::ConicSetUp(const ConicData& data, const Run& run)
    : problem_(problem_within_memory<T>(data, run)),
      scaling_(problem_),
      backend_(factoring_backend(problem_, run, "the conic program", conic_vector_bytes(data, sizeof(T)))) {}

template <class T>
double ConicSetUp<T>::flops(const ConicData& data) const {
  double sum = Backends<T>::direct_flops(problem_);
  for (const ConeSpec& spec : data.cones) {
    if (spec.kind != ConeKind::nonnegative) sum += 100 * pow(spec.matrix_entries(), 1.5);
    if (spec.sos) sum += pow(spec.dimension(), 3);
  }
  return sum;
}

template <class T>
bool ConicSetUp<T>::suits(const ConicData& data) const {
  return scaling_.suits(Assembly<T>::vector(data.variables, data.c),
                        Assembly<T>::vector(data.equalities, data.b),
                        Assembly<T>::vector(data.cone_rows, data.h));
}

template <class T>
ConicResult ConicSetUp<T>::solve(const ConicData& data, const Plan& plan, Choice choice, Run& run,
                                 Candidate& candidate) {
  scaling_.set_vectors(problem_, Assembly<T>::vector(data.variables, data.c),
                       Assembly<T>::vector(data.equalities, data.b),
                       Assembly<T>::vector(data.cone_rows, data.h));
  Settings<T> settings = run.settings<T>(plan);
  settings.measure = [&](Solution<T>& candidate) {
    scaling_.measure(problem_, candidate);
    if (!data.maximize) return;
    candidate.progress.primal_objective *= -1;
    candidate.progress.dual_objective *= -1;
  };
  ConicResult result;
  result.scalar = plan.scalar;
  Finding& finding = candidate.finding;
  result.spans = cone_spans(problem_.cones);
  std::optional<FaceSolver> faces;
  if constexpr (std::is_same_v<T, double>) {
    if (choice.faces && FaceSolver::suits(data))
      faces.emplace(Assembly<T>::problem(data), data.maximize, plan, run);
  }
  const auto method = [&](Settings<T> own) {
    if (faces) own.proceed = [&, log = own.proceed](const Progress& p) { return log(p) && !faces->watch(p); };
    return optimize(own, plan, choice, run, result.warm);
  };
  ConicChecks<T> checks(data, problem_, scaling_, *backend_, conic_vector_bytes(data, sizeof(Wide)) / 4, plan,
                        run);
  Solution<T> solution;
  if (!faces || !faces->solve_evident())
    solution = checks.solve(settings, method, finding, &candidate.sound_iterate);
  if (faces && faces->solution) {
    finding = checks.finding_on_face(*faces);
    if (holds(finding.facts.point()) || run.stopping()) {
      result.solution = *std::move(faces->solution);
      result.has_point = result.on_face = true;
      return result;
    }
    run.note("none was verified; going on without a face");
    faces.reset();
    solution = checks.solve(settings, method, finding, &candidate.sound_iterate);
  }
  finding.facts = scaling_.unscaled(finding.facts);
  scaling_.unscale(problem_, solution);

  if constexpr (std::is_same_v<T, Wide>) {
    const Wide value = Assembly<T>::vector(data.variables, data.c).dot(solution.x) + data.offset;
    result.digits = decimal_text(data.maximize ? -value : value, 0);
  }
  result.has_point = !is_ray(solution.outcome);
  const auto rounded = [](const Vector<T>& values) { return Vector<double>(values.template cast<double>()); };
  result.solution = {solution.outcome,    rounded(solution.x), rounded(solution.y),
                     rounded(solution.s), rounded(solution.z), rounded(solution.dual_variable),
                     solution.progress,   solution.iterations, solution.ray_error};
  if (result.has_point && !(result.solution.x.allFinite() && result.solution.z.allFinite())) {
    finding.facts = {};
    finding.refute("the solution is beyond the range of double");
  }
  return result;
}

template <class T>
Solution<T> ConicSetUp<T>::optimize(Settings<T> settings, const Plan& plan, Choice choice, Run& run,
                                    bool& warm) {
  const Embedding<T> embedding(problem_);
  settings.visit = [&, visit = settings.visit](const Iterate<T>& iterate) {
    warm_starts_.record(embedding, iterate);
    if (visit) visit(iterate);
  };
  backend_->restart();
  if (auto start = choice.warm_start ? warm_starts_.start(embedding) : std::nullopt) {
    run.note("starting from an iterate of the last solve");
    Solution<T> solution = InteriorPoint<T>::solve_from(embedding, *std::move(start), *backend_, settings);
    warm = solution.outcome != Outcome::stalled ||
           (solution.iterations > 0 && solution.progress.error() <= plan.accuracy.accepted_error());
    if (warm) return solution;
    run.note("starting afresh");
    backend_->restart();
  }
  warm_starts_.clear();
  return run.checkpoints().solve(problem_, *backend_, settings, &Assembly<T>::stated);
}

LISSOS_INSTANTIATE(ConicSetUp);

}  // namespace lissos
