#include "solver/sos/scaling/program_scaling.hpp"

#include <algorithm>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/run/scalars.hpp"

namespace lissos {
namespace {

/// The size of each unknown's factors over all entries, and under kNoUnknown that of the known part.
std::map<int, Rational> part_sizes(std::span<const Affine> entries) {
  std::map<int, Rational> sizes;
  for (const Affine& entry : entries) {
    for (const auto& [unknown, p] : entry) sizes[unknown] = std::max(sizes[unknown], size_of(p));
  }
  return sizes;
}

Affine mapped_parts(const Affine& a, const std::function<Polynomial(const Polynomial&)>& map) {
  Affine result;
  for (const auto& [unknown, p] : a) result.emplace_hint(result.end(), unknown, map(p));
  return result;
}

bool involves(const Symmetric<Affine>& p, const Unknown& unknown) {
  return std::ranges::any_of(p.entries, [&](const Affine& entry) {
    const auto found = entry.lower_bound(unknown.first);
    return found != entry.end() && found->first < unknown.first + unknown.count;
  });
}

}  // namespace

std::vector<LocalRequirement> local_requirements(const Statement& statement, const Options& options,
                                                 bool real) {
  std::vector<Part> all_parts = coordinate_parts(statement.variables);
  if (real) std::ranges::fill(all_parts, Part::whole);
  std::vector<LocalRequirement> locals;
  for (std::size_t k = 0; k < statement.requirements.size(); ++k) {
    const Requirement& requirement = statement.requirements[k];
    if (requirement.relation == Relation::zero) continue;
    std::vector<const Polynomial*> polynomials;
    for (const Affine& entry : requirement.p.entries) {
      for (const auto& part : entry) polynomials.push_back(&part.second);
    }
    LocalRequirement local;
    local.index = k;
    local.coordinates = used_coordinates(polynomials, requirement.domain, all_parts);
    local.parts = picked(all_parts, local.coordinates);
    local.domain = tidy_constraints(renumber(requirement.domain, local.coordinates), local.parts);
    local.order = std::max(lowest_order(local.domain, local.parts),
                           local.domain.empty() ? 0 : options.order.value_or(0));
    local.p = requirement.p.mapped([&](const Affine& entry) {
      return mapped_parts(entry, [&](const Polynomial& p) { return renumber(p, local.coordinates); });
    });
    std::vector<const Polynomial*> known;
    for (const Affine& entry : local.p.entries) {
      for (const auto& [unknown, p] : entry) {
        local.order = std::max(local.order, half_degree(p, local.parts));
        if (unknown == kNoUnknown) known.push_back(&p);
      }
    }
    local.box = initial_box(known, local.domain, local.parts);
    locals.push_back(std::move(local));
  }
  return locals;
}

Cost unreduced_cost(const std::vector<LocalRequirement>& requirements, const Statement& statement,
                    const Options& options) {
  std::vector<LayoutSize> sizes;
  for (const LocalRequirement& r : requirements) {
    const bool cliques = Reduction::stated(options).cliques;
    for (const LayoutSize& size :
         cliques ? piece_sizes({r.p, r.domain, r.parts, r.order}, true) : std::vector{r.size()})
      sizes.push_back(size);
  }
  return relaxation_cost(sizes, statement.scalar_unknowns(), options.oracle, Scalar::of(options).bytes());
}

ProgramScaling::ProgramScaling(const Statement& statement, const std::vector<LocalRequirement>& requirements,
                               OracleKind wanted, const Reduction& reduction, Family family)
    : offset(known_part(statement.objective).coefficient({})), sign(statement.maximize ? -1 : 1) {
  const auto family_of = [family](const LocalRequirement& r) {
    return r.bases.empty() ? family : Family::monomial;
  };
  choose_unknown_boxes(statement, requirements);
  std::vector<Symmetric<Affine>> constraints;
  std::vector<Rescaler> rescalers;
  for (const LocalRequirement& requirement : requirements) {
    Rescaler& rescale = rescalers.emplace_back(requirement.box, family_of(requirement));
    constraints.push_back(requirement.p.mapped(
        [&](const Affine& entry) { return mapped_parts(in_unknown_bases(entry), std::ref(rescale)); }));
  }
  for (const Requirement& requirement : statement.requirements) {
    if (requirement.relation == Relation::zero) add_identity(statement, requirement.p.entries[0]);
  }
  choose_unknown_sizes(constraints, statement);
  program.cost.resize(unknown_sizes.size());

  for (std::size_t k = 0; k < requirements.size(); ++k) {
    const LocalRequirement& requirement = requirements[k];
    constraint_sizes.push_back(normalize(constraints[k].entries));
    ScaledConstraints domain = scale_constraints(requirement.domain, rescalers[k]);
    domain_sizes.push_back(std::move(domain.sizes));
    // The program's own filter has seen the bases, and knows the identities too.
    add_request(program,
                {std::move(constraints[k]), std::move(domain.constraints), requirement.parts,
                 requirement.order, wanted, family_of(requirement), true, requirement.bases},
                reduction);
  }
  for (Affine& zero : program.zeros) normalize({&zero, 1});

  Affine objective = in_unknown_bases(statement.objective);
  objective.erase(kNoUnknown);
  size = normalize({&objective, 1});
  for (const auto& [unknown, p] : objective) program.cost[unknown] = sign * p.coefficient({});
}

std::vector<UnknownValue> ProgramScaling::values(const Statement& statement,
                                                 const std::vector<Rational>& unknowns) const {
  std::vector<UnknownValue> all;
  for (int j = 0; const Box& box : unknown_boxes) {
    UnknownValue value{Polynomial(Family::chebyshev), box};
    for (const Monomial& member :
         graded_monomials(first_ranks(length(box)), statement.unknowns[all.size()].degree)) {
      value.scaled.add_term(member, unknowns[j] * unknown_sizes[j]);
      ++j;
    }
    all.push_back(std::move(value));
  }
  return all;
}

void ProgramScaling::choose_unknown_boxes(const Statement& statement,
                                          const std::vector<LocalRequirement>& requirements) {
  combinations_.resize(statement.scalar_unknowns());
  for (const Unknown& unknown : statement.unknowns) {
    // Each coordinate gets the widest of its ranges, among those that are proven if there are any.
    std::vector<std::optional<Range>> widest(unknown.coordinates.size());
    for (const LocalRequirement& requirement : requirements) {
      if (!unknown.polynomial || !involves(requirement.p, unknown)) continue;
      for (std::size_t i = 0; i < widest.size(); ++i) {
        const auto found = std::ranges::find(requirement.coordinates, unknown.coordinates[i]);
        if (found == requirement.coordinates.end()) continue;
        const Range& range = requirement.box[found - requirement.coordinates.begin()];
        if (!widest[i] ||
            std::tie(range.proven, range.radius) > std::tie(widest[i]->proven, widest[i]->radius))
          widest[i] = range;
      }
    }
    Box& box = unknown_boxes.emplace_back();
    for (const std::optional<Range>& range : widest) box.push_back(range.value_or(Range()));
    if (std::ranges::all_of(box, &Range::is_unit)) continue;

    const std::vector<Monomial> basis = graded_monomials(first_ranks(length(box)), unknown.degree);
    std::map<Monomial, int> index;
    for (int j = 0; j < unknown.count; ++j) index[basis[j]] = unknown.first + j;
    Rescaler in_x(inverse_box(box));
    for (int j = 0; j < unknown.count; ++j) {
      const Polynomial member = in_x({Family::chebyshev, basis[j]});
      for (const auto& [monomial, coefficient] : member.terms())
        combinations_[index[monomial]].emplace_back(unknown.first + j, coefficient);
    }
  }
}

Affine ProgramScaling::in_unknown_bases(const Affine& a) const {
  Affine result;
  for (const auto& [unknown, p] : a) {
    if (unknown == kNoUnknown || combinations_[unknown].empty()) {
      result.emplace(unknown, p);
      continue;
    }
    for (const auto& [member, weight] : combinations_[unknown]) result[member].add(weight, p);
  }
  std::erase_if(result, [](const auto& part) { return part.second.is_zero(); });
  return result;
}

void ProgramScaling::add_identity(const Statement& statement, const Affine& identity) {
  // One equation for each coefficient, in the basis of the unknowns, where the equations are well
  // conditioned.
  Box box(statement.coordinates());
  for (std::size_t k = 0; k < unknown_boxes.size(); ++k) {
    const Unknown& unknown = statement.unknowns[k];
    if (!involves({{identity}}, unknown)) continue;
    for (std::size_t i = 0; i < unknown.coordinates.size(); ++i)
      box[unknown.coordinates[i]] = unknown_boxes[k][i];
  }
  Rescaler rescale(box);
  std::map<Monomial, Affine> equations;
  for (const auto& [unknown, p] : mapped_parts(in_unknown_bases(identity), std::ref(rescale))) {
    for (const auto& [monomial, coefficient] : p.terms())
      equations[monomial].emplace(unknown, Polynomial(coefficient));
  }
  for (auto& equation : equations) program.zeros.push_back(std::move(equation.second));
}

void ProgramScaling::choose_unknown_sizes(const std::vector<Symmetric<Affine>>& constraints,
                                          const Statement& statement) {
  // An unknown is as large as it must be to balance the known part of a constraint. The coefficients of one
  // polynomial share a size. A plain inequality is often a loose cap, so it counts only where nothing else
  // does.
  std::vector<std::size_t> owner;
  for (std::size_t k = 0; k < statement.unknowns.size(); ++k)
    owner.insert(owner.end(), statement.unknowns[k].count, k);
  std::vector<Rational> suggested(statement.unknowns.size());
  std::vector<Rational> capped = suggested;
  const auto suggest = [&](std::span<const Affine> entries, std::vector<Rational>& sizes) {
    std::map<int, Rational> parts = part_sizes(entries);
    const Rational known = parts[kNoUnknown];
    parts.erase(kNoUnknown);
    std::map<std::size_t, Rational> strongest;
    for (const auto& [unknown, part] : parts)
      strongest[owner[unknown]] = std::max(strongest[owner[unknown]], part);
    for (const auto& [k, part] : strongest) sizes[k] = std::max(sizes[k], known / part);
  };
  for (const Symmetric<Affine>& p : constraints)
    suggest(p.entries, std::ranges::any_of(p.entries, has_variables) || p.size > 1 ? suggested : capped);
  for (const Affine& zero : program.zeros) suggest({&zero, 1}, suggested);
  for (const std::size_t k : owner)
    unknown_sizes.push_back(suggested[k] > 0 ? suggested[k] : capped[k] > 0 ? capped[k] : 1);
}

Rational ProgramScaling::normalize(std::span<Affine> entries) const {
  const auto factor = [this](int unknown) {
    return unknown == kNoUnknown ? Rational(1) : unknown_sizes[unknown];
  };
  Rational largest = 0;
  for (const auto& [unknown, part] : part_sizes(entries)) largest = std::max(largest, part * factor(unknown));
  if (largest == 0) return 1;
  for (Affine& entry : entries) {
    for (auto& [unknown, p] : entry) p *= factor(unknown) / largest;
  }
  return largest;
}

}  // namespace lissos
