#include "solver/reformulation/solving.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "interp/base/limits.hpp"
#include "solver/algebra/constants.hpp"
#include "solver/algebra/evaluation.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reformulation/bisection.hpp"
#include "solver/reformulation/enclosure.hpp"
#include "solver/sos/held_products.hpp"

namespace lissos {
namespace {

// A program without an objective first tries bands of this half-width, whose degree is low, and squares it
// until it is feasible.
constexpr double kFirstEnclosure = 0.03;
// Where a constraint is tight, a band can cost far more than its width. So the bands of a program with an
// objective start at the tolerance, and are narrowed by this factor until the objective stays, so many times.
constexpr double kNarrowing = 1e-3;
constexpr int kMostNarrowings = 3;
// The bands of a polynomial problem are this share of the tolerance, since their factors magnify them.
constexpr double kEnclosureShare = 1e-1;
// An infeasible program must stay so with a slack of this many widths of its bands, or without bands of this
// size, which is far above the rounding of a constant.
constexpr double kSlackInWidths = 100;
constexpr double kRoundingSlack = 0x1p-100;
// An objective below this size counts as 0 when two are compared, as it does in a solve.
constexpr double kLeastUnit = 1e-2;
// The expected determinants are corrected at most this many times.
constexpr int kMostRecentrings = 7;
// Logarithms are approximated well enough within this factor of the expected root, at a tolerance of 1e-8.
constexpr double kLogarithmRange = 2;
// The solver's error is absolute for an objective near 0, so a root this far below what was expected may be
// 0.
constexpr double kSmallRoot = 1e-3;
// A program near its boundary cannot always be decided, so a bracket this many accepted errors wide will do.
constexpr double kWidestBracket = 100;
// The degree of a band grows with its domain, so no level is tried past this multiple of an infeasible one.
constexpr int kFarthestWithSines = 4;

void remark(Verdict& verdict, const std::string& text) {
  verdict.reason += (verdict.reason.empty() ? "" : "; ") + text;
}

void withdraw(ProgramResult& result, Status status, std::string reason) {
  result.verdict.status = status;
  result.verdict.reason = std::move(reason);
  result.verdict.verified = false;
}

/// Removes the terms that the shapes forbid, which the solve has made 0 only up to its residual.
void enforce_shapes(const Formulation& formulation, std::vector<UnknownValue>& values) {
  Arithmetic arithmetic(HUGE_VAL);
  for (const auto& [k, shape] : formulation.shapes) {
    UnknownValue& value = values[k];
    value.scaled =
        Rescaler(value.box)(shape.allowed_part(arithmetic, Rescaler(inverse_box(value.box))(value.scaled)));
  }
}

/// Sets the objective to the user's own at the unknowns' values.
void evaluate_objective(const Formulation& formulation, ProgramResult& result, const Options& options) {
  std::vector<Rational> scalars;
  for (std::size_t k = 0; k < result.unknowns.size(); ++k) {
    const Unknown& unknown = formulation.statement.unknowns[k];
    const Polynomial p = solved_polynomial(unknown, result.unknowns[k]);
    for (const Monomial& member : unknown.polynomial ? unknown.basis() : std::vector<Monomial>(1))
      scalars.push_back(p.coefficient(member));
  }
  Arithmetic arithmetic(HUGE_VAL);
  try {
    const Expression constant =
        replaced(arithmetic, formulation.whole_objective(), [&](const Symbol& symbol) {
          return symbol.kind == Symbol::Kind::unknown ? std::optional(Expression::of(scalars[symbol.index]))
                                                      : std::nullopt;
        });
    const Rational value = constant_value(constant, working_bits(options));
    const Wide::Precision digits(result.scalar.precision == Precision::wide ? result.scalar.bits : 64);
    result.objective = nearest<double>(value);
    result.digits = decimal_text(widened(value), 0);
  } catch (const ArithmeticFault& fault) {
    const Verdict verdict = result.verdict;
    result = {};
    result.verdict = verdict;
    if (verdict.status == Status::optimal) withdraw(result, Status::inaccurate, fault.what());
  }
}

/// Solves a convex program, and again with other approximations until those no longer matter.
class ConvexSolve {
 public:
  ConvexSolve(const Formulation& formulation, Run& run)
      : formulation_(formulation),
        run_(run),
        options_(run.options()),
        has_objective_(formulation.whole_objective().has_unknowns()),
        approximations_{has_objective_ ? options_.tolerance()
                                       : std::max(options_.tolerance(), kFirstEnclosure)} {}

