#pragma once

#include "interp/base/sparse.hpp"
#include "solver/poly/problem.hpp"

namespace lissos {

/// The linear map from a program's scalar unknowns to the monomial coefficients of its constraints, in
/// double. Held products stay apart: their sum is one matrix product, whose cells are added up by their
/// terms.
///
/// Column 0 belongs to the constant 1, and column j + 1 to unknown j.
class UnknownMap {
 public:
  /// Adds a polynomial in monomials of so many variables, with its graded ranks counted from `first_term`.
  void add(const Affine& p, std::span<const HeldProduct> held, int variables, Index first_term);
  /// Entries of further columns may be appended to these before `finish`.
  Triplets<double>& entries() { return entries_; }
  void finish(Index terms, Index columns);

  Index columns() const { return plain_.cols(); }
  /// sum += A u
  void apply(const Vector<double>& u, Vector<double>& sum) const;
  Vector<double> adjoint(const Vector<double>& y) const;
  /// The map with the absolute value of each number that `apply` multiplies by.
  UnknownMap absolute() const;
  /// No result of `apply` goes through more roundings, those of the data included.
  double roundings() const;

 private:
  struct Products {
    /// The coefficients of each factor, as a column.
    Matrix<double> factors;
    /// Takes the unknowns to those of each inner expression, one after the other.
    SparseMatrix<double> inner;
    /// The term of each product of a factor's monomial with an inner one.
    Matrix<int> places;
  };

  Triplets<double> entries_;
  SparseMatrix<double> plain_;
  std::vector<Products> products_;
};

}  // namespace lissos
