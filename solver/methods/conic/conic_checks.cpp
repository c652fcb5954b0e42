#include "solver/methods/conic/conic_checks.hpp"

#include <algorithm>

#include "solver/conic/assembly.hpp"
#include "solver/judge/absorption/rounded_cone.hpp"
#include "solver/judge/inference.hpp"

namespace lissos {
namespace {

// A side with an interior has a point that the judge can verify long before the residuals are small.
constexpr double kRoughTolerance = 1e-2;

template <class T>
double largest_of(const Vector<T>& values) {
  return values.size() == 0 ? 0 : static_cast<double>(values.cwiseAbs().maxCoeff());
}

template <class T>
double side_size(const Solution<T>& solution, ConicSide side) {
  return largest_of(side == ConicSide::primal ? solution.s : solution.z);
}

bool has_sos_cones(const ConicData& data) {
  return std::ranges::any_of(data.cones, [](const ConeSpec& spec) { return spec.sos != nullptr; });
}

}  // namespace

// The factors of the scaling are powers of two, and so round nothing.
template <class T>
ExactProblem<T> ConicChecks<T>::exact_problem() const {
  const double bytes =
      3.0 * sizeof(Wide) * static_cast<double>(problem_.a.nonZeros() + problem_.g.nonZeros());
  if (bytes + other_bytes_ > run_.memory_budget()) return {};
  return {[this] {
    // Callbacks have no wide form, so an orthant holds their place.
    std::vector<ConeSpec> cones = data_.cones;
    for (ConeSpec& spec : cones) {
      if (spec.custom) spec = {ConeKind::nonnegative, spec.size};
    }
    ConicProblem<Wide> exact = Assembly<Wide>::problem(
        {data_.variables, data_.equalities, data_.cone_rows, {}, {}, {}, {}, {}, cones});
    for (std::size_t k = 0; k < cones.size(); ++k) {
      if (data_.cones[k].custom)
        exact.cones[k] = {rounded_cone(data_.cones[k].custom), problem_.cones[k].dual};
    }
    std::ranges::copy(problem_.c, exact.c.begin());
    std::ranges::copy(problem_.b, exact.b.begin());
    std::ranges::copy(problem_.h, exact.h.begin());
    exact.a = problem_.a.template cast<Wide>();
    exact.g = problem_.g.template cast<Wide>();
    for (Vector<Wide>* values : {&exact.c, &exact.b, &exact.h})
      Assembly<Wide>::restore_roots({values->data(), static_cast<std::size_t>(values->size())});
    for (SparseMatrix<Wide>* matrix : {&exact.a, &exact.g})
      Assembly<Wide>::restore_roots({matrix->valuePtr(), static_cast<std::size_t>(matrix->nonZeros())});
    return exact;
  }};
}

template <class T>
Solution<T> ConicChecks<T>::judged(const Settings<T>& settings, Claims claims, const Method& method,
                                   Finding& finding, std::shared_ptr<const Point<double>>* sound) {
  Judge<T> judge(problem_, exact_problem(), std::move(claims), plan_.accuracy.accepted_error());
  Solution<T> solution = judge.solve(&backend_, settings, method);
  finding = judge.finding(solution);
  // Many conic programs have no interior, and their published values are those of their residuals. So no
  // finer arithmetic is to check a solution.
  if (finding.claim == Status::optimal && finding.evidence == Evidence::plausible)
    finding.evidence = Evidence::unchecked;
  finding.unit = std::max(1.0, abs(finding.value));
  if (sound != nullptr) *sound = judge.sound_iterate(solution);
  return solution;
}

template <class T>
Solution<T> ConicChecks<T>::solve(const Settings<T>& settings, const Method& method, Finding& finding,
                                  std::shared_ptr<const Point<double>>* sound) {
  // With an SOS cone on points, an optimum cannot be judged.
  const bool has_objective = !problem_.c.isZero(0);
  // Without an objective the whole claim is that there is a point. One that exists only in the limit may grow
  // too slowly to show at the tolerance, so the method goes on as long as it gains digits.
  Claims claims{.primal = !has_sos_cones(data_),
                .dual = has_objective && !has_sos_cones(data_),
                .strict = !has_objective && !has_sos_cones(data_)};
  if (has_objective) {
    claims.gap = [this](const Wide& primal, const Wide& dual) {
      return scaling_.relative_gap(static_cast<T>(primal), static_cast<T>(dual), 0);
    };
  }
  Solution<T> solution = judged(settings, std::move(claims), method, finding, sound);
  if (finding.claim == Status::unbounded) {
    confirm_unbounded(solution, finding);
  } else if (finding.claim == Status::optimal) {
    test_solution(solution, finding);
  }
  return solution;
}

template <class T>
Solution<T> ConicChecks<T>::find_point(ConicSide side, Wanted wanted, Finding& finding) {
  const bool primal = side == ConicSide::primal;
  const std::tuple vectors(problem_.c, problem_.b, problem_.h);
  if (primal) problem_.c.setZero();
  if (!primal) problem_.b.setZero(), problem_.h.setZero();
  Settings<T> settings = run_.settings<T>(plan_);
  settings.start = nullptr;
  if (wanted.verified) settings.tolerance = kRoughTolerance;
  settings.measure = [&](Solution<T>& candidate) {
    scaling_.measure(problem_, candidate);
    (primal ? candidate.progress.dual_residual : candidate.progress.primal_residual) =
        candidate.progress.gap = 0;
  };
  backend_.restart();
  const auto method = [this](const Settings<T>& own) {
    return InteriorPoint<T>::solve(problem_, backend_, own);
  };
  Solution<T> point =
      judged(settings, {primal, !primal, true, wanted.verified, !wanted.interior, {}, side}, method, finding);
  finding.facts = tested_by_size(finding, side_size(point, side));
  std::tie(problem_.c, problem_.b, problem_.h) = vectors;
  return point;
}

template <class T>
Finding ConicChecks<T>::finding_on_face(const FaceSolver& faces) {
  const Solution<double>& solution = *faces.solution;
  const double data_size = faces.other_side == ConicSide::primal
                               ? std::max(largest_of(Assembly<double>::vector(data_.equalities, data_.b)),
                                          largest_of(Assembly<double>::vector(data_.cone_rows, data_.h)))
                               : largest_of(Assembly<double>::vector(data_.variables, data_.c));
  // Across a duality gap, the other side comes near the face's value only by running away.
  const bool is_large = !(side_size(solution, faces.other_side) <= kRunaway * data_size);
  run_.note("looking for a point of the other side");
  Finding other;
  find_point(faces.other_side, {is_large, true}, other);
  Finding finding{Status::optimal, Evidence::unchecked, Outcome::optimal, solution.progress.error(),
                  solution.progress.primal_objective};
  finding.facts = solution_from_face((data_.maximize ? -1 : 1) * finding.value, finding.error,
                                     plan_.accuracy.accepted_error(), other.facts);
  return finding;
}

template <class T>
void ConicChecks<T>::test_solution(const Solution<T>& solution, Finding& finding) {
  if (!finding.is_conclusive() || finding.evidence == Evidence::verified) return;
  const double size = std::max(side_size(solution, ConicSide::primal), side_size(solution, ConicSide::dual));
  if (solution.outcome == Outcome::optimal && !has_run_away(size, finding.error, finding.swing)) {
    finding.facts = tested_by_size(finding, size);
    return;
  }
  run_.note("the solution is not verified and has not settled; looking for a point of each side");
  Finding primal, dual;
  find_point(ConicSide::primal, {true, false}, primal);
  if (holds(primal.facts.point())) find_point(ConicSide::dual, {true, false}, dual);
  finding.facts = with_feasible_sides(finding.facts, primal.facts, dual.facts);
  if (!holds(finding.facts.point()) || !holds(finding.facts.bound()))
    finding.refute("the solution does not settle as its residuals fall");
}

template <class T>
void ConicChecks<T>::confirm_unbounded(Solution<T>& ray, Finding& finding) {
  run_.note("the objective improves along a ray; looking for a feasible point");
  Finding feasibility;
  Solution<T> point = find_point(ConicSide::primal, {false, false}, feasibility);
  if (feasibility.claim == Status::optimal && !holds(feasibility.facts.point()))
    feasibility.refute("no point was found");
  finding = finding.given(feasibility);
  if (finding.claim == Status::unbounded) return;
  ray = std::move(point);
  ray.progress.gap = std::numeric_limits<double>::infinity();
  ray.progress.primal_objective = ray.progress.dual_objective = std::numeric_limits<double>::quiet_NaN();
}

LISSOS_INSTANTIATE(ConicChecks);

}  // namespace lissos
