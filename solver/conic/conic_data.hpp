#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "cones/cone.hpp"
#include "interp/base/sparse.hpp"
#include "interp/points/lattice.hpp"

namespace lissos {

/// The values before `power` are the C API's, and the cones before `exponential` are self-dual.
enum class ConeKind {
  nonnegative,
  second_order,
  rotated,
  semidefinite,
  hermitian,
  exponential,
  power,
  sos,
  custom
};
enum class SosKind { matrix, two_norm, one_norm, hermitian };

/// A weighted SOS cone on values at points. Its first term has the weight 1 and squares of the full degree.
struct SosConeSpec {
  struct Weight {
    Vector<double> values;
    int half_degree = 0;  ///< of the polynomials whose squares it multiplies
  };

  SosKind kind = SosKind::matrix;
  int variables = 0;
  int half_degree = 0;
  /// The points: a lattice, or else one a column, with a complex coordinate in two rows.
  std::optional<Lattice> lattice;
  Matrix<double> points;
  std::vector<Weight> weights;
  /// A p at which every term's moment matrix is definite.
  Vector<double> moments;

  Index count() const { return lattice ? lattice->points() : points.cols(); }
};

/// A factor of K, for any scalar.
struct ConeSpec {
  ConeKind kind = ConeKind::nonnegative;
  /// The order of a matrix, the number of polynomials in a norm cone, or else the dimension.
  Index size = 0;
  bool dual = false;
  std::vector<double> powers{};
  std::shared_ptr<const SosConeSpec> sos{};
  ConePointer<double> custom{};

  /// As doubles, so that sizes can be judged before anything is allocated.
  double dimension() const;
  /// The numbers in the cone's matrices, or its dimension if it has none.
  double matrix_entries() const;
};

/// A conic program as its user stated it: ConicProblem's, with c and the offset negated for a maximization.
/// Vectors are lists of entries in column 0, so a short file never takes much memory.
struct ConicData {
  Index variables = 0;
  Index equalities = 0;
  Index cone_rows = 0;
  Triplets<double> c, a, b, g, h;
  std::vector<ConeSpec> cones;
  double offset = 0;
  bool maximize = false;
};

/// The most variables, equalities or rows of G: sparse matrices count in int.
inline constexpr Index kLargestConicSize = 2'000'000'000;

}  // namespace lissos
