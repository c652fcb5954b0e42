#include "solver/reduce/unused_variables.hpp"

#include "solver/poly/domain.hpp"
#include "solver/poly/permutation.hpp"
#include "solver/reduce/reduction.hpp"

namespace lissos {

std::vector<int> occurring_coordinates(const Statement& statement) {
  std::vector<const Polynomial*> all;
  for (const auto& part : statement.objective) all.push_back(&part.second);
  for (const Requirement& requirement : statement.requirements) {
    for (const Affine& entry : requirement.p.entries) {
      for (const auto& part : entry) all.push_back(&part.second);
    }
  }
  return used_coordinates(all, {}, coordinate_parts(statement.variables));
}

PolynomialProblem in_coordinates(const Statement& statement, const std::vector<int>& coordinates) {
  PolynomialProblem problem = statement.polynomial_problem();
  const auto occurs = [&](int i) { return std::ranges::binary_search(coordinates, i); };
  const auto place = [&](int i) {
    return static_cast<int>(std::ranges::lower_bound(coordinates, i) - coordinates.begin());
  };
  std::erase_if(problem.variables, [&](const Variable& variable) { return !occurs(variable.coordinate); });
  for (Variable& variable : problem.variables) variable.coordinate = place(variable.coordinate);
  problem.objective = renumber(problem.objective, coordinates);
  problem.constraints = renumber(std::move(problem.constraints), coordinates);
  problem.symmetries = renumber(problem.symmetries, coordinates);
  return problem;
}

/// Variables that do not occur are 0 in the result. Each constraint of an SOS program has its own coordinates
/// anyway.
std::optional<Reduced> drop_unused_variables(const Statement& statement, Question question) {
  if (question != Question::bound) return std::nullopt;
  const std::vector<int> coordinates = occurring_coordinates(statement);
  if (length(coordinates) == statement.coordinates()) return std::nullopt;
  const auto lift = [&statement, coordinates](std::vector<Result> results) {
    const auto widen = [&]<class V>(std::vector<V>& values, const V& zero = V()) {
      std::vector<V> all(statement.coordinates(), zero);
      for (std::size_t i = 0; i < values.size(); ++i) all[coordinates[i]] = values[i];
      values = std::move(all);
    };
    Result& result = results[0];
    for (FeasiblePoint& point : result.minimizers) {
      widen(point.x);
      if (!point.digits.empty()) widen(point.digits, std::string("0"));
    }
    if (result.best_point) widen(result.best_point->x);
    if (!result.descent.empty()) widen(result.descent);
    for (auto& entry : result.certificates)
      entry.second.coordinates = picked(coordinates, entry.second.coordinates);
    return std::move(result);
  };
  return Reduced{{statement_of(in_coordinates(statement, coordinates))}, Fidelity::exact, lift};
}

}  // namespace lissos
