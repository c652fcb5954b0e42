#include "solver/reduce/scaling/program_scaling.hpp"

#include <algorithm>
#include <utility>

#include "interp/base/error.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/permutation.hpp"
#include "solver/reduce/presolve/presolve.hpp"
#include "solver/reduce/scaling/diagonal_filter.hpp"
#include "solver/reduce/scaling/forced_zeros.hpp"
#include "solver/reduce/scaling/origin.hpp"
#include "solver/reduce/scaling/rounded_rescaler.hpp"
#include "solver/reduce/scaling/unknown_sizes.hpp"

namespace lissos {
namespace {

// A value or an integral that reaches no further than this share past the hull does not widen it. The hull
// then keeps the constraints' own short numbers.
constexpr int kHullSlack = 1024;
// The scaled data have the size 1, so changes of this size leave the scaling about as good as a new one.
constexpr long double kMostDrift = 0.5;

/// The ranges that each coordinate of an unknown polynomial has in the requirements that it occurs in.
std::vector<std::vector<Range>> ranges_in_use(const Unknown& unknown,
                                              const std::vector<LocalRequirement>& requirements,
                                              const std::vector<ScaledRequirement>& frames) {
  std::vector<std::vector<Range>> ranges(unknown.coordinates.size());
  for (std::size_t k = 0; k < requirements.size(); ++k) {
    const LocalRequirement& requirement = requirements[k];
    const auto occurs = [&](const Affine& entry) { return involves(entry, unknown); };
    if (!unknown.polynomial || std::ranges::none_of(requirement.p.entries, occurs)) continue;
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      const auto found = std::ranges::find(requirement.coordinates, unknown.coordinates[i]);
      if (found != requirement.coordinates.end())
        ranges[i].push_back(frames[k].box[found - requirement.coordinates.begin()]);
    }
  }
  return ranges;
}

/// The widest of the ranges, among those that are proven if there are any.
Range widest_range(const std::vector<Range>& ranges) {
  const auto key = [](const Range& range) { return std::tie(range.proven, range.radius); };
  return ranges.empty() ? Range() : std::ranges::max(ranges, {}, key);
}

/// The hull of the ranges, and of the places where the statement takes values and integrals of the unknown.
Range hull_range(const std::vector<Range>& ranges, const Statement& statement, const Unknown& unknown,
                 int i) {
  std::optional<Hull> hull;
  for (const Range& range : ranges) cover(hull, {range.center - range.radius, range.center + range.radius});
  cover_samples(statement, unknown, i, hull ? (hull->second - hull->first) / kHullSlack : Rational(0), hull);
  return hull ? range_covering(*hull) : Range();
}

/// Without presolve, split Gram matrices need the coefficient oracle, which is the slower one for a large
/// basis.
bool gains_by_splitting(const std::vector<LocalRequirement>& requirements) {
  const auto is_reduced = [](const LocalRequirement& r) { return !r.bases.empty(); };
  return std::ranges::any_of(requirements, is_reduced) &&
         std::ranges::all_of(requirements, [&](const LocalRequirement& r) {
           return !has_complex(r.parts) && (is_reduced(r) || r.size().terms <= kFewMoments);
         });
}

bool has_unknown_polynomials(const Statement& statement, const Symmetric<Affine>& p) {
  return std::ranges::any_of(statement.unknowns, [&](const Unknown& unknown) {
    return unknown.polynomial &&
           std::ranges::any_of(p.entries, [&](const Affine& entry) { return involves(entry, unknown); });
  });
}

Rational largest_part(const Affine& entry) {
  Rational largest = 0;
  for (const auto& part : entry) largest = std::max(largest, size_of(part.second));
  return largest;
}

/// The expression in new unknowns, from the share of each old one in them.
Affine in_combinations(Affine entry, const std::vector<ExactVector>& shares) {
  Affine result;
  if (auto known = entry.extract(kNoUnknown)) result.insert(std::move(known));
  for (const auto& [unknown, p] : entry) {
    for (const auto& [j, weight] : shares[unknown])
      result.try_emplace(j, p.family()).first->second.add(weight, p);
  }
  std::erase_if(result, [](const auto& part) { return part.second.is_zero(); });
  return result;
}

}  // namespace

