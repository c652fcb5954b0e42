#include "solver/run/drivers/convex_solve.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "solver/algebra/constants.hpp"
#include "solver/algebra/elementary.hpp"
#include "solver/algebra/fixing.hpp"
#include "solver/judge/sos/exact_checks.hpp"

namespace lissos {
namespace {

// A program without an objective first tries bands of this half-width, whose degree is low, and squares it
// until it reaches the tolerance.
constexpr double kFirstEnclosure = 0.03;
// Where a constraint is tight, a band can cost far more than its width. So bands go below the tolerance, by
// this factor at a time: so many times for a bound that a point is to meet, and once in search of a point.
constexpr double kNarrowing = 1e-3;
constexpr int kMostNarrowings = 3;
// With bands, an objective below this size counts as 0, as it does in a solve in double.
constexpr double kLeastUnit = 1e-2;
// Unknowns that cancel to within this many bits of the data's rounding may owe their effect to it.
constexpr int kRoundingMarginBits = 48;
// The expected determinants are corrected at most this many times.
constexpr int kMostRecentrings = 7;
// Logarithms are approximated well enough within this factor of the expected root, at a tolerance of 1e-8.
constexpr double kLogarithmRange = 2;
// The solver's error is absolute for an objective near 0, so a root this far below what was expected may be
// 0.
constexpr double kSmallRoot = 1e-3;
// The best objective is found to this share of what is given up of it, and at least to the second number.
constexpr double kRetreatAccuracy = 0.01;
constexpr double kLoosestBest = 1e-4;
constexpr int kRetreatBits = 48;

/// Removes the terms that the shapes forbid, which the solve has made 0 only up to its residual.
void enforce_shapes(const Formulation& formulation, std::vector<UnknownValue>& values) {
  Arithmetic arithmetic(HUGE_VAL);
  for (const auto& [k, shape] : formulation.shapes) {
    UnknownValue& value = values[k];
    value.scaled =
        Rescaler(value.box)(shape.allowed_part(arithmetic, Rescaler(inverse_box(value.box))(value.scaled)));
  }
}

/// The objective's change with the logarithm of det^(1/n), for its one logdet.
Rational logdet_weight(const Formulation& formulation) {
  for (const auto& [symbols, p] : formulation.objective->parts) {
    if (symbols.empty() || symbols.back().symbol.kind != Symbol::Kind::logdet) continue;
    const Expression factor{{{Product(symbols.begin(), symbols.end() - 1), p}}};
    if (has_open_logdet(Expression::of(symbols.back().symbol)))
      return matrix_order(symbols.back().symbol.arguments->size()) *
             abs(constant_value(factor, kRetreatBits));
  }
  return 1;
}

/// Refines the bands around sines and the expected values of determinants, with a session for each side.
class Refinement {
 public:
  Refinement(const Formulation& formulation, const Options& options, Run& run)
      : formulation_(formulation),
        run_(run),
        options_(options),
        tolerance_(options.accuracy().tolerance),
        has_objective_(formulation.whole_objective().has_unknowns()),
        width_(has_objective_ ? tolerance_ : std::max(tolerance_, kFirstEnclosure)) {}

  void solve() {
    do {
      do solve_both_sides();
      while (narrows_bands());
    } while (recentres_determinants());
  }

  /// After `solve`, puts the centre of the points that are at most the retreat worse in the result's place.
  /// False if the known point is as good as any.
  bool move_inside(const Retreat& retreat, const Options& options) {
    if (!result().objective) return true;
    Statement& plain = inner_.plain.statement;
    const Rational best = *result().objective, size = std::max(abs(best), Rational(result().unit));
    restore_result();
    if (!result().objective || run_.stopping()) {
      result().facts = result().facts.through(Fidelity::inner);
      return true;
    }
    // The plain objective of a lone logdet is det^(1/n), which n times its share of loss costs the logarithm.
    const bool is_root = !inner_.plain.determinant_roots.empty() && !inner_.plain.logarithms;
    const Rational rate = is_root ? logdet_weight(formulation_) / size : Rational(1);
    const Rational loss = retreat.loss(*result().objective, rate * size, plain.maximize) / rate;
    if (retreat.known && loss <= Rational(tolerance_) * size) return false;

    Affine room = affine_of(Polynomial(shortened((plain.maximize ? -best : best) + loss, kRetreatBits)));
    add_affine(room, plain.maximize ? 1 : -1, std::exchange(plain.objective, {}));
    plain.requirements.push_back({Relation::nonnegative, {{std::move(room)}}, {}, "the backoff"});
    run_.note("looking for a point well inside");
    const Run::Within within(run_, "backoff");
    result() = solve_reformulation(inner_.plain, Question::optimum, options, run_);
    result().facts = inner_.plain.lifted(result().facts);
    plain.requirements.pop_back();
    if (result().objective) {
      result().certificates.pop_back();
      restore_result();
    }
    as_point_of(formulation_, result(), options);
    result().ending.fall_short(kNoInnerPoint);
    return true;
  }

