#pragma once

#include <cmath>

#include "solver/run/context/scalars.hpp"

namespace lissos {

/// What an attempt takes, in bytes and in the flops of one iteration. solver/run/costs predicts it.
struct Cost {
  /// A solve in double takes about this many iterations, at about this many flops a second on two cores.
  static constexpr double kIterations = 20;
  static constexpr double kFlopsPerSecond = 4e10;

  double bytes = 0;
  double flops = 0;
  /// The part of the flops that stands for the overhead of calls.
  double call_flops = 0;

  static Cost of_seconds(double seconds, double bytes) {
    return {bytes, seconds * kFlopsPerSecond / kIterations};
  }

  /// The work of a whole solve. Its unit, here and in all plans, is a second on two cores of today.
  double seconds(Scalar scalar = {}) const {
    // Matrix products grow with the square of the digits, and the rest linearly. The factors are fitted to
    // programs with many unknowns, which are the slowest.
    const double pieces = std::max(scalar.bits, Wide::kQuadBits) / 22.0 + 1;
    const double slowness = scalar.is_wide() ? pieces * (2.5 + 0.45 * pieces) : scalar.is_double() ? 1 : 12;
    // Each digit takes more iterations. Tiny blocks gain little from BLAS, so other scalars slow them less.
    const double iterations = kIterations * (scalar.is_wide() ? 1 + scalar.bits / 100.0 : 1);
    return iterations * ((flops - call_flops) * slowness + call_flops * std::sqrt(slowness)) /
           kFlopsPerSecond;
  }
};

/// The predicted seconds of the attempts that one call has made.
struct Work {
  double seconds = 0;
  /// The part that went into remedies, which are the further attempts at a relaxation.
  double on_remedies = 0;
};

}  // namespace lissos
