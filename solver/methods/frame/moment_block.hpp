#pragma once

#include <vector>

#include "interp/base/sparse.hpp"
#include "solver/relax/relaxation.hpp"

namespace lissos {

/// One Gram matrix of a relaxation, with its moment matrix as a function of its constraint's functional x. A
/// nonnegative number is a matrix of order 1.
template <class T>
class MomentBlock {
 public:
  /// Those of one of the relaxation's pieces, in the order of its cones. The relaxation must outlive them.
  static std::vector<MomentBlock> of(const Relaxation<T>& relaxation, std::size_t piece);

  /// The order of the Gram matrix, and of the moment matrix before it is restricted to a face.
  Index side() const { return face_.size() > 0 ? face_.cols() : whole_side_; }
  Index whole_side() const { return whole_side_; }
  /// A basis of the Gram matrix's space, in terms of the whole moment matrix's.
  Matrix<T> on_whole(const Matrix<T>& basis) const;

  /// The whole moment matrix, and the adjoint of that map.
  Matrix<T> moments(VectorIn<T> x) const;
  Vector<T> adjoint(MatrixIn<T> gram) const;
  /// The sizes of the terms that make each cell, for an x of these sizes.
  Matrix<T> moment_sizes(VectorIn<T> sizes) const;
  /// sum += the inner products of the moment matrices that x's coordinates have on the face.
  void add_products(Matrix<T>& sum) const;

  /// The Gram matrix among a relaxation's dual variables, in double.
  Matrix<double> read(const Vector<double>& dual_variables) const;
  void write(MatrixIn<T> gram, Vector<T>& dual_variables) const;

 private:
  Matrix<T> cells_of(VectorIn<T> coordinates) const;
  Vector<T> coordinates_of(MatrixIn<T> gram) const;

  const Cone<T>* cone_ = nullptr;
  /// Null for a semidefinite cone and for a number, which have a coordinate for each cell.
  const MomentMap<T>* map_ = nullptr;
  /// From x to the cone's coordinates.
  SparseMatrix<T> localizer_;
  Matrix<T> face_;
  Index whole_side_ = 1;
  Index dual_variable_ = 0;
};

}  // namespace lissos
