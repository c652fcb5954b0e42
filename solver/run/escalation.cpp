#include "solver/run/escalation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace lissos {
namespace {

// A solve in double runs at about this many flops a second.
constexpr double kFlopsPerSecond = 4e10;
// Predicted seconds. All further attempts together may take this multiple of the default budget, or of a
// larger one. One that would only confirm a plausible answer must take less than the second number.
constexpr double kBudgetsForAnAnswer = 2;
constexpr double kSecondsForConfirmation = 0.5;
// A face takes a few solves.
constexpr double kSolvesForFace = 3;
constexpr int kMostRefits = 6;
// Long double has three digits more than double, so it helps only a solve that has come this far.
constexpr double kNearlySolved = 1e-4;
// No wrong answer has been seen to hide a residual this small, so such a solution needs no confirmation.
constexpr double kConfirmedError = 1e-15;
// More digits must cut the error by this factor. If they do not, the residual is real.
constexpr double kLeastGain = 1e-3;
// The backward error at which a ray needs no further check.
constexpr double kConfirmedRay = 1e-30;

enum class Cause { none, outside_box, stalled, unverified_solution, unverified_ray };
enum class Remedy { refit, face, precision };

std::vector<Remedy> remedies_for(Cause cause) {
  switch (cause) {
    case Cause::outside_box:
      return {Remedy::refit, Remedy::precision};
    case Cause::stalled:
      return {Remedy::refit, Remedy::face, Remedy::precision};
    case Cause::unverified_solution:
      return {Remedy::face, Remedy::refit, Remedy::precision};
    case Cause::unverified_ray:
      return {Remedy::precision};
    case Cause::none:
      break;
  }
  return {};
}

bool is_finer(Scalar a, Scalar b) {
  return a.precision != b.precision ? a.precision > b.precision
                                    : a.precision == Precision::wide && a.bits > b.bits;
}

bool claims_ray(const Finding& finding) { return finding.claim != Status::optimal; }

class Escalation {
 public:
  Escalation(Attempts& attempts, Run& run)
      : attempts_(attempts),
        run_(run),
        options_(run.options()),
        scalar_(Scalar::of(options_)),
        seconds_left_(kBudgetsForAnAnswer * std::max(options_.budget, Options().budget)) {}

  Finding run() {
    last_ = attempts_.solve(scalar_);
    keep();
    try {
      solve_directly();
      while (!run_.stopping() &&
             std::ranges::any_of(remedies_for(cause()), [this](Remedy remedy) { return apply(remedy); })) {
      }
    } catch (const Error& error) {
      // A further attempt that is stopped, or does not fit in memory, leaves the answer so far.
      if (error.fault() != Fault::interrupted && error.fault() != Fault::too_large) throw;
    }
    return kept_;
  }

 private:
  Cause cause() {
    if (last_.outcome == Outcome::iteration_limit && options_.max_iterations < Options().max_iterations)
      return Cause::none;
    if (last_.evidence == Evidence::unchecked) return Cause::none;
    if (claims_ray(last_)) {
      const bool settled = last_.evidence == Evidence::verified || last_.error <= kConfirmedRay;
      return settled ? Cause::none : Cause::unverified_ray;
    }
    if (last_.evidence == Evidence::verified) {
      const bool hidden_value = last_.may_be_zero && scalar_.precision != Precision::wide;
      return hidden_value ? Cause::unverified_solution : Cause::none;
    }
    if (!fit_) fit_ = attempts_.fit();
    if (fit_ == Attempts::Fit::outside && !(last_.evidence == Evidence::none && last_.error < kNearlySolved))
      return Cause::outside_box;
    return last_.evidence == Evidence::none ? Cause::stalled : Cause::unverified_solution;
  }

  /// Takes the predicted time of `solves` solves from the budget, if they are worth it.
  bool affords(Scalar scalar, double solves, bool only_confirms) {
    const Cost cost = attempts_.cost(scalar);
    const double seconds = solves * predicted_seconds(cost, scalar);
    const double limit =
        only_confirms ? std::min(seconds_left_, solves * kSecondsForConfirmation) : seconds_left_;
    if (!(seconds <= limit && cost.bytes <= run_.memory_budget())) return false;
    seconds_left_ -= seconds;
    return true;
  }

  bool apply(Remedy remedy) {
    if (run_.stopping()) return false;
    return remedy == Remedy::refit ? refit() : remedy == Remedy::face ? reduce_face() : raise_precision();
  }

  void solve_directly() {
    if (last_.is_conclusive() || last_.outcome == Outcome::iteration_limit || run_.stopping() ||
        !attempts_.stop_iterating())
      return;
    run_.note("solving again with the direct back end");
    attempt(scalar_);
    if (last_.outcome != Outcome::stopped || last_.error < kept_.error) keep();
  }

  bool refit() {
    if (fit_.value_or(Attempts::Fit::good) == Attempts::Fit::good || refits_ == kMostRefits) return false;
    if (last_.is_conclusive() && (fit_ != Attempts::Fit::outside || last_.error <= kConfirmedError))
      return false;
    // Long double gains little beside good coordinates, so they get double again.
    const Scalar scalar = scalar_.precision == Precision::wide ? scalar_ : Scalar::of(options_);
    // The first new coordinates cost no more than the solve that was asked for, and are always tried.
    if (!affords(scalar, 1, false) && (refits_ > 0 || is_finer(scalar, Scalar::of(options_)))) return false;
    ++refits_;
    run_.note("solving again in coordinates that fit the solution");
    attempts_.refit();
    const Finding before = attempt(scalar);
    const bool better = last_.is_conclusive() || last_.error < kept_.error;
    if (kept_.is_conclusive() ? last_.is_conclusive() : better && !claims_ray(last_)) keep();
    if (claims_ray(last_) && last_.is_conclusive()) keep();
    // Coordinates that did not help are no guide to further ones.
    if (!(last_.error < before.error) && !(fit_ = attempts_.fit(), fit_ == Attempts::Fit::outside))
      refits_ = kMostRefits;
    return true;
  }

