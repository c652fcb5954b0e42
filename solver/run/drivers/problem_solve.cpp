#include "solver/run/drivers/problem_solve.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "solver/judge/points/settling.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

// Each halving takes two solves of the lowest order.
constexpr int kMostHalvings = 30;
// In up to this many variables, halving also serves a relaxation that is loose or ill conditioned.
constexpr int kFewHalvedVariables = 2;
// Minimizers from two pieces are one if they differ by less than this share of their size, or of 1.
constexpr double kSameMinimizer = 1e-5;

/// A part of the problem's feasible set, and what a solve says of it.
struct Piece {
  Formulation formulation;
  Result result{};
  /// See Workspace.
  std::map<int, Range> enclosed_ranges{};
  /// Whether the outer problem's own bound and point have met.
  bool outer_was_solved = false;
};

class ProblemSolve {
 public:
  ProblemSolve(const Formulation& formulation, const Options& options, Run& run)
      : formulation_(formulation),
        options_(options),
        run_(run),
        sign_(formulation.statement.maximize ? -1 : 1),
        settle_(formulation) {}

  Result solve() {
    Piece whole{formulation_};
    solve_piece(whole, options_, run_);
    Result result = whole.result;
    const bool was_solved = whole.outer_was_solved;
    const bool is_small = options_.climb && formulation_.statement.coordinates() <= kFewHalvedVariables;
    if (!result.is_settled() && (was_solved || is_small) && !whole.enclosed_ranges.empty())
      subdivide(std::move(whole), result);
    if (!result.is_settled() && run_.stopping()) {
      result.ending = run_.ending(options_.accuracy());
    } else if (was_solved) {
      result.ending.cause = result.ending.is_cut_short() ? result.ending.cause : Ending::Cause::loose;
      result.ending.fall_short("no point that meets the bound satisfies the constraints as they were stated");
    }
    const bool optimal = result.verdict().status() == Status::optimal;
    std::erase_if(result.minimizers, [&](const FeasiblePoint& point) {
      return !optimal || !result.facts.without_point().add(point.facts).meet(result.ending.tolerance);
    });
    if (optimal && result.minimizers.empty()) result.minimizers.push_back(*result.best_point);
    return result;
  }

 private:
  /// The point in the user's coordinates, if a feasible one lies near it.
  std::optional<FeasiblePoint> restored(const Reformulation& plain, FeasiblePoint point) const {
    for (const Angle& angle : plain.angles) point.x[angle.coordinate] = angle.value_at(point.x);
    point.x.resize(formulation_.statement.coordinates());
    // The digits are those of a stationary point of the plain problem, which is the user's only if nothing
    // was replaced.
    point.digits.resize(plain.angles.empty() && !plain.enclosed && !point.digits.empty() ? point.x.size()
                                                                                         : 0);
    const std::vector<double> radii(point.x.size(), 1);
    std::optional<FeasiblePoint> settled = settle_(std::move(point), radii);
    if (settled) settled->value *= sign_;
    return settled;
  }

  void take_points(const Reformulation& plain, Result& result) const {
    const WithoutLimits finishing;
    std::vector<FeasiblePoint> minimizers;
    for (FeasiblePoint& point : result.minimizers) {
      if (auto own = restored(plain, std::move(point))) minimizers.push_back(*std::move(own));
    }
    result.minimizers = std::move(minimizers);
    if (result.best_point) result.best_point = restored(plain, *result.best_point);
    for (const FeasiblePoint& point : result.minimizers) improve(result.best_point, point);
    result.facts = result.facts.without_point();
    if (result.best_point) result.facts.add(result.best_point->facts);
  }

  void improve(std::optional<FeasiblePoint>& best, const FeasiblePoint& point) const {
    if (!best || sign_ * point.value < sign_ * best->value) best = point;
  }

  void restore_descent(const Reformulation& plain, Result& result) const {
    if (!holds(result.facts.unboundedness())) result.descent.clear();
    if (result.descent.empty()) return;
    // The sine and the cosine are bounded, and so constant along the curve.
    std::vector<double> start;
    for (const Polynomial& p : result.descent) start.push_back(nearest<double>(p.coefficient({})));
    for (const Angle& angle : plain.angles)
      result.descent[angle.coordinate] = Polynomial(Rational(angle.value_at(start)));
    result.descent.resize(formulation_.statement.coordinates());
  }

