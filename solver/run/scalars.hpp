#pragma once

#include <string>

#include "interp/base/threads.hpp"
#include "interp/base/types.hpp"
#include "solver/run/options.hpp"

namespace lissos {

/// The arithmetic of one run of the method.
struct Scalar {
  Precision precision = Precision::standard;
  int bits = Wide::kQuadBits;  ///< if it is wide
  bool checkpointed = false;

  /// What the options ask for first.
  static Scalar of(const Options& options) {
    return {options.precision == Precision::automatic ? Precision::standard : options.precision, options.bits,
            !options.checkpoint.empty()};
  }

  std::size_t bytes() const {
    return precision == Precision::wide       ? sizeof(Wide)
           : precision == Precision::extended ? sizeof(Extended)
                                              : 8;
  }
  /// How many times as long as in double an iteration takes, fitted to the slowest measurements, which are
  /// those of programs with many unknowns. Matrix products grow with the square of the digits, and the rest
  /// linearly.
  double slowness() const {
    if (precision != Precision::wide) return precision == Precision::extended ? 12 : 1;
    const double pieces = std::max(bits, Wide::kQuadBits) / 22.0 + 1;
    return pieces * (2.5 + 0.45 * pieces);
  }
  /// Whether the oracles on points may be used. Beyond quad, a checkpoint file holds an iterate of the
  /// coefficient oracle, so a solve that keeps one stays with that oracle.
  bool has_transforms() const {
    return precision != Precision::wide || bits <= Wide::kQuadBits || !checkpointed;
  }
  std::string name() const {
    if (precision != Precision::wide) return precision == Precision::extended ? "extended" : "double";
    return bits == Wide::kQuadBits ? "quad" : std::to_string(bits);
  }

  /// Returns work(T()) for the type T of this arithmetic.
  template <class Work>
  auto run(Work work) const {
    if (precision == Precision::extended) return work(Extended());
    if (precision != Precision::wide) return work(double());
    const Wide::Precision scope(bits);
    return work(Wide());
  }
};

}  // namespace lissos
