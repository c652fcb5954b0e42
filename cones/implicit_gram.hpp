#pragma once

#include "cones/cone.hpp"

namespace lissos {

/// A barrier also derives from this class if its dual variable stands for a Gram matrix without holding it.
///
/// A step of the third-order stepper cancels the old dual variable, and leaves a combination of g, of Hessian
/// products and of two third-order terms, all at the point that the step starts from. Such a barrier writes
/// only the part of each that is linear in its own generators, and must add the rest when the step is known.
template <class T>
class ImplicitGram {
 public:
  virtual ~ImplicitGram() = default;
  /// Completes the dual variable of a step from this barrier's point, whose third-order terms are
  /// p_weight T(p) + c_weight T(c). It then stands for its Gram matrix by itself, and so do its multiples.
  virtual void close_step(VectorIn<T> p, T p_weight, VectorIn<T> c, T c_weight,
                          VectorOut<T> dual_variable) const = 0;
};

}  // namespace lissos