  void solve_piece(Piece& piece, const Options& options, Run& run) const {
    Reformulation plain;
    Result& result = piece.result;
    const auto solve_with = [&](Fidelity side, bool has_slack) {
      Approximations approximations = finest_approximations(piece.formulation, options, run);
      std::tie(approximations.side, approximations.has_slack) = std::tie(side, has_slack);
      plain = reformulate(piece.formulation, approximations, run);
      result = solve_reformulation(plain, Question::bound, options, run);
    };
    solve_with(Fidelity::outer, false);
    if (plain.rounded && holds(result.facts.infeasibility())) {
      run.note("solving again with a slack for the rounding of irrational numbers");
      solve_with(Fidelity::outer, true);
    }
    if (plain.enclosed && holds(result.facts.unboundedness())) {
      run.note("solving again on the other side of the bands");
      solve_with(Fidelity::inner, false);

      result.certificates.clear();
    }
    const Status status = result.verdict().status();
    piece.outer_was_solved = status == Status::optimal;
    piece.enclosed_ranges = plain.enclosed_ranges;
    result.facts = plain.lifted(result.facts);
    if (status == Status::infeasible || status == Status::unbounded) {
      result.ending.fall_short(
          fmt::format("it looks {}, but that may come from its rounded constants or enclosed sines",
                      status_name(status)));
    }
    if (plain.statement.coordinates() > formulation_.statement.coordinates()) result.certificates.clear();
    take_points(plain, result);
    restore_descent(plain, result);
  }

  /// The lower or the upper half of the piece. It keeps the piece's bound, in case its own is weaker.
  Piece solved_half(const Piece& piece, int coordinate, int side) {
    Piece half{piece.formulation};
    half.formulation.statement.symmetries.clear();
    const Polynomial offset =
        Polynomial::variable(coordinate) - Polynomial(piece.enclosed_ranges.at(coordinate).center);
    half.formulation.add(nonnegative(Expression::of(Rational(side) * offset), "a half of the range"));
    Options options;

    options.stated_tolerance = options_.stated_tolerance;
    options.climb = false;
    run_.aside("a half of the range", [&](Run& quiet) { solve_piece(half, options, quiet); });
    half.result.facts.add(piece.result.facts.without_point());
    return half;
  }

  /// Branch and bound. A band's error is multiplied by its factor's largest value on the range, so it matters
  /// less on a smaller one.
  void subdivide(Piece whole, Result& result) {
    const std::map<int, Range> ranges = whole.enclosed_ranges;
    std::vector<Piece> pieces = {std::move(whole)};
    try {
      for (int count = 0; count < kMostHalvings && !result.is_settled() && !run_.stopping(); ++count) {
        const auto lowest = std::ranges::min_element(pieces, {}, [](const Piece& piece) {
          const Facts& facts = piece.result.facts;
          return std::tuple(holds(facts.infeasibility()), holds(facts.bound()), facts.bound().value);
        });
        if (holds(lowest->result.facts.infeasibility()) || lowest->enclosed_ranges.empty()) return;
        const int coordinate = std::ranges::max_element(lowest->enclosed_ranges, {}, [&](const auto& entry) {
                                 return ranges.contains(entry.first)
                                            ? entry.second.radius / ranges.at(entry.first).radius
                                            : Rational(0);
                               })->first;
        run_.note(fmt::format("halving the range of {} at {:.6g}",
                              coordinate_names(formulation_.statement.variables)[coordinate],
                              approximate(lowest->enclosed_ranges.at(coordinate).center)));
        Piece upper = solved_half(*lowest, coordinate, 1);
        *lowest = solved_half(*lowest, coordinate, -1);
        pieces.push_back(std::move(upper));
        gather(pieces, result);
      }
    } catch (const Error& error) {
      if (error.fault() != Fault::interrupted) throw;
    }
  }

  void gather(const std::vector<Piece>& pieces, Result& result) const {
    std::vector<Facts> facts;
    result.minimizers.clear();
    for (const Piece& piece : pieces) {
      facts.push_back(piece.result.facts);
      if (piece.result.best_point) improve(result.best_point, *piece.result.best_point);
      for (const FeasiblePoint& point : piece.result.minimizers) {
        const auto is_same = [&](const FeasiblePoint& other) {
          return std::ranges::equal(point.x, other.x, [](double a, double b) {
            return std::abs(a - b) <= kSameMinimizer * std::max(1.0, std::abs(a));
          });
        };
        if (std::ranges::none_of(result.minimizers, is_same)) result.minimizers.push_back(point);
      }
    }
    std::ranges::sort(result.minimizers, {}, &FeasiblePoint::x);
    result.facts = Facts::of_union(facts).without_point();
    if (result.best_point) result.facts.add(result.best_point->facts);
    if (holds(result.facts.infeasibility()))
      result.facts.explain("no part of the variables' ranges has a feasible point");
    result.certificates.clear();
  }

  const Formulation& formulation_;
  const Options& options_;
  Run& run_;
  int sign_;
  PointSettling settle_;
};

}  // namespace

Result solve_formulated_problem(const Formulation& formulation, const Options& options, Run& run) {
  return ProblemSolve(formulation, options, run).solve();
}

}  // namespace lissos
