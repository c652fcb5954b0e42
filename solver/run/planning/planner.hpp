#pragma once

#include "solver/run/planning/budget.hpp"
#include "solver/run/planning/history.hpp"

namespace lissos {

/// The plans that one problem allows, with their costs. It chooses none of them: `next` does. Its answers
/// depend on their arguments alone, though it may remember them.
class Planner {
 public:
  virtual ~Planner() = default;

  /// The list of relaxations that holds this place, from the cheapest on.
  virtual const std::vector<Plan>& relaxations(const Place& place) const = 0;
  /// What a remedy with this plan takes in the last series. Nothing if it cannot be done.
  virtual std::optional<Cost> cost(const Plan& plan, const Series& series) const = 0;

  virtual int first_order() const { return 0; }
  /// Whether real squares can follow Hermitian ones, and whether a higher order can say more than this one.
  virtual bool has_second_form() const { return false; }
  virtual bool has_higher_orders() const { return false; }
  /// An SOS program's plan with smaller bases that costs far less than the whole one: the cheapest for the
  /// number 0, and then dearer ones.
  virtual std::optional<Plan> restriction(std::size_t /*number*/) const { return std::nullopt; }
  /// A low-rank plan that costs far less than this relaxation. With null, than any that could be planned.
  virtual std::optional<Plan> shortcut(const Plan* /*relaxation*/) const { return std::nullopt; }
  /// A plan with higher degrees where the guide's point misses most, within these seconds if it can. Nothing
  /// if the point misses nowhere.
  virtual std::optional<Plan> raised(const Attempt& /*guide*/, double /*seconds*/) const {
    return std::nullopt;
  }
  /// The same relaxation with a factorization in place of conjugate gradients, if that is within reach.
  virtual std::optional<Plan> with_factorization(const Attempt& /*attempt*/) const { return std::nullopt; }
};

}  // namespace lissos
