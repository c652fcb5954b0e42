#include "solver/sos/scaling/independent_parts.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <utility>

#include "solver/sos/scaling/unknown_bases.hpp"

namespace lissos {

Statement IndependentPart::statement(const Statement& whole) const {
  Statement part{whole.variables, {}, {}, whole.maximize, {}, whole.symmetries};
  std::map<int, int> places = {{kNoUnknown, kNoUnknown}};
  for (const std::size_t k : unknowns) {
    Unknown unknown = whole.unknowns[k];
    const int first = std::exchange(unknown.first, part.scalar_unknowns());
    for (int j = 0; j < unknown.count; ++j) {
      places[first + j] = unknown.first + j;
      if (whole.objective.contains(first + j))
        part.objective[unknown.first + j] = whole.objective.at(first + j);
    }
    part.unknowns.push_back(std::move(unknown));
  }
  for (const std::size_t k : requirements) {
    const Requirement& stated = whole.requirements[k];
    const auto renumbered = [&](const Affine& entry) {
      Affine own;
      for (const auto& [unknown, p] : entry) own.emplace(places.at(unknown), p);
      return own;
    };
    part.requirements.push_back(
        {stated.relation, stated.p.mapped(renumbered), stated.domain, stated.label, {}, stated.least_order});
  }
  return part;
}

bool IndependentPart::has_cost(const Statement& whole) const {
  return std::ranges::any_of(unknowns,
                             [&](std::size_t k) { return involves(whole.objective, whole.unknowns[k]); });
}

std::vector<IndependentPart> with_costs_joined(const Statement& statement,
                                               const std::vector<IndependentPart>& parts) {
  std::vector<IndependentPart> joined(1);
  for (const IndependentPart& part : parts) {
    if (!part.has_cost(statement)) {
      joined.push_back(part);
      continue;
    }
    std::ranges::copy(part.requirements, std::back_inserter(joined[0].requirements));
    std::ranges::copy(part.unknowns, std::back_inserter(joined[0].unknowns));
  }
  std::ranges::sort(joined[0].requirements);
  std::ranges::sort(joined[0].unknowns);
  return joined;
}

std::vector<IndependentPart> independent_parts(const Statement& statement) {
  // The nodes are the requirements, the unknowns, and one that gathers the unused unknowns.
  const std::size_t first_unknown = statement.requirements.size();
  const std::size_t unused = first_unknown + statement.unknowns.size();
  boost::disjoint_sets_with_storage<> sets(unused + 1);
  std::vector<std::size_t> nodes;
  for (std::size_t k = 0; k < statement.unknowns.size(); ++k)
    nodes.insert(nodes.end(), statement.unknowns[k].count, first_unknown + k);
  std::vector<bool> used(unused);
  for (std::size_t k = 0; k < first_unknown; ++k) {
    for (const Affine& entry : statement.requirements[k].p.entries) {
      for (auto part = entry.upper_bound(kNoUnknown); part != entry.end(); ++part) {
        sets.union_set(k, nodes[part->first]);
        used[nodes[part->first]] = true;
      }
    }
  }

  std::vector<IndependentPart> parts;
  std::map<std::size_t, std::size_t> places;
  for (std::size_t node = 0; node < unused; ++node) {
    const std::size_t root = node < first_unknown || used[node] ? sets.find_set(node) : unused;
    const auto [place, is_new] = places.try_emplace(root, parts.size());
    if (is_new) parts.emplace_back();
    if (node < first_unknown) parts[place->second].requirements.push_back(node);
    if (node >= first_unknown) parts[place->second].unknowns.push_back(node - first_unknown);
  }
  if (parts.empty()) parts.emplace_back();
  return parts;
}

}  // namespace lissos