ProgramScaling::ProgramScaling(const PolynomialProblem& problem, const Coordinates& coordinates)
    : sign(problem.negated ? 1 : -1), cost_{1}, substitution_{{{0, 1}}} {
  const ScaledRequirement& only = requirements.emplace_back(problem, coordinates);
  offset = -sign * only.offset;
  size = only.size();
}

ProgramScaling::ProgramScaling(const PreparedProgram& prepared, const Coordinates& coordinates,
                               const Structure& structure) {
  const Statement& statement = prepared.statement();
  offset = known_part(statement.objective).coefficient({});
  sign = statement.maximize ? -1 : 1;
  for (const LocalRequirement& local : prepared.requirements) {
    if (!local.held.empty()) throw Error(Fault::internal, "a relaxation was asked of held products");
    Box& box = requirements.emplace_back(local).box;
    requirements.back().symmetries = renumber(statement.symmetries, local.coordinates);
    if (!coordinates.boxes.empty()) box = coordinates.boxes[requirements.size() - 1];
  }
  const bool found = !coordinates.plain;
  std::vector<Box> boxes;
  for (const Unknown& unknown : statement.unknowns) {
    Box& box = boxes.emplace_back();
    for (const std::vector<Range>& ranges : ranges_in_use(unknown, prepared.requirements, requirements)) {
      box.push_back(found ? hull_range(ranges, statement, unknown, static_cast<int>(box.size()))
                          : widest_range(ranges));
    }
    unknown_bases_.emplace_back(prepared.stated_box(box, unknown.coordinates), unknown.degree);
  }
  steps_ = {prepared.origin(), coordinates.family, {statement, boxes}};
  const UnknownBases& bases = steps_->bases;
  std::vector<Symmetric<Affine>> constraints;
  std::vector<ScaledConstraints> domains;
  for (const ScaledRequirement& requirement : requirements) {
    Rescaler rescale(requirement.box, requirement.family(coordinates.family));
    const Symmetric<Affine>& p = prepared.requirements[constraints.size()].p;
    // Proofs and exports need exact numbers. In an unknown polynomial's own basis, those stay short.
    const bool may_round = structure.presolved && !has_unknown_polynomials(statement, p) &&
                           requirement.family(coordinates.family) == Family::chebyshev;
    const std::optional<RoundedRescaler> rounded =
        may_round ? RoundedRescaler::of(requirement.box, 2 * requirement.order) : std::nullopt;
    steps_->can_repeat &= !rounded;
    constraints.push_back(p.mapped([&](const Affine& entry) {
      return rounded ? mapped_parts(entry, std::ref(*rounded))
                     : mapped_parts(bases(entry), std::ref(rescale));
    }));
    domains.push_back(scale_constraints(requirement.domain, rescale));
  }
  for (const Requirement& requirement : statement.requirements) {
    if (requirement.relation == Relation::zero)
      add_identity(statement, requirement.p.entries[0], boxes, bases);
  }

  unknown_sizes_ = expected_sizes(statement, constraints, zeros_, found);
  for (std::size_t k = 0; k < constraints.size(); ++k)
    requirements[k].divisor = normalize(constraints[k], found);
  for (Affine& zero : zeros_) {
    Symmetric<Affine> equation{{std::move(zero)}};
    normalize(equation, false);
    zero = std::move(equation.entries[0]);
  }
  cost_.resize(unknown_sizes_.size());
  for (const auto& [unknown, p] : bases(statement.objective)) {
    if (unknown != kNoUnknown) cost_[unknown] = sign * unknown_sizes_[unknown] * p.coefficient({});
  }
  for (int j = 0; j < length(unknown_sizes_); ++j) substitution_.push_back({{j, 1}});
  if (found) {
    if (structure.lossless && (gains_by_splitting(prepared.requirements) || structure.presolved))
      drop_odd_unknowns({constraints, domains, zeros_, cost_, statement.coordinates()}, constraints);
    orthogonalize_equations();
    orthogonalize_unknowns(constraints, coordinates.family);
  }
  size = 0;
  for (const Rational& cost : cost_) size = std::max(size, size_of(Polynomial(cost)));
  if (size == 0) size = 1;
  for (Rational& cost : cost_) cost /= size;

  for (std::size_t k = 0; k < requirements.size(); ++k) {
    requirements[k].p = std::move(constraints[k]);
    requirements[k].weights = std::move(domains[k]);
  }
  if (structure.presolved) forced_zeros_ = forced_zeros(statement, prepared.requirements);
  for (std::size_t k = 0; k < forced_zeros_.size(); ++k) {
    const Box& box = requirements[k].box;
    for (std::vector<Rational>& point : forced_zeros_[k]) {
      for (std::size_t i = 0; i < point.size(); ++i) point[i] = (point[i] - box[i].center) / box[i].radius;
    }
  }
}

