#pragma once

#include <cstdint>
#include <vector>

#include "solver/relax/spaces.hpp"

namespace lissos {

using ScaledPoint = std::vector<double>;

struct Atoms {
  std::vector<ScaledPoint> points;
  /// Whether the moment matrix was flat, so that these are all the points of the functional.
  bool flat = false;
};

/// The atoms of a measure with these moments. If the moment matrices of two successive degrees have the same
/// rank, they are flat, and the atoms are the joint eigenvalues of the matrices of multiplication by each
/// variable. Otherwise the points are only guesses.
Atoms extract_atoms(const ChebyshevMoments& moments);

/// The functional's mean and covariance.
class Spread {
 public:
  explicit Spread(const ChebyshevMoments& moments);

  const ScaledPoint& mean() const { return mean_; }
  const std::vector<double>& deviation() const { return deviation_; }
  const Matrix<double>& covariance() const { return covariance_; }
  /// One deviation from the mean along the widest axis, to the side of 1 or -1.
  ScaledPoint extreme(int side) const;
  /// A point from the normal distribution with that mean and covariance.
  ScaledPoint sample(std::uint64_t seed) const;

 private:
  ScaledPoint mean_;
  std::vector<double> deviation_;
  Matrix<double> covariance_;
  Matrix<double> covariance_root_;
};

/// The one point that best explains the functional's first two moments. That is its mean, but where a sign
/// symmetry makes a mean 0, the second moments give one of the points that the symmetry exchanges.
ScaledPoint central_point(const Functional& functional, std::size_t coordinates);

}  // namespace lissos
