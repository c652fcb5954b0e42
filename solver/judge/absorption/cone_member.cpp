#include "solver/judge/absorption/cone_member.hpp"

#include "interp/linalg/blas.hpp"
#include "interp/maps/face_map.hpp"

namespace lissos {
namespace {

// A row that a correction has cut to less than this share of its size is taken to have no room at all.
constexpr double kLeastKeptShare = 1.0 / 1024;
// Damped Newton steps gain a constant in the barrier each, so this many reach ratios of about 1e100.
constexpr int kMostDualSteps = 1000;

/// Whether the matrix, without its zero rows and scaled to a unit diagonal, has eigenvalues above `margin`.
template <class T>
bool is_definite_on_support(const Matrix<T>& matrix, T margin) {
  std::vector<Index> rows;
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (matrix(i, i) > 0) {
      rows.push_back(i);
    } else if (!std::ranges::all_of(matrix.col(i), [](const T& entry) { return entry == 0; })) {
      return false;
    }
  }
  // Cholesky's rounding errors do not depend on a diagonal scaling, so none is applied.
  Matrix<T> kept(length(rows), length(rows));
  for (Index j = 0; j < kept.cols(); ++j) {
    for (Index i = j; i < kept.rows(); ++i) kept(i, j) = matrix(rows[i], rows[j]);
    kept(j, j) *= 1 - margin;
  }
  return Blas<T>::cholesky(kept);
}

}  // namespace

template <class T>
Matrix<T> ConeMember<T>::matrix(VectorIn<T> member) const {
  Matrix<T> cells = Matrix<T>::Zero(cone_.matrix_side(), cone_.matrix_side());
  if (cone_.moment_map() == nullptr) {
    cone_.visit_cells(
        [&](Index k, Index i, Index j, T weight) { cells(i, j) = cells(j, i) = weight * member[k]; });
  } else if (is_dual_variable_) {
    std::ranges::copy(member, cells.data());
  } else {
    cone_.moment_map()->apply(member, cells);
  }
  return cells;
}

template <class T>
Vector<T> ConeMember<T>::cell_means(const Matrix<T>& cells) const {
  Vector<T> means(size());
  if (cone_.moment_map() == nullptr) {
    cone_.visit_cells([&](Index k, Index i, Index j, T) { means[k] = cells(i, j); });
    return means;
  }
  if (is_dual_variable_) return Eigen::Map<const Vector<T>>(cells.data(), cells.size());
  const MomentMap<T>& map = *cone_.moment_map();
  Vector<T> counts(size());
  map.adjoint(cells, means);
  map.adjoint(Matrix<T>(Matrix<T>::Ones(cells.rows(), cells.cols())), counts);
  for (Index k = 0; k < size(); ++k) means[k] = counts[k] > 0 ? means[k] / counts[k] : T(0);
  return means;
}

template <class T>
Vector<T> ConeMember<T>::projected(VectorIn<T> member) const {
  if (!is_dual_variable_) return member;
  Vector<T> rows(cone_.dimension());
  cone_.project(member, rows);
  return rows;
}

template <class T>
Vector<T> ConeMember<T>::row_sizes(VectorIn<T> member) const {
  if (cone_.separable()) return member.cwiseAbs();
  const Matrix<T> cells = matrix(member);
  if (cells.size() > 0) return cells.diagonal().cwiseAbs();
  return Vector<T>::Constant(1, member.cwiseAbs().maxCoeff());
}

