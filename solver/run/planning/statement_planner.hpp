#pragma once

#include <list>

#include "solver/run/planning/planner.hpp"
#include "solver/run/planning/problem_plans.hpp"

namespace lissos {

/// The plans of a polynomial problem or an SOS program.
class StatementPlanner final : public Planner {
 public:
  explicit StatementPlanner(PlanningInput input) : input_(std::move(input)) {}

  const std::vector<Plan>& relaxations(const Place& place) const override;
  std::optional<Cost> cost(const Plan& plan, const Series& series) const override;
  int first_order() const override { return input_.stated.degrees.order; }
  bool has_second_form() const override;
  bool has_higher_orders() const override;
  std::optional<Plan> restriction(std::size_t number) const override;
  std::optional<Plan> shortcut(const Plan* relaxation) const override;
  std::optional<Plan> raised(const Attempt& guide, double seconds) const override;
  std::optional<Plan> with_factorization(const Attempt& attempt) const override;

 private:
  bool is_program() const { return input_.preparation.question() == Question::optimum; }
  bool has_hermitian_squares(const Plan& plan) const;
  PlanningInput with_squares(bool real) const;
  bool allows_shortcut(const Plan* relaxation) const;

  PlanningInput input_;
  /// The lists of the present order and the next, by their first places.
  mutable std::list<std::pair<Place, std::vector<Plan>>> lists_;
  mutable std::optional<std::vector<Plan>> restrictions_;
};

}  // namespace lissos
