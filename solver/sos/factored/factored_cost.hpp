#pragma once

#include "solver/run/scalars.hpp"
#include "solver/sos/relaxation/layout.hpp"

namespace lissos {

/// An attempt in factored form may take this share of the predicted time of the relaxation that follows if it
/// fails. Small relaxations beat their prediction by up to three times.
inline constexpr double kFactoredShare = 0.08;
/// A relaxation that takes fewer seconds leaves no time worth saving.
inline constexpr double kLeastSavedSeconds = 0.1;

/// What such an attempt is predicted to take if it succeeds, on two cores of today.
struct FactoredCost {
  double seconds = HUGE_VAL;
  double bytes = HUGE_VAL;

  /// Each entry of a Gram matrix is held in a dozen forms, up to the certificate's own in long double.
  static double bytes_of(const LayoutSize& size) {
    const double terms = size.entries * size.terms;
    return terms > std::numeric_limits<int>::max()
               ? HUGE_VAL
               : 100 * size.gram_entries + 300 * terms + 2e3 * size.multiples;
  }

  /// Whether to make the attempt before a relaxation that takes so many seconds, in so much memory.
  bool pays_before(double relaxation_seconds, double memory) const {
    return relaxation_seconds >= kLeastSavedSeconds && seconds <= kFactoredShare * relaxation_seconds &&
           bytes <= memory;
  }
};

/// Whether the options leave the method open, and ask for the whole relaxation.
inline bool allows_factored(const Options& options) {
  return options.newton == NewtonKind::automatic && options.oracle == OracleKind::automatic &&
         options.stepper == StepperKind::automatic && Scalar::of(options).precision == Precision::standard &&
         options.gram_cone == GramCone::sos && options.multiplier == 0 && options.checkpoint.empty() &&
         options.max_iterations >= Options().max_iterations &&
         (options.sparsity == Sparsity::automatic || options.sparsity == Sparsity::none) &&
         !options.odd_degree && options.products.value_or(1) == 1;
}

}  // namespace lissos
