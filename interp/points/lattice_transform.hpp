#pragma once

#include <span>
#include <vector>

#include "interp/linalg/real_fft.hpp"
#include "interp/points/lattice.hpp"

namespace lissos {

/// Products with V = A * DCT-II, the Chebyshev polynomials of degree up to 2d at a lattice's points.
///
/// FFTW's own DCTs have no vector code, so the DCT runs as a real FFT of the same length. With
/// 2c + 1 = +-(4m + 1) mod 4N,
///
///     cos(pi k (c + 1/2) / N) = Re exp(i pi k / 2N) exp(2 pi i k m / N).
///
/// The first factor goes into A and the permutation into the list of points, so neither costs a pass.
template <class T>
class LatticeTransform {
 public:
  using Buffer = typename RealFft<T>::Buffer;

  /// `terms` holds the multi-indices of degree up to 2d.
  LatticeTransform(const Lattice& lattice, const MultiIndexSet& terms);

  const Lattice& lattice() const { return lattice_; }
  Index points() const { return length(slots_); }
  /// A rough cost of one transform, in BLAS flops.
  double flops() const;
  Buffer make_buffer() const { return Buffer(size_); }

  /// moments = the first rows of V, times p.
  void moments(VectorIn<T> p, VectorOut<T> moments) const;
  /// values = the polynomial with these first Chebyshev coefficients, at the points.
  void values(VectorIn<T> coefficients, VectorOut<T> values) const;

  /// Evaluates the polynomial with one coefficient for each of `ranks` along the whole curve.
  /// Its value at point u is then buffer.signal()[slots()[u]].
  void synthesize(std::span<const int> ranks, const T* coefficients, const Buffer& buffer) const;
  const std::vector<int>& slots() const { return slots_; }

 private:
  struct Wave {
    int bin;
    T real;
    T imaginary;
  };

  Lattice lattice_;
  int size_;
  RealFft<T> fft_;
  std::vector<int> slots_;
  std::vector<Index> starts_;
  std::vector<Wave> waves_;
};

}  // namespace lissos
