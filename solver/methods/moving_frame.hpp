#pragma once

#include "solver/methods/interior_point.hpp"

namespace lissos {

/// Its relaxation is rounded once, to more digits than any frame may need.
inline constexpr Scalar kFrameData{Precision::wide, Wide::kMostBits};

/// The interior-point method in double, on a relaxation that is too ill conditioned for that. It works in
/// the LocalFrame of an iterate, and moves the frame before rounding can stall it there. The judge sees the
/// result in the last frame. The plan and the run must outlive the optimizer.
Optimizer<Wide> in_moving_frame(const Plan& plan, Run& run);

}  // namespace lissos
