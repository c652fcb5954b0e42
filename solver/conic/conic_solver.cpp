#include "solver/conic/conic_solver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "solver/conic/assembly.hpp"
#include "solver/conic/conic_checks.hpp"
#include "solver/conic/far_bounds.hpp"
#include "solver/conic/warm_start.hpp"
#include "solver/run/direct.hpp"
#include "solver/run/escalation.hpp"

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

bool has_callbacks(const ConicData& data) {
  return std::ranges::any_of(data.cones, [](const ConeSpec& spec) { return spec.custom != nullptr; });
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

  /// Whether its scaling suits these vectors.
  bool suits(const ConicData& data) const {
    return scaling_.suits(Assembly<T>::vector(data.variables, data.c),
                          Assembly<T>::vector(data.equalities, data.b),
                          Assembly<T>::vector(data.cone_rows, data.h));
  }

  /// `sound` is an iterate in double. A run in double that stalls sets it, and a finer one starts from it.
  ConicResult solve(const ConicData& data, Run& run, Finding& finding, std::optional<Point<double>>& sound) {
    scaling_.set_vectors(problem_, Assembly<T>::vector(data.variables, data.c),
                         Assembly<T>::vector(data.equalities, data.b),
                         Assembly<T>::vector(data.cone_rows, data.h));
    Settings<T> settings = run.settings<T>();
    settings.measure = [&](Solution<T>& candidate) {
      scaling_.measure(problem_, candidate);
      if (!data.maximize) return;
      candidate.progress.primal_objective *= -1;
      candidate.progress.dual_objective *= -1;
    };
    if (sound && !std::is_same_v<T, double>) settings.start = &*sound;
    ConicResult result;
    result.spans = cone_spans(problem_.cones);
    std::optional<FaceSolver> faces;
    if constexpr (std::is_same_v<T, double>) {
      if (FaceSolver::suits(data, run.options()))
        faces.emplace(Assembly<T>::problem(data), data.maximize, run);
    }
    const auto method = [&](Settings<T> own) {
      if (faces)
        own.proceed = [&, log = own.proceed](const Progress& p) { return log(p) && !faces->watch(p); };
      return optimize(own, run, result.warm);
    };
    ConicChecks<T> checks(data, problem_, scaling_, *backend_, vector_bytes(data, sizeof(Wide)) / 4, run);
    Solution<T> solution;
    if (!faces || !faces->solve_evident()) solution = checks.solve(settings, method, finding, sound);
    if (faces && faces->solution) {
      finding = checks.finding_on_face(*faces);
      if (holds(finding.facts.point()) || run.stopping()) {
        result.solution = *std::move(faces->solution);
        result.has_point = result.on_face = true;
        return result;
      }
      run.note("none was verified; going on without a face");
      faces.reset();
      solution = checks.solve(settings, method, finding, sound);
    }
    finding.facts = scaling_.unscaled(finding.facts);
    scaling_.unscale(problem_, solution);

    if constexpr (std::is_same_v<T, Wide>) {
      const Wide value = Assembly<T>::vector(data.variables, data.c).dot(solution.x) + data.offset;
      result.digits = decimal_text(data.maximize ? -value : value, 0);
    }
    result.has_point = !is_ray(solution.outcome);
    const auto rounded = [](const Vector<T>& values) {
      return Vector<double>(values.template cast<double>());
    };
    result.solution = {solution.outcome,    rounded(solution.x), rounded(solution.y),
                       rounded(solution.s), rounded(solution.z), rounded(solution.dual_variable),
                       solution.progress,   solution.iterations, solution.ray_error};
    if (result.has_point && !(result.solution.x.allFinite() && result.solution.z.allFinite())) {
      finding.facts = {};
      finding.refute("the solution is beyond the range of double");
    }
    return result;
  }

 private:
  static ConicProblem<T> checked_problem(const ConicData& data, const Run& run) {
    run.require_memory(vector_bytes(data, sizeof(T)), "the conic program");
    return Assembly<T>::problem(data);
  }

  Solution<T> optimize(Settings<T> settings, Run& run, bool& warm) {
    const Embedding<T> embedding(problem_);
    settings.visit = [&, visit = settings.visit](const Iterate<T>& iterate) {
      warm_starts_.record(embedding, iterate);
      if (visit) visit(iterate);
    };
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
    return run.checkpoints().solve(problem_, *backend_, settings, &Assembly<T>::stated);
  }

  ConicProblem<T> problem_;
  Equilibration<T> scaling_;
  std::unique_ptr<NewtonBackend<T>> backend_;
  WarmStarts<T> warm_starts_;
};