  SolvedProgram finish() {
    if (run_.stopping()) result().ending = run_.ending(options_.accuracy());
    if (result().objective) restore_result();
    inner_.plain.statement.unknowns = formulation_.statement.unknowns;
    return {std::move(inner_.plain.statement), std::move(result())};
  }

 private:
  /// A solve of one plain program. The facts are those that hold for the formulation.
  struct Side {
    Reformulation plain;
    Result result;
    bool was_infeasible = false;
  };

  Result& result() { return inner_.result; }
  bool is_answered() { return result().verdict().status() < Status::inaccurate; }

  /// The approximations of logarithms are finite at 0, so a ray may start at a point that has no logdet.
  Facts with_definite_matrices(const Reformulation& plain) {
    Statement definite = plain.statement;
    for (const std::size_t k : plain.determinant_roots) {
      Affine excess = affine_of(Polynomial(Rational(-kSmallRoot)));
      excess.emplace(definite.unknowns[k].first, Polynomial(Rational(1)));
      definite.requirements.push_back({Relation::nonnegative, {{std::move(excess)}}, {}, "the objective"});
    }
    return Session(definite, Question::optimum, options_)
        .solve(run_)
        .facts.through(Fidelity::inner)
        .without_point();
  }

  Side solve_side(Fidelity side) {
    const bool has_slack = side == Fidelity::outer && inner_.plain.rounded && inner_.was_infeasible;
    const Approximations finest = finest_approximations(formulation_, options_, run_);
    Side own{
        reformulate(formulation_,
                    {finest.bits, finest.solve, width_, expected_roots_, side, has_slack, narrowings_ > 0},
                    run_),
        {}};
    own.result = solve_reformulation(own.plain, Question::optimum, options_, run_);
    Facts& facts = own.result.facts;
    if (own.plain.logarithms && holds(facts.unboundedness())) facts = with_definite_matrices(own.plain);
    own.was_infeasible = holds(facts.infeasibility());
    if (own.plain.rounded &&
        std::ilogb(own.result.cancellation) > options_.working_bits() - kRoundingMarginBits) {
      facts = facts.through(Fidelity::outer);
      own.result.ending.fall_short("the unknowns cancel to the last digits of the irrational constants");
    }
    facts = own.plain.lifted(facts);
    const Statement& plain = own.plain.statement;
    if (!has_objective_)
      facts.add(check_constant(Rational(plain.maximize ? -1 : 1) * known_part(plain.objective)));
    if (own.plain.enclosed) own.result.ending.floor = kLeastUnit;
    return own;
  }

  void solve_both_sides() {
    inner_ = solve_side(Fidelity::inner);
    outer_has_point_ = false;
    const bool has_point = holds(result().facts.point());
    const bool needs_outer = inner_.plain.enclosed
                                 ? width_ <= tolerance_ && (has_point || inner_.was_infeasible)
                                 : inner_.plain.rounded && inner_.was_infeasible;
    if (is_answered() || !needs_outer || run_.stopping()) return;
    run_.note(inner_.plain.enclosed ? "solving again on the other side of the bands"
                                    : "solving again with a slack for the rounding of irrational numbers");
    Side outer = solve_side(Fidelity::outer);
    if (!inner_.plain.enclosed) {
      inner_ = std::move(outer);
      return;
    }
    outer_has_point_ = outer.result.objective.has_value();
    result().facts.add(outer.result.facts.without_point());
    result().ending.fall_short(
        has_point ? "the objective still depends on how narrowly the sines and cosines are enclosed"
                  : fmt::format(
                        "a constraint with sines or cosines is tight away from the origin, to within {:.0e}",
                        width_));
  }

  bool narrows_bands() {
    if (!inner_.plain.enclosed || is_answered() || run_.stopping()) return false;
    if (width_ > tolerance_) {
      width_ = std::max(tolerance_, width_ * width_);
    } else if (narrowings_ == 0 ||
               (outer_has_point_ && holds(result().facts.point()) && narrowings_ < kMostNarrowings)) {
      ++narrowings_;
      width_ *= kNarrowing;
    } else {
      return false;
    }
    run_.note(fmt::format("enclosing sines and cosines to within {:.0e}", width_));
    return true;
  }

