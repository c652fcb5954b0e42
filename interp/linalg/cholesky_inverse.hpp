#pragma once

#include "interp/base/types.hpp"

namespace lissos {

template <class T>
class CholeskyInverse {
 public:
  /// Kernels::invert_cholesky on the thread budget. OpenBLAS's own spends most of its time in level-2
  /// kernels up to an order of several hundred; this one splits until nearly all is matrix products.
  static void overwrite(MatrixOut<T> l);
};

}  // namespace lissos
