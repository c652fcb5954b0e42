#include "solver/run/conic_session.hpp"

#include <fmt/format.h>
#include "solver/reduce/conic/far_bounds.hpp"
#include "solver/reduce/conic/stretched_cones.hpp"
#include "solver/run/first_version.hpp"
#include "solver/run/loop.hpp"

namespace lissos {
namespace {

/// A conic program is its own relaxation, so it has one plan, and remedies.
class ConicPlanner final : public Planner {
 public:
  ConicPlanner(const ConicData& data, Plan plan) : data_(data), plans_{std::move(plan)} {}

  const std::vector<Plan>& relaxations(const Place& place) const override {
    return place.products ? none_ : plans_;
  }

  std::optional<Cost> cost(const Plan& plan, const Series& series) const override {
    const bool has_callbacks =
        std::ranges::any_of(data_.cones, [](const ConeSpec& spec) { return spec.custom != nullptr; });
    // An unverified solution is taken on its residuals, which in wide arithmetic can lead an ill-posed
    // program far from its known value. So that arithmetic only settles rays.
    if (plan.on_face || plan.method != MethodId::direct || (has_callbacks && !plan.scalar.is_double()) ||
        (plan.scalar.is_wide() && std::ranges::none_of(series.attempts, &Attempt::claims_ray)))
      return std::nullopt;
    const auto bytes = static_cast<double>(plan.scalar.bytes());
    // Wide arithmetic has no sparse factorization.
    const auto dense = static_cast<double>(plan.scalar.is_wide() ? data_.variables : 0);
    return Cost{conic_vector_bytes(data_, bytes) + bytes * dense * dense,
                series.attempts.back().result.plan.cost.flops + dense * dense * dense / 3};
  }

 private:
  const ConicData& data_;
  std::vector<Plan> plans_, none_;
};

}  // namespace

ConicResult ConicSession::solve(const ConicData& data, const Options& options, Run& run) {
  run.note(fmt::format("{} variables, {} equalities, {} cones with {} rows", data.variables, data.equalities,
                       data.cones.size(), data.cone_rows));
  for (FarBounds far(data);;) {
    if (std::exchange(left_out_, far.rows()) != far.rows()) forget();
    if (left_out_.empty()) return solve_as_given(data, options, run);
    run.note(fmt::format("leaving out {} bounds that lie far beyond the other data", left_out_.size()));
    const Run::Within within(run, "far bounds");
    ConicResult result = solve_as_given(far.relaxed(), options, run);
    const bool is_exact = far.lift(result.solution, result.spans);
    result.facts = result.facts.through(is_exact ? Fidelity::exact : Fidelity::outer);
    if (is_exact || far.rows() == left_out_) return result;
    if (!run.stopping()) continue;
    result.ending = run.ending(options.accuracy());
    return result;
  }
}

ConicResult ConicSession::solve_as_given(const ConicData& data, const Options& options, Run& run) {
  if (set_up_ && !set_up_->suits(data)) forget();
  const bool may_use_faces = resuming_options(options, run).routes.conic_faces;
  Plan stated = options.plan(Question::optimum);
  stated.method = MethodId::direct;
  stated.degrees = {};
  History history(Question::optimum, options);
  std::vector<ConicResult> results;
  // The cones as they are solved, and as the last attempt would have them.
  StretchedCones cones(data), fitted(data);
  make_attempts(ConicPlanner(data, stated), history, run, [&](const Step& step) {
    if (step.purpose == Purpose::refit) {
      forget();
      cones = fitted;
    }
    const std::optional<ConicData> stretched =
        cones.is_identity() ? std::nullopt : std::optional(cones.stretched());
    const ConicData& form = stretched ? *stretched : data;
    Candidate candidate;
    // A scaling that was made for other vectors may suit these badly.
    if (history.series.empty() && set_up_) candidate.refit.emplace();
    const auto solve_with = [&](auto& set_up) {
      candidate.result.plan.cost.flops = set_up.flops(form);
      return set_up.solve(form, step.plan, {options.warm_start, may_use_faces}, run, candidate);
    };
    const bool is_kept = step.plan.scalar.is_double() && !stretched;
    if (is_kept && !set_up_) set_up_ = std::make_unique<ConicSetUp<double>>(data, run);
    ConicResult& result =
        results.emplace_back(is_kept ? solve_with(*set_up_) : step.plan.scalar.run([&]<class T>(T) {
          ConicSetUp<T> own(form, run);
          return solve_with(own);
        }));
    cones.lift(result.solution, result.spans);
    fitted = cones;
    if (!candidate.finding.is_conclusive() && result.has_point &&
        result.solution.x.size() == data.variables && fitted.fit(result.solution.x))
      candidate.refit = Refit{{}, true};
    if (stretched) candidate.result.structure.used.emplace_back("stretched cones");
    if (result.on_face) candidate.result.structure.used.emplace_back("facial reduction");
    return candidate;
  });
  if (results.empty()) throw Error(Fault::interrupted, history.obstacle);
  const Series& series = history.series[0];
  ConicResult result = std::move(results[series.kept]);
  result.facts = series.answer().finding.facts;
  result.ending = ending_after(series.answer(), run);
  return result;
}

}  // namespace lissos
