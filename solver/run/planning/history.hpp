#pragma once

#include "solver/methods/method.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// Why an attempt is made. The first four begin a series, and the others are remedies within one.
enum class Purpose {
  relaxation,   ///< the next of the planner's relaxations
  degrees,      ///< one with higher degrees where the last one's point missed most
  shortcut,     ///< a low-rank method that may save a relaxation
  restriction,  ///< an SOS program with smaller bases, which may save the whole one
  direct,       ///< a factorization, after conjugate gradients
  frame,        ///< coordinates that move with the iterate
  refit,        ///< coordinates that fit the solution
  face,         ///< the least face that holds the feasible set
  precision,    ///< more digits
};

inline bool is_remedy(Purpose purpose) { return purpose >= Purpose::direct; }

/// A place in the planner's lists of relaxations.
struct Place {
  int order = 0;
  /// Whether the squares are real ones that follow Hermitian ones.
  bool second_form = false;
  /// Whether it is the list with products of constraints, which follows the order's own.
  bool products = false;
  /// Whether the solve has no answer without this order, so that more time may go into planning it.
  bool required = true;
  std::size_t index = 0;

  bool operator==(const Place&) const = default;
};

/// An attempt to be made.
struct Step {
  Plan plan;
  Purpose purpose = Purpose::relaxation;
  /// Of its relaxation, or of the one that it comes before.
  Place place{};
  /// For a remedy, the attempt of its series that it is to improve on.
  std::size_t follows = 0;
};

struct Attempt : Step, Candidate {
  /// Whether its check leaves nothing to gain. A bound far outside its box may be right, but minimizers are
  /// found only in a box that holds them.
  bool is_final() const { return finding.evidence >= Evidence::unchecked && !is_far_out; }
  bool is_verified() const { return finding.evidence == Evidence::verified && !is_far_out; }
  /// Whether its solution counts as checked for its speed's sake. That is why cliques are chosen, and a
  /// second solve in wide arithmetic would undo it.
  bool is_spared_confirmation() const {
    return scaled && scaled->bound() && !is_far_out && !functionals.empty() && functionals[0].size() > 1;
  }
  bool claims_ray() const { return finding.claim != Status::optimal; }
  bool has_bound() const { return finding.facts.bound().support != Support::none; }
};

/// The attempts at one relaxation, or a single shortcut.
struct Series {
  std::vector<Attempt> attempts;
  /// The one whose finding stands.
  std::size_t kept = 0;

  const Attempt& first() const { return attempts[0]; }
  const Attempt& answer() const { return attempts[kept]; }
  bool is_relaxation() const { return first().purpose < Purpose::shortcut; }
  bool is_restriction() const { return first().purpose == Purpose::restriction; }
  /// The size that its objective's error is relative to. More digits narrow that for an objective that cannot
  /// be told from 0, but were not asked for.
  double unit() const;
};

/// All that has happened in the solve of one statement. With the budget, it decides what comes next.
struct History {
  History(Question asked, const Options& stated)
      : question(asked), options(stated), accuracy(stated.accuracy()) {}

  /// Starts a series with the attempt, or adds it to the last one, and decides whether it is kept there.
  void add(Attempt attempt);
  /// The number of series that are relaxations.
  std::ptrdiff_t relaxations() const { return std::ranges::count_if(series, &Series::is_relaxation); }
  /// Whether no relaxation could improve on this finding of an SOS or conic program.
  bool is_settled_by(const Finding& finding) const {
    return finding.is_conclusive() && finding.claim == (has_objective ? Status::unbounded : Status::optimal);
  }
  /// What a restriction and the `exact` facts say of the whole program.
  Facts facts_from(const Series& restriction) const;
  /// Whether those are an answer.
  bool is_settled_by(const Series& restriction) const;
  /// The restriction with the best point; null if none has one.
  const Series* best_restriction() const;
  /// Whether there is something to return, should a further attempt not fit.
  bool has_results() const { return relaxations() > 0 || best_restriction() != nullptr; }

  Question question;
  const Options& options;
  Accuracy accuracy;
  bool has_objective = true;
  /// The one attempt to make, if an earlier solve has left it.
  std::optional<Step> recalled;
  std::vector<Series> series;
  /// The plans that the budget did not allow.
  std::vector<Step> declined;
  /// What has kept a further relaxation from being planned or solved. Empty if nothing has.
  std::string obstacle;
  /// What is known beside the attempts: from exact arithmetic, and for an SOS program from sampled points.
  Facts exact;

  // Of a polynomial problem.

  /// Whether a box is proven to hold all feasible points, so that some relaxation has a bound.
  bool is_bounded = false;
  /// With the objective minimized.
  std::optional<FeasiblePoint> best_point;
};

}  // namespace lissos
