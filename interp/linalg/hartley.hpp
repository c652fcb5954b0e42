#pragma once

#include "interp/base/types.hpp"

namespace lissos {

/// The discrete Hartley transform, a real form of Fourier's, in the precision at which it was made:
///
///     out(k) = sum over m < N of in(m) (cos(2 pi k m / N) + sin(2 pi k m / N))
///
/// It takes about 2 N p terms for each prime factor p of N. A prime N takes N^2 / 2, which are few beside the
/// terms of a factorization.
class HartleyTransform {
 public:
  explicit HartleyTransform(Index size);

  Index size() const { return cosines_.size(); }
  /// The arrays must not overlap.
  void apply(const Wide* in, Wide* out) const { transform(size(), in, out); }

 private:
  /// The transform of length n, a divisor of N, of every (N / n)th entry of `in`.
  void transform(Index n, const Wide* in, Wide* out) const;
  void sum_directly(Index n, const Wide* in, Wide* out) const;

  /// Of 2 pi m / N.
  Vector<Wide> cosines_;
  Vector<Wide> sines_;
};

}  // namespace lissos