ScaledProgram ProgramScaling::program(const Plan& plan) const {
  if (plan.outline) {
    ScaledProgram completed = *plan.outline;
    for (ScaledSos& piece : completed.constraints) drop_dependent_multiples(piece.layout);
    return completed;
  }
  ScaledProgram built{cost_, {}, zeros_, {}};
  for (const ScaledRequirement& requirement : requirements)
    add_request(built, requirement.request(plan), plan.structure);
  if (!forced_zeros_.empty()) presolve(built, forced_zeros_);
  return built;
}

std::optional<Symmetric<Affine>> ProgramScaling::scaled_change(std::size_t k,
                                                               const Symmetric<Affine>& change) const {
  const ScaledRequirement& requirement = requirements[k];
  Rescaler rescale(requirement.box, requirement.family(steps_->family));
  Symmetric<Affine> scaled{{}, change.size, change.hermitian};
  for (const Affine& stated : change.entries) {
    Affine entry =
        mapped_parts(stated, [&](const Polynomial& p) { return renumber(p, requirement.coordinates); });
    if (!requirement.premises.empty()) entry = parts_in_monomials(entry);
    if (has_any_term(entry, requirement.premises)) return std::nullopt;
    entry = mapped_parts(steps_->bases(entry), std::ref(rescale));
    if (steps_->symmetries && !steps_->symmetries->leave(entry, k)) return std::nullopt;
    for (std::size_t u = 0; !forced_zeros_.empty() && u < forced_zeros_[k].size(); ++u) {
      if (!is_flat_at(entry, forced_zeros_[k][u])) return std::nullopt;
    }
    scaled.entries.push_back(std::move(entry));
  }
  divide(scaled, requirement.divisor);
  return scaled;
}

bool ProgramScaling::follow(const Statement& stated_change) {
  if (!steps_ || !steps_->can_repeat) return false;
  std::optional<Statement> moved;
  if (!std::ranges::all_of(steps_->origin, &Range::is_unit)) moved = shifted(stated_change, steps_->origin);
  const Statement& change = moved ? *moved : stated_change;

  std::vector<ExactVector> shares(unknown_sizes_.size());
  for (int j = 0; j < length(substitution_); ++j) {
    for (const auto& [stated, weight] : substitution_[j]) shares[stated].emplace_back(j, weight);
  }
  long double largest = 0;
  for (std::size_t k = 0; k < requirements.size(); ++k) {
    std::optional<Symmetric<Affine>> scaled = scaled_change(k, change.requirements[requirements[k].index].p);
    if (!scaled) return false;
    for (std::size_t e = 0; e < scaled->entries.size(); ++e) {
      const Affine entry = in_combinations(std::move(scaled->entries[e]), shares);
      largest = std::max(largest, approximate(largest_part(entry)));
      add_affine(requirements[k].p.entries[e], 1, entry);
    }
  }
  Affine cost = steps_->bases(change.objective);
  offset += known_part(cost).coefficient({});
  cost.erase(kNoUnknown);
  if (steps_->symmetries && !steps_->symmetries->leave(cost, 0)) return false;
  for (auto& [unknown, p] : cost) p *= sign * unknown_sizes_[unknown] / size;
  cost = in_combinations(std::move(cost), shares);
  for (const auto& [unknown, p] : cost) cost_[unknown] += p.coefficient({});
  return (steps_->drift += std::max(largest, approximate(largest_part(cost)))) <= kMostDrift;
}

