#include "solver/reduce/presolve/tight_inequalities.hpp"

#include <array>
#include <numeric>

#include "cones/orthant.hpp"
#include "interp/base/limits.hpp"
#include "solver/ipm/ipm.hpp"
#include "solver/newton/backends.hpp"
#include "solver/poly/residue.hpp"

namespace lissos {
namespace {

// The weights are rounded to so many bits, which keeps the exact check short.
constexpr int kWeightBits = 24;

using Places = std::vector<std::size_t>;
/// For each form that a vanishing combination can have, its weight as a form of the free weights.
using Combinations = std::map<int, LinearForm>;

/// Leaves out each form with an unknown that no other form has with the opposite sign, until none is left.
Places with_opposed_unknowns(const std::vector<LinearForm>& forms) {
  std::map<int, std::array<int, 2>> counts;
  const auto count = [&](const LinearForm& form, int change) {
    for (const auto& [unknown, value] : form) counts[unknown][value > 0 ? 1 : 0] += change;
  };
  for (const LinearForm& form : forms) count(form, 1);
  const auto leaves = [&](std::size_t k) {
    const auto is_opposed = [&](const auto& term) { return counts[term.first][term.second > 0 ? 0 : 1] > 0; };
    if (std::ranges::all_of(forms[k], is_opposed)) return false;
    count(forms[k], -1);
    return true;
  };
  Places places(forms.size());
  std::iota(places.begin(), places.end(), 0);
  while (std::erase_if(places, leaves) > 0) poll_limits();
  return places;
}

/// For each unknown, its factor in a combination of these forms, as a form of the weights.
std::map<int, LinearForm> transposed(const std::vector<LinearForm>& forms, const Places& places) {
  std::map<int, LinearForm> factors;
  for (const std::size_t k : places) {
    for (const auto& [unknown, value] : forms[k]) factors[unknown].emplace(static_cast<int>(k), value);
  }
  return factors;
}

/// Whether no weights but 0 solve the equations. Residues show that far sooner than fractions.
bool have_full_rank(const std::map<int, LinearForm>& equations, std::size_t places, std::size_t rank) {
  ModularEchelon echelon(places);
  for (const auto& equation : equations) {
    std::vector<Residue> row(places);
    for (const auto& [k, value] : equation.second) row[k] = Residue::of(value).value_or(Residue());
    if (echelon.add(std::move(row)) == ModularEchelon::Result::independent && --rank == 0) return true;
  }
  return false;
}

Combinations vanishing_combinations(const std::vector<LinearForm>& forms, const Places& places) {
  std::map<int, LinearForm> equations = transposed(forms, places);
  if (places.empty() || have_full_rank(equations, forms.size(), places.size())) return {};
  KnownZeros elimination;
  for (auto& equation : equations) elimination.add(std::move(equation.second));
  std::optional<Combinations> weights = elimination.solved();
  if (!weights) return {};
  for (const std::size_t k : places) weights->emplace(k, LinearForm{{static_cast<int>(k), 1}});
  std::erase_if(*weights, [](const auto& weight) { return weight.second.empty(); });
  return *std::move(weights);
}

/// The positive weights of a combination that has no negative one, and as many positive ones as any. The
/// method ends at such a one, since it ends in the relative interior of the feasible set.
std::map<int, long double> widest_combination(const Combinations& weights) {
  std::map<int, Index> columns;
  std::vector<long double> units;
  Triplets<double> entries;
  for (const auto& weight : weights) {
    long double unit = 0;
    for (const auto& term : weight.second) unit = std::max(unit, abs(approximate(term.second)));
    if (!std::isnormal(unit)) return {};
    for (const auto& [free, value] : weight.second) {
      entries.emplace_back(length(units), columns.try_emplace(free, columns.size()).first->second,
                           static_cast<double>(-approximate(value) / unit));
    }
    units.push_back(unit);
  }
  const Index rows = length(units), free = length(columns);
  const ConicProblem<double> problem{Vector<double>::Zero(free),
                                     SparseMatrix<double>(0, free),
                                     {},
                                     sparse_from(rows, free, entries),
                                     Vector<double>::Zero(rows),
                                     {{std::make_shared<const Orthant<double>>(rows)}}};
  const Solution<double> solution =
      InteriorPoint<double>::solve(problem, *Backends<double>::direct(problem), {});
  std::map<int, long double> positive;
  for (Index i = 0; const auto& weight : weights) {
    if (i < solution.s.size() && solution.s[i] > solution.z[i] && std::isfinite(solution.s[i]))
      positive.emplace(weight.first, units[i] * solution.s[i]);
    ++i;
  }
  return positive;
}

}  // namespace

std::vector<std::size_t> tight_inequalities(std::vector<LinearForm> forms, KnownZeros& zeros) {
  if (!std::ranges::all_of(forms, [&](LinearForm& form) { return zeros.eliminate(form); })) return {};
  // The constant 1 makes the inequalities homogeneous. A combination that needs it is a contradiction.
  const auto one = static_cast<int>(forms.size());
  forms.push_back({{kNoUnknown, 1}});
  const Combinations all = vanishing_combinations(forms, with_opposed_unknowns(forms));
  if (all.empty()) return {};
  const std::map<int, long double> positive = widest_combination(all);
  if (positive.contains(one)) return {};

  Places places, tight;
  for (const auto& weight : positive) places.push_back(weight.first);
  for (const auto& [k, weight] : vanishing_combinations(forms, places)) {
    Rational sum = 0;
    for (const auto& [free, value] : weight)
      sum += value * round_to_grid(positive.at(free), positive.at(free), kWeightBits);
    if (sum <= 0) return {};
    tight.push_back(k);
  }
  return tight;
}

}  // namespace lissos
