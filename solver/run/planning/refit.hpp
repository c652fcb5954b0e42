#pragma once

#include "solver/methods/method.hpp"

namespace lissos {

/// Coordinates from a solution: where its moments lie says where the boxes should have been. Nothing if they
/// fit. `point` is a polynomial problem's best one, or null.
std::optional<Refit> refit_for(const Preparation& preparation, const Plan& plan, const Candidate& candidate,
                               const std::vector<double>* point);

/// Whether the functional's mean lies many radii outside its box.
bool is_far_out(const Functional& functional);

}  // namespace lissos