std::vector<UnknownValue> ProgramScaling::values(const std::vector<Rational>& unknowns) const {
  if (unknown_bases_.empty()) return {};
  std::vector<Rational> coefficients(unknown_sizes_.size());
  for (std::size_t j = 0; j < substitution_.size(); ++j) {
    for (const auto& [stated, weight] : substitution_[j]) coefficients[stated] += weight * unknowns[j];
  }
  std::vector<UnknownValue> all;
  for (int j = 0; const auto& [box, degree] : unknown_bases_) {
    UnknownValue value{Polynomial(Family::chebyshev), box};
    for (const Monomial& member : graded_monomials(first_ranks(length(box)), degree)) {
      value.scaled.add_term(member, coefficients[j] * unknown_sizes_[j]);
      ++j;
    }
    all.push_back(std::move(value));
  }
  return all;
}

Polynomial solved_polynomial(const Unknown& unknown, const UnknownValue& value) {
  return embedded(Rescaler(inverse_box(value.box))(value.scaled), unknown.coordinates);
}

std::vector<Rational> scalar_values(const Statement& statement, const std::vector<UnknownValue>& values) {
  std::vector<Rational> scalars;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Unknown& unknown = statement.unknowns[k];
    const Polynomial p = solved_polynomial(unknown, values[k]);
    for (const Monomial& member : unknown.polynomial ? unknown.basis() : std::vector<Monomial>(1))
      scalars.push_back(p.coefficient(member));
  }
  return scalars;
}

Rational ProgramScaling::objective(const std::vector<Rational>& unknowns) const {
  Rational sum = 0;
  for (std::size_t j = 0; j < substitution_.size(); ++j) sum += cost_[j] * unknowns[j];
  return offset + sign * size * sum;
}

double ProgramScaling::cancellation() const {
  long double largest = 1;
  for (const ExactVector& weights : substitution_) {
    for (const auto& entry : weights) largest = std::max(largest, abs(approximate(entry.second)));
  }
  return static_cast<double>(largest);
}

void ProgramScaling::add_identity(const Statement& statement, const Affine& identity,
                                  const std::vector<Box>& boxes, const UnknownBases& bases) {
  // One equation for each coefficient, in the basis of the unknowns, where the equations are well
  // conditioned.
  Box box(statement.coordinates());
  for (std::size_t k = 0; k < boxes.size(); ++k) {
    const Unknown& unknown = statement.unknowns[k];
    if (!involves(identity, unknown)) continue;
    for (std::size_t i = 0; i < unknown.coordinates.size(); ++i) box[unknown.coordinates[i]] = boxes[k][i];
  }
  Rescaler rescale(box);
  std::map<Monomial, Affine> equations;
  for (const auto& [unknown, p] : mapped_parts(bases(identity), std::ref(rescale))) {
    for (const auto& [monomial, coefficient] : p.terms())
      equations[monomial].emplace(unknown, Polynomial(coefficient));
  }
  for (auto& equation : equations) zeros_.push_back(std::move(equation.second));
}

Divisor ProgramScaling::normalize(Symmetric<Affine>& p, bool balancing) const {
  const std::vector<Position> positions = entry_positions(p.size, p.hermitian);
  std::vector<Rational> sizes, diagonal;
  for (std::size_t e = 0; e < positions.size(); ++e) {
    Rational& own = sizes.emplace_back(0);
    for (const auto& [unknown, part] : p.entries[e])
      own = std::max(own, unknown == kNoUnknown ? size_of(part) : size_of(part) * unknown_sizes_[unknown]);
    if (positions[e].row == positions[e].column && balancing && !p.hermitian) diagonal.push_back(own);
  }
  Divisor divisor{1, balancing_rows(diagonal)};
  Rational largest = 0;
  for (std::size_t e = 0; e < positions.size(); ++e)
    largest = std::max(largest, sizes[e] / divisor.at(positions[e].row, positions[e].column));
  if (largest == 0) return {};
  divisor.size = largest;
  divide(p, divisor);
  return divisor;
}

void ProgramScaling::divide(Symmetric<Affine>& p, const Divisor& divisor) const {
  const std::vector<Position> positions = entry_positions(p.size, p.hermitian);
  for (std::size_t e = 0; e < positions.size(); ++e) {
    const Rational inverse = 1 / divisor.at(positions[e].row, positions[e].column);
    for (auto& [unknown, part] : p.entries[e])
      part *= unknown == kNoUnknown ? inverse : inverse * unknown_sizes_[unknown];
  }
}

