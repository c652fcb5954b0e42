#pragma once

#include <algorithm>
#include <vector>

#include "cones/cone.hpp"
#include "interp/base/sparse.hpp"

namespace lissos {

/// A rough cost of one Hessian product.
template <class T>
double hessian_product_flops(const Cone<T>& cone) {
  // The calls and allocations take about as long as this many flops. A matrix of order nu takes nu^3.
  constexpr double kOverhead = 1e4;
  const double entries = cone.dual_dimension();
  const double order = cone.separable() ? 0 : static_cast<double>(cone.barrier_parameter());
  return kOverhead + entries * (50 + 3 * std::min(order, sqrt(2 * entries)));
}

/// A factor of K: the cone, or with `dual` set its dual cone.
template <class T>
struct ConeUse {
  ConePointer<T> cone;
  bool dual = false;

  double product_flops() const { return hessian_product_flops(*cone); }
};

/// The problem that the method solves, beside its dual:
///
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
  /// The method starts with the barriers' arguments at this multiple of the cones' interior points.
  T start_scale = 1;
};

/// Where one cone's entries start, and how many they are: among the rows of G, and among the dual variables.
struct ConeSpan {
  Index row;
  Index rows;
  Index dual_variable;
  Index dual_variables;
};

template <class T>
std::vector<ConeSpan> cone_spans(const std::vector<ConeUse<T>>& cones) {
  std::vector<ConeSpan> spans;
  Index row = 0;
  Index dual_variable = 0;
  for (const ConeUse<T>& use : cones) {
    spans.push_back({row, use.cone->dimension(), dual_variable, use.cone->dual_dimension()});
    row += spans.back().rows;
    dual_variable += spans.back().dual_variables;
  }
  return spans;
}

}  // namespace lissos