  SolvedProgram solve() {
    do {
      plain_ = reformulate(formulation_, approximations_, run_);
      result_ = solve_program(plain_.statement, run_);
      restore_result();
    } while (widens_feasible_set() || recentres_determinants() || narrows_bands());
    plain_.statement.unknowns = formulation_.statement.unknowns;
    return {std::move(plain_.statement), std::move(result_)};
  }

 private:
  Status status() const { return result_.verdict.status; }

  /// Whether another solve may start. If not, the result cannot stand as it is.
  bool goes_on(const std::string& note) {
    if (run_.stopping()) result_.verdict = run_.unfinished(Outcome::stopped, 0);
    if (!run_.stopping()) run_.note(note);
    return !run_.stopping();
  }

  void restore_result() {
    const WithoutLimits finishing;
    roots_.clear();
    if (!result_.objective) return;
    for (const std::size_t k : plain_.determinant_roots)
      roots_.push_back(approximate(result_.unknowns[k].scaled.coefficient({})));
    result_.unknowns.resize(formulation_.statement.unknowns.size());
    enforce_shapes(formulation_, result_.unknowns);
    if (formulation_.objective) evaluate_objective(formulation_, result_, options_);
  }

  /// Bands and rounding must not be what makes a program infeasible.
  bool widens_feasible_set() {
    const bool infeasible = status() == Status::infeasible;
    double& width = approximations_.enclosure;
    if (plain_.enclosed && width > options_.tolerance() && (infeasible || status() == Status::inaccurate)) {
      width = std::max(options_.tolerance(), width * width);
      return goes_on(fmt::format("enclosing sines and cosines to within {:.0e}", width));
    }
    if (approximations_.slack == 0 && infeasible && (plain_.enclosed || plain_.rounded)) {
      approximations_.slack = plain_.enclosed ? kSlackInWidths * width : kRoundingSlack;
      return goes_on("solving again with a slack for what was approximated");
    }
    if (approximations_.slack > 0 && plain_.enclosed &&
        (status() == Status::optimal || status() == Status::unbounded)) {
      withdraw(result_, Status::inaccurate,
               fmt::format("a constraint with sines or cosines is tight away from the origin, and holds only "
                           "to {:.0e} of its size",
                           approximations_.slack));
    }
    return false;
  }

  bool narrows_bands() {
    if (!plain_.enclosed || !has_objective_ || status() != Status::optimal) return false;
    const std::optional<double> before = std::exchange(last_objective_, result_.objective);
    const double value = result_.objective.value_or(0);
    if (before &&
        std::abs(value - *before) <= options_.accepted_error() * std::max(std::abs(value), kLeastUnit))
      return false;
    if (++narrowings_ > kMostNarrowings) {
      withdraw(result_, Status::inaccurate,
               "the objective still moves as the sines and cosines are enclosed more narrowly");
      return false;
    }
    approximations_.enclosure *= kNarrowing;
    return goes_on(fmt::format("enclosing sines and cosines to within {:.0e}", approximations_.enclosure));
  }

