#include "solver/sos/counterexample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <set>

#include "solver/judge/points/point_check.hpp"
#include "solver/judge/sos/low_places.hpp"
#include "solver/poly/printing.hpp"
#include "solver/sos/minimizers/extraction.hpp"
#include "solver/sos/minimizers/local_search.hpp"
#include "solver/sos/scaling/unknown_bases.hpp"

namespace lissos {
namespace {

// For each constraint. More would make the advice cost more than the solve.
constexpr int kRandomStarts = 24;
constexpr int kDescents = 6;
// A point that misses its domain by rounding is moved this share of the way toward the box's centre.
constexpr double kPullInward = 1e-5;

std::vector<ScaledPoint> start_points(const ProgramAttempts::Dual& dual) {
  std::vector<ScaledPoint> starts;
  if (dual.functional.size() == 1 && dual.functional[0].moments.values[0] > 0 &&
      dual.functional[0].moments.values.allFinite()) {
    const Spread spread(dual.functional[0].moments);
    starts = {spread.mean(), spread.extreme(1), spread.extreme(-1)};
    std::ranges::copy(extract_atoms(dual.functional[0].moments).points, std::back_inserter(starts));
  }
  starts.emplace_back(dual.box.size());
  std::minstd_rand random(1);
  for (int k = 0; k < kRandomStarts; ++k) {
    // Points outside the box land on the domain's boundary, where conflicts usually are.
    for (double& t : starts.emplace_back(dual.box.size()))
      t = static_cast<double>(random() % 385) / 128 - 1.5;
  }
  return starts;
}

}  // namespace

SampledProgram::SampledProgram(const Statement& statement, const std::vector<ProgramAttempts::Dual>& duals)
    : sampled_{statement.variables, statement.unknowns, {}, false, {}} {
  std::ranges::copy_if(statement.requirements, std::back_inserter(sampled_.requirements),
                       [](const Requirement& requirement) { return requirement.domain.empty(); });
  const std::vector<std::string> names = coordinate_names(statement.variables);
  for (const ProgramAttempts::Dual& dual : duals) {
    const Requirement& requirement = statement.requirements[dual.requirement];
    if (requirement.domain.empty()) continue;
    const std::vector<Constraint> domain = renumber(requirement.domain, dual.coordinates);
    const Polynomial stated = renumber(known_part(requirement.p.entries[0]), dual.coordinates);
    Polynomial known = Rescaler(dual.box)(stated);
    if (!known.is_zero()) known *= 1 / size_of(known);
    const LocalSearch search(known, domain, dual.box);
    const Polynomial none;
    const PointCheck check(none, domain, static_cast<int>(dual.box.size()));

    std::vector<ScaledPoint> ends;
    for (int k = 0; const ScaledPoint& start : start_points(dual)) {
      ends.push_back(search.project(start));
      if (k++ < kDescents) ends.push_back(search.descend(start));
    }
    // The box's coordinates may hide where the known part is least.
    const PointCheck values(stated, domain, static_cast<int>(dual.box.size()));
    const std::vector<std::vector<double>> places = low_places(stated, domain, dual.box);
    if (!places.empty()) {
      ends.push_back(
          std::ranges::min(places, {}, [&](const std::vector<double>& x) { return values.objective(x); }));
      for (std::size_t i = 0; i < dual.box.size(); ++i) ends.back()[i] = dual.box[i].scaled(ends.back()[i]);
    }
    std::set<std::vector<double>> seen;
    for (ScaledPoint& end : ends) {
      for (int pull = 0; pull < 2; ++pull) {
        const std::optional<FeasiblePoint> found = check(end, dual.box);
        for (double& t : end) t *= 1 - kPullInward;
        if (!found || !seen.insert(found->x).second) continue;
        std::vector<Rational> point(names.size());
        std::vector<std::string> parts;
        for (std::size_t i = 0; i < dual.coordinates.size(); ++i) {
          point[dual.coordinates[i]] = decimal_value(found->x[i]);
          parts.push_back(fmt::format("{} = {:.15g}", names[dual.coordinates[i]], found->x[i]));
        }
        if (!holds_exactly(requirement.domain, point)) continue;
        add_point(requirement, point, fmt::format("{}", fmt::join(parts, ", ")));
        break;
      }
    }
  }
}

void SampledProgram::add_point(const Requirement& requirement, const std::vector<Rational>& point,
                               const std::string& where) {
  const Symmetric<Affine> values = requirement.p.mapped([&](const Affine& entry) {
    Affine value =
        mapped_parts(entry, [&](const Polynomial& p) { return Polynomial(evaluate_exactly(p, point)); });
    std::erase_if(value, [](const auto& part) { return part.second.is_zero(); });
    return value;
  });
  const Rational known = known_part(values.entries[0]).coefficient({});
  if (!has_unknowns(values.entries[0]) && known < worst_) {
    worst_ = known;
    violation_ = fmt::format("the constraint of {} is false at {}, where {} is {:.6g}", requirement.label,
                             where, values.size == 1 ? "it" : "its first entry", approximate(known));
  }
  sampled_.requirements.push_back({Relation::nonnegative, values, {}, requirement.label + " at " + where});
}

}  // namespace lissos