template <class T>
Vector<T> ConeMember<T>::entry_sizes(VectorIn<T> member) const {
  if (cone_.moment_map() != nullptr && cone_.moment_map()->is_normalized()) {
    return Vector<T>::Constant(cone_.dimension(),
                               is_dual_variable_ ? row_sizes(member).sum() : member.cwiseAbs().maxCoeff());
  }
  Matrix<T> cells = matrix(member);
  if (cells.size() == 0) return projected(Vector<T>(member.cwiseAbs()));
  Vector<T> roots(cells.rows());
  for (Index i = 0; i < cells.rows(); ++i) roots[i] = sqrt(abs(cells(i, i)));
  const auto* face = is_dual_variable_ ? dynamic_cast<const FaceMap<T>*>(cone_.moment_map()) : nullptr;
  if (face != nullptr) roots = Blas<T>::product(Matrix<T>(face->span().cwiseAbs()), roots);
  cells.resize(roots.size(), roots.size());
  for (Index j = 0; j < cells.cols(); ++j) cells.col(j) = roots[j] * roots;
  if (face == nullptr) return projected(cell_means(cells));
  Vector<T> sizes(cone_.dimension());
  face->whole().adjoint(cells, sizes);
  return sizes;
}

template <class T>
Vector<T> ConeMember<T>::touched_by(const Vector<T>& rows) const {
  if (cone_.separable()) return rows;
  if (rows.size() == 1) return Vector<T>::Constant(size(), rows[0]);
  Matrix<T> cells(rows.size(), rows.size());
  for (Index j = 0; j < cells.cols(); ++j) cells.col(j) = rows.array() + rows[j];
  Vector<T> marks = cell_means(cells);
  for (T& mark : marks) mark = mark > 0 ? 1 : 0;
  return marks;
}

template <class T>
bool ConeMember<T>::is_in_dual(VectorIn<T> dual_variable) const {
  Vector<T> u = cone_.interior_point();
  if (cone_.has_scaling()) {
    return cone_.dual_dimension() == cone_.dimension() ? cone_.evaluate(dual_variable) != nullptr
                                                       : cone_.scale(u, dual_variable).scaling != nullptr;
  }
  if (cone_.dual_dimension() != cone_.dimension()) return false;
  // v^T u + f(u) has a minimum exactly if v is interior, and a Newton decrement below 1 proves that it has.
  const T overlap = dual_variable.dot(u);
  if (!(overlap > 0)) return false;
  u *= cone_.barrier_parameter() / overlap;
  for (int step = 0; step < kMostDualSteps && dual_variable.dot(u) > 0; ++step) {
    const auto barrier = cone_.evaluate(u);
    if (!barrier) return false;
    Vector<T> slope(u.size());
    barrier->gradient(slope);
    slope += dual_variable;
    Vector<T> direction = slope;
    if (!barrier->solve_hessian(direction)) return false;
    const T square = slope.dot(direction);
    if (!(square >= 0)) return false;
    if (square < T(0.25)) return true;
    u -= direction / (1 + sqrt(square));
  }
  return false;
}

template <class T>
bool ConeMember<T>::is_interior(VectorIn<T> member) const {
  if (cone_.separable()) return std::ranges::all_of(member, [](const T& entry) { return entry >= 0; });
  if (const Matrix<T> cells = matrix(member); cells.size() > 0) return is_definite_on_support(cells, T(0));
  if (std::ranges::all_of(member, [](const T& entry) { return entry == 0; })) return true;
  return is_dual_variable_ ? is_in_dual(member) : cone_.evaluate(member) != nullptr;
}

template <class T>
bool ConeMember<T>::is_well_inside(VectorIn<T> member, VectorIn<T> reference, T margin) const {
  const Matrix<T> cells = matrix(member);
  if (cells.size() == 0) return is_interior(Vector<T>(member - T(kLeastKeptShare) * reference));
  return keeps_row_sizes(cells, reference) && is_definite_on_support(cells, margin);
}

template <class T>
bool ConeMember<T>::keeps_row_sizes(const Matrix<T>& cells, VectorIn<T> reference) const {
  const Vector<T> sizes = row_sizes(reference);
  for (Index i = 0; i < cells.rows(); ++i) {
    if (cells(i, i) != 0 && cells(i, i) < T(kLeastKeptShare) * sizes[i]) return false;
  }
  return true;
}

LISSOS_INSTANTIATE(ConeMember);

}  // namespace lissos