namespace {

class ConicAttempts final : public Attempts {
 public:
  /// `set_up` is the one in double that the solver keeps from call to call.
  ConicAttempts(const ConicData& data, std::unique_ptr<ConicSetUp<double>>& set_up, Run& run)
      : data_(data), set_up_(set_up), reused_(set_up != nullptr), run_(run) {}

  Finding solve(Scalar scalar) override {
    if (!has_cones_in(scalar))
      throw Error(Fault::argument, "an SOS cone on a table works in quad precision at most");
    Finding finding;
    const auto solve_with = [&](auto& set_up) {
      flops_ = set_up.flops(data_);
      return set_up.solve(data_, run_, finding, sound_iterate_);
    };
    if (scalar.precision == Precision::standard) {
      if (!set_up_) set_up_ = std::make_unique<ConicSetUp<double>>(data_, run_);
      last_ = solve_with(*set_up_);
    } else {
      last_ = scalar.run([&]<class T>(T) {
        ConicSetUp<T> own(data_, run_);
        return solve_with(own);
      });
    }
    last_.scalar = scalar;
    has_seen_ray_ |= finding.claim != Status::optimal;
    return finding;
  }

  void keep() override { result = last_; }

  Cost cost(Scalar scalar) const override {
    if (!has_cones_in(scalar) || (has_callbacks(data_) && scalar.precision != Precision::standard))
      return Cost::infinite();
    // An unverified solution is taken on its residuals, which in wide arithmetic can lead an ill-posed
    // program far from its known value. So that arithmetic only settles rays.
    if (scalar.precision == Precision::wide && !has_seen_ray_) return Cost::infinite();
    const auto bytes = static_cast<double>(scalar.bytes());
    // Wide arithmetic has no sparse factorization.
    const auto dense = static_cast<double>(scalar.precision == Precision::wide ? data_.variables : 0);
    return {vector_bytes(data_, bytes) + bytes * dense * dense, flops_ + dense * dense * dense / 3};
  }

  /// A scaling that was made for other vectors may suit these badly.
  Fit fit() override { return reused_ ? Fit::loose : Fit::good; }
  void refit() override {
    set_up_.reset();
    sound_iterate_.reset();
    reused_ = false;
  }

  ConicResult result;

 private:
  bool has_cones_in(Scalar scalar) const {
    return scalar.has_transforms() || std::ranges::none_of(data_.cones, [](const ConeSpec& spec) {
             return spec.sos && spec.sos->lattice;
           });
  }

  const ConicData& data_;
  std::unique_ptr<ConicSetUp<double>>& set_up_;
  bool reused_;
  Run& run_;
  ConicResult last_;
  std::optional<Point<double>> sound_iterate_;
  double flops_ = 0;
  bool has_seen_ray_ = false;
};

}  // namespace

ConicSolver::ConicSolver() = default;
ConicSolver::~ConicSolver() = default;

void ConicSolver::forget() { set_up_.reset(); }

ConicResult ConicSolver::solve(const ConicData& data, Run& run) {
  run.note(fmt::format("{} variables, {} equalities, {} cones with {} rows", data.variables, data.equalities,
                       data.cones.size(), data.cone_rows));
  for (FarBounds far(data);;) {
    if (std::exchange(left_out_, far.rows()) != far.rows()) forget();
    if (left_out_.empty()) return solve_as_given(data, run);
    run.note(fmt::format("leaving out {} bounds that lie far beyond the other data", left_out_.size()));
    ConicResult result = solve_as_given(far.relaxed(), run);
    const bool is_exact = far.lift(result.solution, result.spans);
    result.facts = result.facts.through(is_exact ? Fidelity::exact : Fidelity::outer);
    if (is_exact || far.rows() == left_out_) return result;
    if (!run.stopping()) continue;
    result.ending = run.ending();
    return result;
  }
}

ConicResult ConicSolver::solve_as_given(const ConicData& data, Run& run) {
  if (set_up_ && !set_up_->suits(data)) forget();
  ConicAttempts attempts(data, set_up_, run);
  const Finding finding = escalate(attempts, run);
  attempts.result.facts = finding.facts;
  attempts.result.ending = ending_after(finding, run);
  return std::move(attempts.result);
}

}  // namespace lissos
