#include "solver/run/drivers/fixed_solve.hpp"

#include "interp/base/limits.hpp"
#include "solver/algebra/constants.hpp"
#include "solver/reduce/short_point.hpp"

namespace lissos {

SolvedProgram restored(const Formulation& whole, const Fixed& rest, SolvedProgram solved,
                       const Options& options) {
  const WithoutLimits finishing;
  const std::vector<Unknown>& unknowns = solved.outline.unknowns = whole.statement.unknowns;
  if (!solved.result.objective) return solved;
  std::vector<UnknownValue> all(unknowns.size());
  for (std::size_t k = 0; k < rest.places.size(); ++k)
    all[rest.places[k]] = std::move(solved.result.unknowns[k]);
  Arithmetic arithmetic(HUGE_VAL);
  for (const auto& [k, value] : rest.values) {
    const Expression rounded = with_rounded_constants(arithmetic, value, options.working_bits());
    all[k] = {in_family(renumber(*rounded.polynomial(), unknowns[k].coordinates), Family::chebyshev),
              Box(unknowns[k].coordinates.size())};
  }
  solved.result.unknowns = std::move(all);
  return solved;
}

Values short_values(const Fixed& rest, const SolvedProgram& solved) {
  const InPhase phase(Phase::prepare);
  const Values own = values_of_scalars(solved.outline, short_scalars(solved.outline, solved.result));
  Values all = rest.values;
  for (std::size_t k = 0; k < rest.places.size(); ++k) all.emplace(rest.places[k], own.at(k));
  return all;
}

SolvedProgram checked_point(const Formulation& whole, Values point, const Options& options, Run& run) {
  const Run::Within within(run, "the last point");
  Fixed rest = fixed(whole, std::move(point));
  rest.formulation.set_objective({}, whole.statement.maximize);
  SolvedProgram solved = restored(whole, rest, solve_convex(rest.formulation, options, run), options);
  as_point_of(whole, solved.result, options);
  return solved;
}

}  // namespace lissos