  /// Moves the expected roots of the determinants to those that were found, unless they were near enough.
  bool recentres_determinants() {
    // The logarithm's error grows with its seventh power.
    const double range = std::log(kLogarithmRange) *
                         std::min(1.0, std::pow(options_.tolerance() / Options().tolerance(), 1.0 / 7));
    const auto is_far = [&](long double root) {
      return root < kSmallRoot || (plain_.logarithms && std::abs(std::log(root)) > range);
    };
    if (std::ranges::none_of(roots_, is_far)) {
      if (recentrings_ > 0 && !plain_.logarithms && status() == Status::optimal && !result_.verdict.verified)
        withdraw(result_, Status::inaccurate, "the matrix of logdet cannot be told from a singular one");
      return false;
    }
    if (++recentrings_ > kMostRecentrings) {
      if (status() == Status::optimal) {
        withdraw(result_, Status::inaccurate,
                 "the determinant does not settle; logdet may be unbounded, or its matrix singular at all "
                 "feasible points");
      }
      return false;
    }
    approximations_.determinant_roots.resize(roots_.size(), 1);
    for (std::size_t k = 0; k < roots_.size(); ++k) {
      const long double root = std::max<long double>(roots_[k], options_.tolerance());
      approximations_.determinant_roots[k] *= round_to_grid(root, root, 24);
    }
    return goes_on("solving again around the determinants that were found");
  }

  const Formulation& formulation_;
  Run& run_;
  const Options& options_;
  bool has_objective_;
  Approximations approximations_;
  /// Of the last solve.
  Reformulation plain_;
  ProgramResult result_;
  std::vector<long double> roots_;
  std::optional<double> last_objective_;
  int narrowings_ = 0;
  int recentrings_ = 0;
};

/// The program without an objective in which this scalar unknown has this value.
Formulation at_level(const Formulation& formulation, int scalar, const Rational& value) {
  Arithmetic arithmetic(HUGE_VAL);
  const SymbolMap fixed = [&](const Symbol& symbol) {
    return symbol.kind == Symbol::Kind::unknown && symbol.index == scalar
               ? std::optional(Expression::of(value))
               : std::nullopt;
  };
  Formulation own =
      formulation.transformed([&](const Expression& e) { return replaced(arithmetic, e, fixed); }, true);
  own.set_objective({}, false);
  Affine equation = affine_of(Polynomial(Rational(-value)));
  equation.emplace(scalar, Polynomial(Rational(1)));
  own.statement.requirements.push_back({Relation::zero, {{std::move(equation)}}, {}, "the level"});
  return own;
}

/// What the constraints that are linear in this unknown alone say of `sign` times it.
Bounds level_bounds(const Formulation& formulation, int scalar, int sign, int bits) {
  std::vector<Constraint> own;
  const Formulation rounded = formulation.rounded(bits);
  for (const Requirement& requirement : rounded.statement.requirements) {
    const Affine& a = requirement.p.entries[0];
    if (requirement.p.size > 1 || !requirement.domain.empty() || has_variables(a) || !a.contains(scalar) ||
        a.size() > 1 + a.count(kNoUnknown))
      continue;
    own.push_back({{{known_part(a) + Rational(sign) * a.at(scalar) * Polynomial::variable(0)}},
                   requirement.relation == Relation::zero,
                   ""});
  }
  return stated_bounds(own, 1)[0];
}

/// Bisects on the level, which is the objective's unknown with the sign that makes higher levels better.
class Bisection {
 public:
  Bisection(const Formulation& formulation, int scalar, Run& run)
      : formulation_(formulation),
        scalar_(scalar),
        name_(owner_of(formulation.statement, scalar).name),
        run_(run) {
    Arithmetic arithmetic(HUGE_VAL);
    const Affine objective = affine_form(
        with_rounded_constants(arithmetic, formulation.whole_objective(), working_bits(run.options())));
    sign_ = (objective.at(scalar).coefficient({}) > 0) == formulation.statement.maximize ? 1 : -1;
    for (const auto& entry : formulation.conditions) has_sines_ |= has_harmonics_in(entry.second);
  }

  SolvedProgram solve() {
    const Options& options = run_.options();
    const Bounds bounds = level_bounds(formulation_, scalar_, sign_, working_bits(options));
    const LevelBracket bracket =
        highest_level([this](const Rational& level) { return trial(level); }, bounds.low, bounds.high,
                      options.accepted_error() / 2, [this] { return run_.stopping(); });
    const WithoutLimits finishing;
    SolvedProgram solved = best_ ? std::move(*best_) : SolvedProgram{formulation_.statement, {}};
    const bool verified = solved.result.verdict.verified;
    Verdict& verdict = solved.result.verdict = verdict_for(bracket);
    verdict.verified = verdict.status == Status::optimal && verified &&
                       !unverified_.contains(bracket.infeasible.value_or(0));
    if (solved.result.objective) evaluate_objective(formulation_, solved.result, options);
    return solved;
  }