void ProgramScaling::drop_odd_unknowns(SignSymmetries symmetries,
                                       std::vector<Symmetric<Affine>>& constraints) {
  std::vector<bool> dropped(cost_.size());
  for (int j = 0; j < length(cost_); ++j) dropped[j] = symmetries.negates(j);
  if (std::ranges::count(dropped, true) == 0) return;
  steps_->symmetries = std::move(symmetries);
  std::vector<int> kept, places(dropped.size());
  for (int j = 0; j < length(dropped); ++j) {
    places[j] = static_cast<int>(kept.size());
    if (!dropped[j]) kept.push_back(j);
  }
  const auto renumber_unknowns = [&](Affine& entry) {
    for (auto& [unknown, p] : std::exchange(entry, {})) {
      if (unknown == kNoUnknown || !dropped[unknown])
        entry.emplace(unknown == kNoUnknown ? unknown : places[unknown], std::move(p));
    }
  };
  for (Symmetric<Affine>& p : constraints) std::ranges::for_each(p.entries, renumber_unknowns);
  std::ranges::for_each(zeros_, renumber_unknowns);
  std::erase(zeros_, Affine());
  cost_ = picked(cost_, kept);
  substitution_ = picked(substitution_, kept);
}

void ProgramScaling::orthogonalize_equations() {
  static_assert(kNoUnknown == kCarriedPlace);
  std::vector<ExactVector> rows;
  for (const Affine& zero : zeros_) {
    ExactVector& row = rows.emplace_back();
    for (const auto& [unknown, p] : zero) row.emplace_back(unknown, p.coefficient({}));
  }
  const auto combinations = orthogonalized(rows);
  if (!combinations) return;
  zeros_.clear();
  for (const Combination& combination : *combinations) {
    Affine& zero = zeros_.emplace_back();
    for (const auto& [unknown, value] : combination.vector) zero.emplace(unknown, Polynomial(value));
    const Rational largest = largest_part(zero);
    for (auto& part : zero) part.second *= 1 / largest;
  }
}

void ProgramScaling::orthogonalize_unknowns(std::vector<Symmetric<Affine>>& constraints, Family family) {
  struct Coefficient {
    Affine* entry;
    Family family;
    Monomial term;
  };
  std::vector<Coefficient> coefficients;
  std::vector<ExactVector> columns(cost_.size());
  const auto gather = [&](Affine& entry, Family own) {
    // The terms of the highest degree come last, where elimination makes the least fill.
    std::map<std::pair<int, Monomial>, std::vector<std::pair<int, const Rational*>>> rows;
    for (auto part = entry.upper_bound(kNoUnknown); part != entry.end(); ++part) {
      for (const auto& [term, value] : part->second.terms())
        rows[{degree_of(term), term}].emplace_back(part->first, &value);
    }
    for (const auto& [key, row] : rows) {
      for (const auto& [unknown, value] : row) columns[unknown].emplace_back(length(coefficients), *value);
      coefficients.push_back({&entry, own, key.second});
    }
  };
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (cost_[j] != 0) columns[j].emplace_back(kCarriedPlace, cost_[j]);
  }
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    for (Affine& entry : constraints[k].entries) gather(entry, requirements[k].family(family));
  }
  for (Affine& zero : zeros_) gather(zero, Family::monomial);

  auto combinations = orthogonalized(columns);
  if (!combinations) return;
  steps_->can_repeat &= combinations->size() == columns.size();
  for (const Coefficient& coefficient : coefficients)
    coefficient.entry->erase(coefficient.entry->upper_bound(kNoUnknown), coefficient.entry->end());
  cost_.assign(combinations->size(), 0);
  const std::vector<ExactVector> before = std::exchange(substitution_, {});
  for (int j = 0; Combination & combination : *combinations) {
    for (const auto& [place, value] : combination.vector) {
      if (place == kCarriedPlace) {
        cost_[j] = value;
        continue;
      }
      const auto& [entry, own, term] = coefficients[place];
      entry->try_emplace(j, own).first->second.add_term(term, value);
    }
    // Until now each unknown has stood for one coefficient.
    for (auto& weight : combination.weights) weight.first = before[weight.first][0].first;
    substitution_.push_back(std::move(combination.weights));
    ++j;
  }
}

}  // namespace lissos
