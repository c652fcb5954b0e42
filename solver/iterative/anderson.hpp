#pragma once

#include "interp/base/types.hpp"

namespace lissos {

/// Anderson's acceleration of the iteration v <- v + g(v), in its second type: the next point is the
/// combination of the last few images whose steps g cancel best.
class Anderson {
 public:
  Anderson(Index dimension, Index memory);

  /// Takes a point and its step, and moves the point on. Where an extrapolated point has a far longer step
  /// than the one before it, the plain image of that one is taken instead.
  void advance(Vector<double>& point, const Vector<double>& step);
  /// Forgets the past, as when the map has changed.
  void reset();

 private:
  /// The differences of successive steps and of successive images. Single precision will do for them, since
  /// any combination is a valid point.
  Matrix<float> steps_, images_;
  Matrix<double> products_;
  Vector<double> last_step_, last_image_;
  Index count_ = 0;
};

}  // namespace lissos