 private:
  std::string text(const Rational& level) const {
    return fmt::format("{} = {:.9g}", name_, approximate(sign_ * level));
  }

  Trial trial(const Rational& level) {
    if (has_sines_ && least_infeasible_ && level > kFarthestWithSines * abs(*least_infeasible_))
      return Trial::undecided;
    run_.note("bisection: trying " + text(level));
    try {
      SolvedProgram solved = ConvexSolve(at_level(formulation_, scalar_, sign_ * level), run_).solve();
      const Verdict& verdict = solved.result.verdict;
      run_.note(fmt::format("bisection: {} is {}", text(level),
                            verdict.status == Status::optimal ? "feasible" : status_name(verdict.status)));
      if (!verdict.verified) unverified_.insert(level);
      if (verdict.status == Status::infeasible && best_)
        least_infeasible_ = std::min(level, least_infeasible_.value_or(level));
      if (verdict.status != Status::optimal)
        return verdict.status == Status::infeasible ? Trial::infeasible : Trial::undecided;
      // Just past the boundary a program is feasible up to its residual. So once a level has been verified,
      // only such levels count.
      if (best_ && best_->result.verdict.verified && !verdict.verified) return Trial::undecided;
      solved.result
          .unknowns[&owner_of(formulation_.statement, scalar_) - formulation_.statement.unknowns.data()]
          .scaled = Polynomial(Rational(sign_ * level));
      best_ = std::move(solved);
      if (least_infeasible_ < level) least_infeasible_.reset();
      return Trial::feasible;
    } catch (const Error& error) {
      // On the domain of a far level, a denominator may lose its sign, or a band need too high a degree.
      const bool far_level = best_ && (error.fault() == Fault::input || error.fault() == Fault::too_large);
      if (error.fault() != Fault::interrupted && !far_level) throw;
      return Trial::undecided;
    }
  }

  Verdict verdict_for(const LevelBracket& bracket) {
    if (run_.stopping()) {
      Verdict verdict = run_.unfinished(Outcome::stopped, 0);
      if (bracket.feasible)
        verdict.reason += "; bisection had found " + text(*bracket.feasible) + " feasible";
      if (bracket.infeasible) verdict.reason += " and " + text(*bracket.infeasible) + " infeasible";
      return verdict;
    }
    if (!bracket.feasible) {
      return run_.verdict(bracket.all_infeasible ? Status::infeasible : Status::inaccurate,
                          fmt::format("bisection found no feasible value of {0}; if only a narrow range is "
                                      "feasible, state bounds on {0} around it",
                                      name_));
    }
    const std::string found = "bisection found " + text(*bracket.feasible) + " feasible";
    if (!bracket.infeasible)
      return run_.verdict(Status::inaccurate,
                          fmt::format("{0}, and no better value infeasible; the program may be unbounded, or "
                                      "lack a bound such as {1} {2} 0",
                                      found, name_, sign_ < 0 ? ">=" : "<="));
    if (bracket.infeasible == bracket.feasible)
      return run_.verdict(Status::optimal, found + ", which is its bound");
    return run_.verdict(bracket.width() <= kWidestBracket * run_.options().accepted_error()
                            ? Status::optimal
                            : Status::inaccurate,
                        fmt::format("{} and {} infeasible, and takes the feasible values to be an interval",
                                    found, text(*bracket.infeasible)));
  }

