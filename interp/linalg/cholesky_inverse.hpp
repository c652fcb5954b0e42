#pragma once

#include "interp/base/types.hpp"

namespace lissos {

/// (l l^T)^-1 = l^-T l^-1 from a Cholesky factor l, which is minus the gradient of a log det barrier.
template <class T>
class CholeskyInverse {
 public:
  /// Kernels::invert_cholesky on the thread budget. OpenBLAS's own spends most of its time in level-2
  /// kernels up to an order of several hundred; this one splits until nearly all is matrix products.
  static void overwrite(MatrixOut<T> l);
};

}  // namespace lissos
