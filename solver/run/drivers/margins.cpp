#include "solver/run/drivers/margins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "solver/judge/inference.hpp"
#include "solver/reduce/reformulation/margin.hpp"

namespace lissos {
namespace {

// So many levels are tried for a change of sign, and so many for the root.
constexpr int kMostBracketingLevels = 8;
constexpr std::uintmax_t kMostRootLevels = 14;
// Past the secant's root, the next level goes this share further, and at most this many times the last step.
constexpr double kOvershoot = 0.1;
constexpr double kLongestStride = 64;
// The root is found to this share of the step.
constexpr double kRootShare = 0.05;
// One that is this many times smaller than its distance from the first level is found only to the second
// number.
constexpr double kDwarfingFactor = 30;
constexpr double kRoughRoot = 0.1;
// A margin is found to this share of the square of the least one so far, since the secant's error falls as
// fast, but at least to the second number.
constexpr double kMarginErrorShare = 1e-3;
constexpr double kLoosestMargin = 1e-4;

bool has_scalar(const Symmetric<Expression>& p, int scalar) {
  bool found = false;
  for (const Expression& entry : p.entries) {
    entry.for_each_symbol([&](const Symbol& symbol) {
      found |= symbol.kind == Symbol::Kind::unknown && symbol.index == scalar;
    });
  }
  return found;
}

/// Ends the search for a root.
struct NoRoot {};

}  // namespace

bool Margins::suit(const Formulation& formulation, int scalar) {
  return std::ranges::all_of(formulation.conditions, [scalar](const auto& entry) {
    const Condition& condition = entry.second;
    return degree_in_unknowns(condition.p, scalar) <= 1 &&
           std::ranges::none_of(condition.domain,
                                [](const Condition& part) { return degree_in_unknowns(part.p) > 0; });
  });
}

bool Margins::is_dwarfed(double root, double first) {
  return kDwarfingFactor * std::abs(root) < root - first;
}

Margins::Margins(const Formulation& formulation, int scalar, const Values& inside, Options options, Run& run)
    : formulation_(
          with_margin(formulation, fixed(formulation, inside).formulation,
                      [scalar](const Condition& condition) { return has_scalar(condition.p, scalar); })),
      levels_(formulation_, scalar, options.working_bits()),
      options_(std::move(options)),
      run_(run) {}

Result Margins::solve(const std::function<Formulation()>& make, std::size_t margin, double tolerance) {
  const Run::Within within(run_, "margin");
  const Run::Recalling recalling(run_, options_.warm_start ? &precedents_ : nullptr);
  Options options = options_;
  options.stated_tolerance = tolerance;
  // A margin that takes more digits is no easier than the level itself.
  options.precision = Precision::standard;
  const auto with_objective = [&] {
    Formulation program = make();
    maximize_margin(program, margin);
    drop_slack_inequalities(program);
    return program;
  };
  return solve_auxiliary(with_objective, options, run_);
}

Result Margins::solve_at(const Rational& level, double tolerance) {
  return solve([&] { return levels_.at(level).formulation; }, formulation_.statement.unknowns.size() - 2,
               tolerance);
}

Facts Margins::infeasibility_at(const Rational& level) {
  return infeasibility_from_bound(solve_at(level, Accuracy::kDefaultTolerance).facts, -1);
}

Facts Margins::infeasibility_within(const Bounds& range) {
  const Result result = solve([&] { return levels_.within(range); },
                              formulation_.statement.unknowns.size() - 1, Accuracy::kDefaultTolerance);
  return infeasibility_from_bound(result.facts.through(Fidelity::outer), -1);
}

std::optional<Rational> Margins::root(const Rational& feasible, const std::optional<Rational>& high,
                                      double step) try {
  // The last level, its margin, and the least of all margins' sizes. The point inside has the margin 1 or
  // more.
  double last = nearest<double>(feasible), last_margin = 1, least = 1;
  std::optional<double> found;
  const auto margin_at = [&](double level) {
    const double tolerance =
        std::clamp(kMarginErrorShare * least * least, Accuracy::kDefaultTolerance, kLoosestMargin);
    const Result result = solve_at(Rational(level), tolerance);
    if (const Facts facts = infeasibility_from_bound(result.facts, -1); holds(facts.infeasibility()))
      infeasible.emplace(level, facts);
    if (!result.objective || !result.is_settled()) throw NoRoot();
    const double margin = nearest<double>(*result.objective - 1);
    run_.note(fmt::format("bisection: the margin at {:.9g} is {:.3g}", levels_.sign() * level, margin));
    if (std::abs(margin - last_margin) <= kLoosestMargin * std::abs(margin)) throw NoRoot();
    // The secant's next step would be this long, and leave an error far below that.
    const double next = margin * (level - last) / (last_margin - margin);
    if (std::abs(next) <= kRootShare * step * std::abs(level) && tolerance <= step) found = level + next;
    if (is_dwarfed(level + next, nearest<double>(feasible)) &&
        std::abs(next) <= kRoughRoot * std::abs(level + next))
      found = level + next;
    last = level;
    last_margin = margin;
    least = std::min(least, std::abs(margin));
    return found ? 0 : margin;
  };

  double low = last, low_margin = last_margin;
  double level = high ? nearest<double>(*high) : low + (low == 0 ? 1 : std::abs(low));
  double margin = margin_at(level);
  for (int k = 1; margin > 0; ++k) {
    if (high || k == kMostBracketingLevels) return std::nullopt;
    const double stride = margin < low_margin ? (1 + kOvershoot) * margin / (low_margin - margin) : 2;
    const double length = std::min(stride, kLongestStride) * (level - low);
    low = std::exchange(level, level + length);
    low_margin = std::exchange(margin, margin_at(level));
  }
  std::uintmax_t levels = kMostRootLevels;
  if (!found) {
    boost::math::tools::toms748_solve(
        margin_at, low, level, low_margin, margin, [](double, double) { return false; }, levels);
  }
  return found ? std::optional(Rational(*found)) : std::nullopt;
} catch (const NoRoot&) {
  return std::nullopt;
}

}  // namespace lissos
