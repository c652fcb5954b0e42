#include "solver/reduce/reformulation/groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "solver/reduce/reformulation/reformulation.hpp"

namespace lissos {
namespace {

/// Which unknowns multiply each other, by their places.
class ProductGraph {
 public:
  /// The unknown at `bisected` is left out.
  ProductGraph(const Formulation& formulation, std::optional<std::size_t> bisected, int bits)
      : formulation_(formulation), bisected_(bisected) {
    for (const auto& [k, condition] : formulation.conditions) {
      if (is_convex(condition, bits)) continue;
      for (const Expression& entry : condition.p.entries) add_products(entry, condition.label);
      for (const Condition& part : condition.domain) {
        for (const Expression& entry : part.p.entries) refuse_in_domain(entry, condition.label);
      }
    }
  }

  /// Puts this unknown on a side, unless it has one, and all that it is linked to on theirs.
  void spread(std::size_t first, int side) {
    if (!neighbours_.contains(first) || !sides.emplace(first, side).second) return;
    for (std::vector<std::size_t> open = {first}; !open.empty();) {
      const std::size_t own = open.back();
      open.pop_back();
      for (const auto& [other, label] : neighbours_.at(own)) {
        const auto [place, is_new] = sides.emplace(other, 1 - sides.at(own));
        if (is_new) open.push_back(other);
        if (place->second != sides.at(own)) continue;
        complain(label, fmt::format("'{:.40}' and '{:.40}' multiply each other, but other products put them "
                                    "in the same group, so alternation cannot separate them",
                                    name(own), name(other)));
      }
    }
  }

  void require_sides() {
    for (const auto& [own, others] : neighbours_) {
      if (sides.contains(own)) continue;
      complain(
          others.begin()->second,
          fmt::format("this multiplies the unknowns '{:.40}' and '{:.40}', and neither has a start or is "
                      "given",
                      name(own), name(others.begin()->first)));
    }
  }

  std::map<std::size_t, int> sides;
  /// The first reason why there are no groups; empty if there is none.
  std::string fault;

 private:
  const std::string& name(std::size_t place) const { return formulation_.statement.unknowns[place].name; }

  std::size_t owner(const Symbol& symbol) const { return place_of(formulation_.statement, symbol.index); }

  void complain(const std::string& label, const std::string& cause) {
    if (fault.empty()) fault = label + ": " + cause;
  }

  void add_products(const Expression& e, const std::string& label) {
    std::vector<std::size_t> factors;
    for (const auto& part : e.parts) {
      factors.clear();
      for (const auto& [symbol, exponent] : part.first) {
        if (symbol.kind == Symbol::Kind::unknown && owner(symbol) != bisected_)
          factors.insert(factors.end(), exponent, owner(symbol));
      }
      if (factors.size() < 2) continue;
      if (factors.size() > 2 || factors[0] == factors[1]) {
        complain(label, fmt::format("'{:.40}' multiplies {}, so alternation cannot make this linear",
                                    name(factors[1]), factors.size() > 2 ? "two other unknowns" : "itself"));
        return;
      }
      neighbours_[factors[0]].try_emplace(factors[1], label);
      neighbours_[factors[1]].try_emplace(factors[0], label);
    }
  }

  void refuse_in_domain(const Expression& e, const std::string& label) {
    e.for_each_symbol([&](const Symbol& symbol) {
      if (symbol.kind != Symbol::Kind::unknown || owner(symbol) == bisected_) return;
      complain(label, fmt::format("alternation cannot move '{:.40}' while it stands in a domain; declare the "
                                  "domain's multiplier as an unknown, and subtract their product",
                                  name(owner(symbol))));
    });
  }

  const Formulation& formulation_;
  std::optional<std::size_t> bisected_;
  /// With the label of a constraint that has the product.
  std::map<std::size_t, std::map<std::size_t, std::string>> neighbours_;
};

}  // namespace

std::array<std::vector<std::size_t>, 2> alternating_groups(const Formulation& formulation, int bits) {
  const Statement& statement = formulation.statement;
  std::optional<std::size_t> level;
  if (const int scalar = formulation.objective_unknown(); scalar >= 0) level = place_of(statement, scalar);
  // A level that takes a side spares each step a bisection.
  for (std::optional<std::size_t> bisected;; bisected = level) {
    ProductGraph graph(formulation, bisected, bits);
    for (const auto& start : formulation.starts) graph.spread(start.first, 0);
    if (level) graph.spread(*level, 0);
    graph.require_sides();
    if (!graph.fault.empty() && bisected != level) continue;
    if (!graph.fault.empty()) throw Error(Fault::input, graph.fault);
    std::array<std::vector<std::size_t>, 2> groups;
    for (const auto& [place, side] : graph.sides) groups[side].push_back(place);
    return groups;
  }
}

}  // namespace lissos
