#pragma once

#include <optional>

#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"
#include "solver/sos/relaxation.hpp"

namespace lissos {

/// Outside a proven box, a residual that looks negligible can outweigh a certificate far away. A result that
/// is open to this is solved again, if that is cheap, with so many digits that "far" is beyond any real use.
struct SecondOpinion {
  static constexpr Scalar kScalar{Precision::wide, 256};
  static constexpr double kTolerance = 1e-40;

  /// Whether a result in this arithmetic has fewer digits than the second opinion would.
  static bool is_finer_than(Scalar scalar) {
    return scalar.precision != Precision::wide || scalar.bits < kScalar.bits;
  }

  /// The program for kScalar; nothing if that would take long. A ray is worth more time than a solution.
  static std::optional<ScaledProgram> program(const ScaledProgram& first, const Options& options, bool ray);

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

/// In how many directions the unweighted Gram matrices, of a polynomial of size 1, are nearly singular. Each
/// minimizer makes one. Any other can be a valley that leads out of the box.
int flat_directions(const Representation& representation);

}  // namespace lissos
