#pragma once

#include "solver/run/planning/planner.hpp"

namespace lissos {

/// No wrong answer has been seen to hide a residual this small, so such a solution needs no confirmation.
inline constexpr double kConfirmedError = 1e-15;

/// A further attempt at the last relaxation, unless its answer is verified or no remedy is left.
///
/// What the last attempt lacks picks the remedies, in this order:
///
///     the method stalled                       a moving frame, other boxes, a face, more digits
///     the solution lies outside the box        a moving frame, other boxes, more digits
///     a solution could not be verified         a face, a moving frame, other boxes, more digits
///     its point was verified, but no bound     a moving frame
///     a ray could not be verified              a moving frame, more digits
///
/// A frame that has converged is followed only by a face, and by more digits, unless its point is verified.
/// Before any of these, conjugate gradients that have given no answer make way for a factorization.
std::optional<Step> next_remedy(const Planner& planner, const History& history, const WorkBudget& budget);

}  // namespace lissos
