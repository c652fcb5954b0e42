#pragma once

#include <algorithm>
#include <vector>

#include "cones/cone.hpp"
#include "interp/base/sparse.hpp"

namespace lissos {

/// A factor of K: the cone, or with `dual` set its dual cone.
template <class T>
struct ConeUse {
  ConePointer<T> cone;
  bool dual = false;

  /// A rough cost of a Hessian product.
  double product_flops() const {
    // The calls and allocations take about as long as this many flops. A matrix of order nu takes nu^3.
    constexpr double kOverhead = 1e4;
    const double entries = cone->partner_dimension();
    const double order = cone->separable() ? 0 : static_cast<double>(cone->barrier_parameter());
    return kOverhead + entries * (50 + 3 * std::min(order, sqrt(2 * entries)));
  }
};

///     minimize c^T x + offset             maximize -b^T y - h^T z + offset
///     A x = b,  s = h - G x in K          c + A^T y + G^T z = 0,  z in K*
///
/// The cones take the rows of G in turn.
template <class T>
struct ConicProblem {
  Vector<T> c;
  SparseMatrix<T> a;
  Vector<T> b;
  SparseMatrix<T> g;
  Vector<T> h;
  std::vector<ConeUse<T>> cones;
  T offset = 0;
};

/// Where one cone's entries lie.
struct ConeSpan {
  Index row;
  Index rows;
  Index partner;
  Index partners;
};

template <class T>
std::vector<ConeSpan> cone_spans(const std::vector<ConeUse<T>>& cones) {
  std::vector<ConeSpan> spans;
  Index row = 0;
  Index partner = 0;
  for (const ConeUse<T>& use : cones) {
    spans.push_back({row, use.cone->dimension(), partner, use.cone->partner_dimension()});
    row += spans.back().rows;
    partner += spans.back().partners;
  }
  return spans;
}

}  // namespace lissos