  bool reduce_face() {
    if (std::exchange(face_tried_, true) || last_.evidence == Evidence::verified ||
        !affords(scalar_, kSolvesForFace, last_.is_conclusive()))
      return false;
    const std::optional<Finding> found = attempts_.solve_on_face(scalar_);
    if (!found) return false;
    last_ = *found;
    keep();
    return true;
  }

  bool raise_precision() {
    // Coordinates that came from a failure, and led to no better result, are no place for more digits.
    if (refits_ > 0 && !is_kept_ && attempts_.undo_refits()) {
      last_ = kept_;
      refits_ = kMostRefits;
    }
    const bool stalled = last_.evidence == Evidence::none && !claims_ray(last_);
    const bool only_confirms = last_.is_conclusive() && !claims_ray(last_);
    if (only_confirms && last_.error <= kConfirmedError && scalar_.precision == Precision::wide) return false;
    // A stated precision is kept for solving, but a claim is still checked in a finer one.
    if (options_.gram_cone != GramCone::sos ||
        (stalled && options_.precision != Precision::automatic && !is_finer(scalar_, Scalar::of(options_))))
      return false;
    const Scalar extended{Precision::extended}, quad{Precision::wide};
    const Scalar octuple{Precision::wide, 256}, widest{Precision::wide, 512};
    // A check wants as many digits as it can get, and a stalled solve as few as will do.
    std::vector<Scalar> ladder = {octuple, quad};
    if (!only_confirms) ladder.push_back(widest);
    if (stalled) ladder = {quad, octuple, widest, extended};
    if (stalled && last_.error < kNearlySolved) ladder.insert(ladder.begin(), extended);
    const auto next = std::ranges::find_if(ladder, [&](Scalar scalar) {
      return is_finer(scalar, scalar_) && affords(scalar, 1, only_confirms);
    });
    if (next == ladder.end()) return false;
    run_.note(fmt::format("solving again in {} precision", next->name()));
    const Finding before = attempt(*next);
    if (last_.outcome == Outcome::stopped && !last_.is_conclusive()) return false;
    weigh_finer(before);
    return true;
  }

  /// A finer attempt overrules a coarser one, unless it says the same on no better evidence.
  void weigh_finer(const Finding& before) {
    const bool converged_twice =
        !claims_ray(before) && !claims_ray(last_) && before.evidence != Evidence::none;
    if (converged_twice && last_.evidence == Evidence::plausible &&
        last_.error > std::max(kLeastGain * before.error, kConfirmedError))
      last_.refute(fmt::format("a residual of {:.1e} stays in more digits", last_.error));
    const bool same = last_.claim == kept_.claim &&
                      ((last_.may_be_zero && kept_.may_be_zero) || claims_ray(last_) ||
                       abs(last_.value - kept_.value) <= options_.accepted_error() * last_.unit);
    if (kept_.evidence == Evidence::verified && (same || last_.evidence != Evidence::verified)) return;
    const bool adds_proof =
        last_.evidence == Evidence::verified && options_.precision == Precision::automatic;
    if (kept_.is_conclusive() && same && last_.is_conclusive() && !adds_proof) return;
    const bool overrules = kept_.evidence != Evidence::none || claims_ray(kept_);
    if (overrules || last_.evidence != Evidence::none || last_.error < kept_.error) keep();
  }

  /// Returns the finding before this one.
  Finding attempt(Scalar scalar) {
    scalar_ = scalar;
    face_tried_ = is_kept_ = false;
    fit_.reset();
    return std::exchange(last_, attempts_.solve(scalar));
  }

  void keep() {
    attempts_.keep();
    kept_ = last_;
    is_kept_ = true;
  }

  Attempts& attempts_;
  Run& run_;
  const Options& options_;
  /// The arithmetic, the finding and the fit of the last attempt.
  Scalar scalar_;
  Finding last_;
  std::optional<Attempts::Fit> fit_;
  bool face_tried_ = false;
  bool is_kept_ = false;
  Finding kept_;
  int refits_ = 0;
  double seconds_left_;
};

}  // namespace

double predicted_seconds(const Cost& cost, Scalar scalar) {
  // Each digit takes more iterations. Tiny blocks gain little from BLAS, so other scalars slow them less.
  const double iterations =
      kIterationsInDouble * (scalar.precision == Precision::wide ? 1 + scalar.bits / 100.0 : 1);
  const double flops =
      (cost.flops - cost.call_flops) * scalar.slowness() + cost.call_flops * sqrt(scalar.slowness());
  return iterations * flops / kFlopsPerSecond;
}

Finding escalate(Attempts& attempts, Run& run) { return Escalation(attempts, run).run(); }

Ending ending_after(const Finding& finding, const Run& run) {
  Ending ending = run.ending(finding.outcome, finding.error);
  if (finding.evidence == Evidence::none) return ending;
  if (claims_ray(finding)) {
    ending.fall_short(fmt::format("it looks {}, but the ray that says so could not be verified",
                                  status_name(finding.claim)));
  } else if (!finding.objection.empty()) {
    ending.fall_short(finding.objection + ", so the constraints may not hold");
  } else if (finding.is_conclusive()) {
    ending.fall_short("the point that was found is too far from the bound");
  } else {
    ending.fall_short(fmt::format("a residual of {:.1e} cannot be absorbed, so the constraints may not hold",
                                  finding.error));
  }
  return ending;
}

}  // namespace lissos
