#pragma once

#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"

namespace lissos {

/// A residual that looks negligible can outweigh a certificate far away, or the smallest of the data. A
/// result that is open to this is solved again, if that is cheap, with so many digits that "far" and "small"
/// are beyond any real use.
struct SecondOpinion {
  static constexpr Scalar kScalar{Precision::wide, 256};
  static constexpr double kTolerance = 1e-40;

  /// Whether a result in this arithmetic has fewer digits than the second opinion would.
  static bool is_finer_than(Scalar scalar) {
    return scalar.precision != Precision::wide || scalar.bits < kScalar.bits;
  }

  /// Whether iterations of this many flops are cheap enough. The check of a solution then takes up to about a
  /// second, and a ray is worth more.
  static bool is_cheap(double flops, bool ray) { return flops * kScalar.slowness() <= (ray ? 1e10 : 1.5e9); }

  /// The run's settings, or with `second` quiet ones for this check.
  template <class T>
  static Settings<T> settings(Run& run, bool second) {
    Settings<T> settings = run.settings<T>();
    if (!second) return settings;
    settings.tolerance = kTolerance;
    settings.max_iterations = Settings<T>().max_iterations;
    settings.proceed = [&run](const Progress&) { return !run.stopping(); };
    return settings;
  }
};

}  // namespace lissos
