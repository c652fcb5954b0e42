#pragma once

#include <optional>
#include <random>

#include "solver/relax/scaled_program.hpp"

namespace lissos {

/// The functionals of a constraint that take a value at a point. Each has moment matrices g b b^T of rank
/// one. For a matrix constraint P a probe is a point t with a vector w, and takes w^T P(t) w.
///
/// Probes are columns, of t's coordinates and then w's. They need not lie in the domain.
class Probes {
 public:
  /// Nothing unless the coordinates of the constraint's space are plain moments of real variables, and its
  /// weights are scalars. The constraint must outlive the probes.
  static std::optional<Probes> of(const ScaledSos& sos);

  /// Probes in the unit box.
  Matrix<double> sampled(Index count);
  /// Neighbours of these probes at all scales, most of them near the first ones.
  Matrix<double> near(const Matrix<double>& probes, Index count);

  /// In the space's coordinates, a column for each probe.
  Matrix<Wide> functionals(const Matrix<double>& probes) const;

  struct Values {
    /// b, a column for each probe.
    Matrix<Wide> basis;
    Vector<Extended> weight;
  };
  /// For each square, in the order of the cones.
  std::vector<Values> values(const Matrix<double>& probes) const;

 private:
  explicit Probes(const ScaledSos& sos);
  /// A row for each term.
  Matrix<Wide> terms_at(const std::vector<Monomial>& terms, const Matrix<double>& probes) const;
  double uniform();

  const ScaledSos* sos_;
  Index variables_;
  /// The term of each moment.
  std::vector<Monomial> terms_;
  /// The same on every run.
  std::mt19937_64 random_;
};

}  // namespace lissos
