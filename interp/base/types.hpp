#pragma once

#include <Eigen/Core>
#include <cmath>
#include <functional>
#include <span>

#include "interp/base/wide.hpp"

namespace lissos {

using Index = Eigen::Index;

/// The scalars of the numerical core are double, this one and Wide.
using Extended = long double;

// The core calls these unqualified, so that Wide's own are found.
using std::abs;
using std::cos;
using std::isfinite;
using std::log;
using std::pow;
using std::sin;
using std::sqrt;

template <class T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

/// Views of operands: `In` is read, `Out` is written and already has its size.
template <class T>
using VectorIn = const Eigen::Ref<const Vector<T>>&;
template <class T>
using VectorOut = Eigen::Ref<Vector<T>>;
template <class T>
using MatrixIn = const Eigen::Ref<const Matrix<T>>&;
template <class T>
using MatrixOut = Eigen::Ref<Matrix<T>>;

using Indices = std::span<const Index>;

/// Writes the columns of a matrix with these indices into a panel.
template <class T>
using Columns = std::function<void(Indices, MatrixOut<T> panel)>;

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

}  // namespace lissos

/// Instantiates a class template of the numerical core for every scalar.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template's name
#define LISSOS_INSTANTIATE(Template)           \
  template class Template<double>;             \
  template class Template<::lissos::Extended>; \
  template class Template<::lissos::Wide>
// NOLINTEND(bugprone-macro-parentheses)
