#pragma once

#include "cones/intersection.hpp"
#include "interp/maps/moment_map.hpp"

namespace lissos {

/// Builds the duals of the weighted SOS cones, whose members are sums of g_k times a square of the right
/// kind. The coordinates are blocks of values at the points.
template <class T>
class WeightedSos {
 public:
  /// One term: the values of its weight g_k, and the map of its squares.
  struct Term {
    Vector<T> weight;
    MapPointer<T> map;
  };

  /// Each map takes the whole vector, so it is a scalar, matrix or Hermitian map. `moments` is a p at which
  /// the scalar map of every term is definite on g_k p.
  static ConePointer<T> matrix(const std::vector<Term>& terms, const Vector<T>& moments);

  /// The SOS l2-norm cone of Kapelevich, Coey and Vielma on m polynomials, from scalar maps: its members have
  /// q_1 >= |(q_2, ..., q_m)|_2 everywhere. The dual asks that the arrow matrix of the Lambda(p_i) be
  /// semidefinite. The barrier is -log det of that matrix, with nu = mL where theirs has 2L, so that the
  /// dual variable is a Gram matrix and H may be singular.
  static ConePointer<T> two_norm(const std::vector<Term>& terms, const Vector<T>& moments, Index m);

  /// Their SOS l1-norm cone, whose members have q_1 >= |q_2| + ... + |q_m|, for m >= 2. The dual asks that
  /// Lambda(p_1 + p_i) and Lambda(p_1 - p_i) be semidefinite. Each term has these 2(m - 1) parts, in turn.
  static ConePointer<T> one_norm(const std::vector<Term>& terms, const Vector<T>& moments, Index m);
};

}  // namespace lissos
