#pragma once

#include "cones/cone.hpp"
#include "interp/base/wide.hpp"

namespace lissos {

/// A cone that exists only in double, such as a user's, for the judge's exact problem. It rounds its
/// arguments. That is sound there, because the judge asks only about points that are interior by far more
/// than a rounding.
ConePointer<Wide> rounded_cone(ConePointer<double> cone);

}  // namespace lissos
