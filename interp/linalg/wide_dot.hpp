#pragma once

#include "interp/base/types.hpp"

namespace lissos {

/// The sum of x[k x_step] y[k y_step] over k < count. The terms are added as integers, in units far below the
/// largest of them, and the sum is rounded once. That is several times as fast as rounding each operation,
/// and within the same bound: with p bits the error is at most (count + 1) 2^-p times the sum of the terms'
/// sizes.
Wide wide_dot(Index count, const Wide* x, Index x_step, const Wide* y, Index y_step);

}  // namespace lissos
