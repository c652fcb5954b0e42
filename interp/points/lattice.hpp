#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "interp/base/multi_index.hpp"
#include "interp/base/types.hpp"

namespace lissos {

/// Points on a Lissajous curve that determine the polynomials of degree 2d in n variables.
/// Point u has the coordinates t(u, i) = cos(pi r(i) (c(u) + 1/2) / N).
struct Lattice {
  int variables = 0;             ///< n
  int half_degree = 0;           ///< d
  int size = 0;                  ///< N, the length of the DCT
  std::vector<int> frequencies;  ///< r, one a variable
  std::vector<int> nodes;        ///< c, one a point, in [0, N)
  double condition = 0;          ///< of V, the Chebyshev polynomials of degree up to 2d at the points

  Index points() const { return length(nodes); }
  bool operator==(const Lattice&) const = default;
};

/// The largest N: two periods of the cosines, 8N, still fit an int.
inline constexpr int kLargestCurveSize = 1 << 27;

/// cos(pi k (c + 1/2) / N) is `sign` times row `column` of the DCT-II matrix; the sign is 0 if it vanishes.
struct Fold {
  int column;
  int sign;
};

/// The cosine is even in k with period 4N, and odd about k = N.
inline Fold fold(std::int64_t k, int size) {
  const std::int64_t n = size;
  k = (k < 0 ? -k : k) % (4 * n);
  if (k > 2 * n) k = 4 * n - k;
  if (k == n) return {0, 0};
  return k < n ? Fold{static_cast<int>(k), 1} : Fold{static_cast<int>(2 * n - k), -1};
}

/// A row of A in V = A * DCT-II: on the curve, one product of Chebyshev polynomials is the sum of
/// count * DCT-II(column, :) / denominator over the entries.
struct FoldedRow {
  struct Entry {
    int column;
    int count;
  };
  std::vector<Entry> entries;  ///< by column, no count 0
  int denominator = 1;
};

FoldedRow fold_row(Exponents exponents, std::span<const int> frequencies, int size);

/// A lattice's points and the Chebyshev polynomials at them. All are looked up in one table of cosines, as
/// T_k(cos a) = cos(k a).
template <class T>
class LatticeValues {
 public:
  /// cos(pi k / (2N)) for k in [0, 4N), each to the scalar's full accuracy.
  static Vector<T> cosines(int size);
  /// The coordinates, one column a point.
  static Matrix<T> points(const Lattice& lattice);
  /// The Chebyshev polynomials with these ranks (rows) at the points (columns): W, or for all ranks V.
  static Matrix<T> chebyshev(const Lattice& lattice, const MultiIndexSet& terms, std::span<const int> ranks);
};

}  // namespace lissos
