#pragma once

#include <vector>

#include "solver/conic/conic_data.hpp"
#include "solver/ipm/ipm.hpp"

namespace lissos {

/// The cones of a conic program that say 2 u v >= |w|^2, written as 2 (u / k) (k v) >= |w|^2 for powers of
/// two k. The change is exact.
///
/// At a far optimum, such as the vertex of a flat parabola, u and v are many digits apart, and no common
/// factor of the cone's rows brings both near 1. A plain second-order cone is of this kind if its first two
/// rows are u + v / 2 and u - v / 2, with no variable in both u and v.
class StretchedCones {
 public:
  /// The data must outlive them. No cone is stretched at first.
  explicit StretchedCones(const ConicData& data) : data_(&data) {}

  bool is_identity() const { return cones_.empty(); }
  /// Balances u and v wherever this x has one of them far out. False if it has none.
  bool fit(const Vector<double>& x);
  ConicData stretched() const;
  /// Gives a solution or a ray of that program the slacks and multipliers of the stated one.
  void lift(Solution<double>& solution, const std::vector<ConeSpan>& spans) const;

 private:
  struct Stretch {
    std::size_t cone;
    Index row;
    double factor;
  };

  /// The matrix that takes the cone's first two rows to u / k and k v.
  Eigen::Matrix2d change(const Stretch& stretch) const;

  const ConicData* data_;
  /// By ascending rows.
  std::vector<Stretch> cones_;
};

}  // namespace lissos
