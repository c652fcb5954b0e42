#pragma once

#include "solver/run/planning/planner.hpp"

namespace lissos {

/// Makes one attempt. It may add to what the history knows beside its attempts.
using Attempter = std::function<Candidate(const Step&)>;

/// The one loop that starts attempts, for every kind of problem:
///
///     while (step = next(history, budget)) history.add(attempt(step));
///
/// A limit ends it with the history so far. So does a lack of memory, unless that meets the first
/// relaxation, where it is an error.
void make_attempts(const Planner& planner, History& history, Run& run, const Attempter& attempt);

/// How the solve of an SOS or conic program ends, if this attempt is its answer.
Ending ending_after(const Attempt& attempt, const Run& run);

}  // namespace lissos
