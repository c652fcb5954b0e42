#include "solver/run/counterexample.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>
#include <set>

#include "solver/judge/points/point_check.hpp"
#include "solver/judge/sos/low_places.hpp"
#include "solver/methods/minimizers/extraction.hpp"
#include "solver/methods/minimizers/local_search.hpp"
#include "solver/poly/printing.hpp"
#include "solver/reduce/scaling/unknown_bases.hpp"
#include "solver/run/pipeline.hpp"

namespace lissos {
namespace {

// For each constraint. More would make the advice cost more than the solve.
constexpr int kRandomStarts = 24;
constexpr int kDescents = 6;
// A point that misses its domain by rounding is moved this share of the way toward the box's centre.
constexpr double kPullInward = 1e-5;

// The reason names the points that carry this share of the heaviest one's weight in the ray, and at most so
// many.
constexpr double kNamedWeight = 0.1;
constexpr std::size_t kMostNamedPoints = 4;

struct SampledProgram {
  SampledProgram(const Statement& statement, const Candidate& candidate);
  void add_point(const Requirement& requirement, const std::vector<Rational>& point,
                 const std::string& where);

  /// Each of its requirements is labelled with its point.
  Statement sampled;
  /// The worst constraint that is false at a point whatever the unknowns are, in words, and its value there.
  std::optional<std::string> violation;
  Rational worst = 0;
};

std::vector<ScaledPoint> start_points(const Functional& functional, const Box& box) {
  std::vector<ScaledPoint> starts;
  if (functional.size() == 1 && functional[0].moments.values[0] > 0 &&
      functional[0].moments.values.allFinite()) {
    const Spread spread(functional[0].moments);
    starts = {spread.mean(), spread.extreme(1), spread.extreme(-1)};
    std::ranges::copy(extract_atoms(functional[0].moments).points, std::back_inserter(starts));
  }
  starts.emplace_back(box.size());
  std::minstd_rand random(1);
  for (int k = 0; k < kRandomStarts; ++k) {
    // Points outside the box land on the domain's boundary, where conflicts usually are.
    for (double& t : starts.emplace_back(box.size())) t = static_cast<double>(random() % 385) / 128 - 1.5;
  }
  return starts;
}

SampledProgram::SampledProgram(const Statement& statement, const Candidate& candidate)
    : sampled{statement.variables, statement.unknowns, {}, false, {}} {
  std::ranges::copy_if(statement.requirements, std::back_inserter(sampled.requirements),
                       [](const Requirement& requirement) { return requirement.domain.empty(); });
  const std::vector<std::string> names = coordinate_names(statement.variables);
  for (std::size_t j = 0; j < candidate.functionals.size(); ++j) {
    const Frame& frame = candidate.scaled->scaling->requirements[j];
    const Box box = frame.stated_box();
    const Requirement& requirement = statement.requirements[frame.index];
    if (requirement.domain.empty()) continue;
    const std::vector<Constraint> domain = renumber(requirement.domain, frame.coordinates);
    const Polynomial stated = renumber(known_part(requirement.p.entries[0]), frame.coordinates);
    Polynomial known = Rescaler(box)(stated);
    if (!known.is_zero()) known *= 1 / size_of(known);
    const LocalSearch search(known, domain, box);
    const Polynomial none;
    const PointCheck check(none, domain, static_cast<int>(box.size()));

    std::vector<ScaledPoint> ends;
    for (int k = 0; const ScaledPoint& start : start_points(candidate.functionals[j], box)) {
      ends.push_back(search.project(start));
      if (k++ < kDescents) ends.push_back(search.descend(start));
    }
    // The box's coordinates may hide where the known part is least.
    const PointCheck values(stated, domain, static_cast<int>(box.size()));
    const std::vector<std::vector<double>> places = low_places(stated, domain, box);
    if (!places.empty()) {
      ends.push_back(
          std::ranges::min(places, {}, [&](const std::vector<double>& x) { return values.objective(x); }));
      for (std::size_t i = 0; i < box.size(); ++i) ends.back()[i] = box[i].scaled(ends.back()[i]);
    }
    std::set<std::vector<double>> seen;
    for (ScaledPoint& end : ends) {
      for (int pull = 0; pull < 2; ++pull) {
        const std::optional<FeasiblePoint> found = check(end, box);
        for (double& t : end) t *= 1 - kPullInward;
        if (!found || !seen.insert(found->x).second) continue;
        std::vector<Rational> point(names.size());
        std::vector<std::string> parts;
        for (std::size_t i = 0; i < frame.coordinates.size(); ++i) {
          point[frame.coordinates[i]] = decimal_value(found->x[i]);
          parts.push_back(fmt::format("{} = {:.15g}", names[frame.coordinates[i]], found->x[i]));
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
  if (!has_unknowns(values.entries[0]) && known < worst) {
    worst = known;
    violation = fmt::format("the constraint of {} is false at {}, where {} is {:.6g}", requirement.label,
                            where, values.size == 1 ? "it" : "its first entry", approximate(known));
  }
  sampled.requirements.push_back({Relation::nonnegative, values, {}, requirement.label + " at " + where});
}

/// Names the points that weigh most in the ray of a sampled program.
std::string heaviest_points(const Statement& sampled, const Candidate& ray) {
  std::vector<std::pair<double, std::size_t>> weights;
  for (std::size_t k = 0; k < ray.functionals.size(); ++k)
    weights.emplace_back(ray.functionals[k][0].moments.values[0], ray.scaled->scaling->requirements[k].index);
  std::ranges::stable_sort(weights, std::greater(), &std::pair<double, std::size_t>::first);
  std::vector<std::string> labels;
  for (const auto& [weight, requirement] : weights) {
    if (labels.size() < kMostNamedPoints && weight >= kNamedWeight * weights[0].first)
      labels.push_back(sampled.requirements[requirement].label);
  }
  return fmt::format("the constraints cannot all hold at any order{}{}",
                     labels.empty() ? "" : "; the conflict is mostly in ", fmt::join(labels, "; "));
}

}  // namespace

Facts conflict_at_points(const Statement& statement, const Candidate& candidate, Run& run) try {
  const SampledProgram program(statement, candidate);
  Options options;
  options.attempts = 1;
  options.complex = ComplexForm::real;
  options.routes.low_rank = false;
  Facts facts;
  run.aside("sampled constraints", [&](Run& quiet) {
    Pipeline pipeline(program.sampled, Question::optimum, options, quiet);
    facts = pipeline.solve().facts.through(Fidelity::outer);
    if (holds(facts.infeasibility()))
      facts.explain(program.violation.value_or(
          heaviest_points(program.sampled, pipeline.history().series.back().answer())));
  });
  return facts;
} catch (const Error& error) {
  if (error.fault() != Fault::interrupted && error.fault() != Fault::too_large) throw;
  return {};
}

}  // namespace lissos