  const Formulation& formulation_;
  int scalar_;
  std::string name_;
  Run& run_;
  int sign_ = 1;
  bool has_sines_ = false;
  /// Above the best level.
  std::optional<Rational> least_infeasible_;
  std::optional<SolvedProgram> best_;
  std::set<Rational> unverified_;
};

/// Gives the point the user's coordinates, and the value of the user's objective.
void restore_point(const Formulation& formulation, const Reformulation& plain, FeasiblePoint& point) {
  for (const Angle& angle : plain.angles) point.x[angle.coordinate] = angle.value_at(point.x);
  point.x.resize(formulation.statement.coordinates());
  // The digits are those of a stationary point of the plain problem, which is the user's only if nothing was
  // replaced.
  if (plain.angles.empty() && !plain.enclosed && !point.digits.empty())
    point.digits.resize(point.x.size());
  else
    point.digits.clear();
  const Expression objective = formulation.whole_objective();
  const std::vector<int> coordinates = objective.coordinates();
  point.value = values_at(objective, coordinates, picked(point.x, coordinates), 1)[0];
}

Reformulation finest_reformulation(const Formulation& formulation, Run& run) {
  return reformulate(formulation, {kEnclosureShare * run.options().tolerance()}, run);
}

}  // namespace

Polynomial solved_polynomial(const Unknown& unknown, const UnknownValue& value) {
  return embedded(Rescaler(inverse_box(value.box))(value.scaled), unknown.coordinates);
}

SolvedProgram solve_formulated_program(const Formulation& formulation, Run& run) {
  const int scalar = bisected_unknown(formulation, run.options());
  return scalar < 0 ? ConvexSolve(formulation, run).solve() : Bisection(formulation, scalar, run).solve();
}

PolynomialResult solve_formulated_problem(const Formulation& formulation, Run& run) {
  Reformulation plain = final_reformulation(formulation, run);
  PolynomialResult result = minimize(plain.statement.polynomial_problem(), run);
  if (plain.rounded && result.verdict.status == Status::infeasible) {
    run.note("solving again with a slack for the rounding of irrational numbers");
    plain = reformulate(formulation, {kEnclosureShare * run.options().tolerance(), {}, kRoundingSlack}, run);
    result = minimize(plain.statement.polynomial_problem(), run);
  }
  const WithoutLimits finishing;
  if (plain.statement.coordinates() > formulation.statement.coordinates()) result.certificate.reset();
  for (FeasiblePoint& point : result.minimizers) restore_point(formulation, plain, point);
  if (result.best_point) restore_point(formulation, plain, *result.best_point);
  if (!result.descent.empty()) {
    // The sine and the cosine are bounded, and so constant along the curve.
    std::vector<double> start;
    for (const Polynomial& p : result.descent) start.push_back(nearest<double>(p.coefficient({})));
    for (const Angle& angle : plain.angles)
      result.descent[angle.coordinate] = Polynomial(Rational(angle.value_at(start)));
    result.descent.resize(formulation.statement.coordinates());
  }
  // The bands are narrow, but their factors may be large beside the minimum.
  if (plain.enclosed && result.verdict.status == Status::optimal && result.bound && result.best_point &&
      std::abs(result.best_point->value - *result.bound) >
          run.options().accepted_error() * std::max(1.0, std::abs(*result.bound))) {
    result.verdict.status = Status::bound;
    result.minimizers.clear();
    remark(result.verdict,
           "enclosing the sines and cosines has cost accuracy; a smaller --tol narrows their bands");
  }
  return result;
}

Statement previewed_statement(const Formulation& formulation, Run& run) {
  const int scalar = bisected_unknown(formulation, run.options());
  return finest_reformulation(scalar < 0 ? formulation : at_level(formulation, scalar, 1), run).statement;
}

Reformulation final_reformulation(const Formulation& formulation, Run& run) {
  const int scalar = bisected_unknown(formulation, run.options());
  if (scalar < 0) {
    Reformulation plain = finest_reformulation(formulation, run);
    plain.statement = multiplied_out(std::move(plain.statement), run);
    return plain;
  }
  throw Error(Fault::input, fmt::format("the program is solved by bisection on '{0}', so it is not one "
                                        "convex program; give '{0}' a value with 'let'",
                                        owner_of(formulation.statement, scalar).name));
}

}  // namespace lissos
