#pragma once

#include <cmath>

namespace lissos {

/// A solve in double takes about this many iterations.
inline constexpr double kIterationsInDouble = 20;

/// What a solve takes, in bytes and in the flops of one iteration.
struct Cost {
  double bytes = 0;
  double flops = 0;
  /// The part of the flops that stands for the overhead of calls.
  double call_flops = 0;

  /// For a solve that cannot be done at all.
  static Cost infinite() { return {HUGE_VAL, HUGE_VAL}; }
};

}  // namespace lissos