  /// Moves the expected roots of the determinants to those that were found, unless they were near enough. Far
  /// from them, the plain program's bound says nothing of the logarithms.
  bool recentres_determinants() {
    std::vector<long double> roots;
    for (std::size_t k = 0; k < inner_.plain.determinant_roots.size() && result().objective; ++k)
      roots.push_back(
          approximate(result().unknowns[inner_.plain.determinant_roots[k]].scaled.coefficient({})));
    // The logarithm's error grows with its seventh power.
    const double range = std::log(kLogarithmRange) *
                         std::min(1.0, std::pow(tolerance_ / Accuracy::kDefaultTolerance, 1.0 / 7));
    const bool is_far = std::ranges::any_of(roots, [&](long double root) {
      return root < kSmallRoot || (inner_.plain.logarithms && std::abs(std::log(root)) > range);
    });
    const auto drop_bound = [&](const char* reason) {
      result().facts = result().facts.through(Fidelity::inner);
      result().ending.fall_short(reason);
    };
    if (!is_far) {
      if (!roots.empty() && recentrings_ > 0 && !inner_.plain.logarithms && !result().verdict().feasible())
        drop_bound("the matrix of logdet cannot be told from a singular one");
      return false;
    }
    drop_bound(
        "the determinant does not settle; logdet may be unbounded, or its matrix singular at all feasible "
        "points");
    if (++recentrings_ > kMostRecentrings || run_.stopping()) return false;
    expected_roots_.resize(roots.size(), 1);
    for (std::size_t k = 0; k < roots.size(); ++k) {
      const long double root = std::max<long double>(roots[k], tolerance_);
      expected_roots_[k] *= round_to_grid(root, root, 24);
    }
    run_.note("solving again around the determinants that were found");
    return true;
  }

  void restore_result() {
    const WithoutLimits finishing;
    result().unknowns.resize(formulation_.statement.unknowns.size());
    enforce_shapes(formulation_, result().unknowns);
    if (formulation_.objective) evaluate_objective(formulation_, result(), options_);
  }

  const Formulation& formulation_;
  Run& run_;
  const Options& options_;
  double tolerance_;
  bool has_objective_;
  double width_;
  std::vector<Rational> expected_roots_;
  /// The last solve that can give a point, with the facts of the outer one that followed it.
  Side inner_;
  bool outer_has_point_ = false;
  int narrowings_ = 0;
  int recentrings_ = 0;
};

}  // namespace

void evaluate_objective(const Formulation& formulation, Result& result, const Options& options) {
  const std::vector<Rational> scalars = scalar_values(formulation.statement, result.unknowns);
  try {
    const Rational value =
        constant_value(at_scalars(formulation.whole_objective(), scalars), options.working_bits());
    if (!std::isfinite(nearest<double>(value)))
      throw ArithmeticFault("the objective is beyond the range of double");
    result.objective = value;
  } catch (const ArithmeticFault& fault) {
    Result nothing;
    nothing.ending = result.ending;
    nothing.ending.fall_short(fault.what());
    result = std::move(nothing);
  }
}

SolvedProgram solve_convex(const Formulation& formulation, const Options& options, Run& run) {
  Refinement refinement(formulation, options, run);
  refinement.solve();
  return refinement.finish();
}

Result solve_auxiliary(const std::function<std::optional<Formulation>()>& make, const Options& options,
                       Run& run) {
  try {
    if (const std::optional<Formulation> program = run.stopping() ? std::nullopt : make())
      return solve_convex(*program, options, run).result;
  } catch (const ArithmeticFault&) {
    return {};
  } catch (const Error& error) {
    if (error.fault() == Fault::internal) throw;
  }
  return {};
}

Rational Retreat::loss(const Rational& best, const Rational& size, bool maximize) const {
  const Rational most = Rational(share) * size;
  return known ? std::min(most, (maximize ? best - *known : *known - best) / 2) : most;
}

double Retreat::accuracy() const { return std::min(kRetreatAccuracy * share, kLoosestBest); }

std::optional<SolvedProgram> solve_inside(const Formulation& formulation, const Retreat& retreat,
                                          const Options& options, Run& run) {
  if (!formulation.whole_objective().has_unknowns()) return solve_convex(formulation, options, run);
  Options rough = options;
  rough.stated_tolerance = std::max(retreat.accuracy(), options.accuracy().tolerance);
  Refinement refinement(formulation, rough, run);
  refinement.solve();
  if (!refinement.move_inside(retreat, options)) return std::nullopt;
  return refinement.finish();
}

void as_point_of(const Formulation& formulation, Result& result, const Options& options) {
  if (result.objective) evaluate_objective(formulation, result, options);
  result.sign = formulation.statement.maximize ? -1 : 1;
  result.facts =
      result.facts.through(Fidelity::inner).in_units(result.sign * result.objective.value_or(0), 1);
}

}  // namespace lissos
