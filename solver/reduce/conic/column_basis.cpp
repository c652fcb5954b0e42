#include "solver/reduce/conic/column_basis.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"

namespace lissos {
namespace {

// A unit column this close to the span of others depends on them. Inner products resolve about 1e-8.
constexpr double kDependentColumn = 1e-6;

}  // namespace

std::vector<Index> complement_of(const std::vector<Index>& sorted, Index count) {
  std::vector<Index> others;
  for (Index i = 0; i < count; ++i) {
    if (!std::ranges::binary_search(sorted, i)) others.push_back(i);
  }
  return others;
}

SparseMatrix<double> clean_product(const SparseMatrix<double>& left, const SparseMatrix<double>& right) {
  Triplets<double> entries;
  std::vector<double> sums(left.rows()), sizes(left.rows());
  std::vector<Index> touched;
  for (Index j = 0; j < right.cols(); ++j) {
    poll_limits();
    for (SparseMatrix<double>::InnerIterator factor(right, j); factor; ++factor) {
      for (SparseMatrix<double>::InnerIterator entry(left, factor.row()); entry; ++entry) {
        const double term = entry.value() * factor.value();
        if (term != 0 && sizes[entry.row()] == 0) touched.push_back(entry.row());
        sums[entry.row()] += term;
        sizes[entry.row()] += abs(term);
      }
    }
    for (const Index i : touched) {
      if (abs(sums[i]) > kCancelled * sizes[i]) entries.emplace_back(i, j, sums[i]);
      sums[i] = sizes[i] = 0;
    }
    touched.clear();
  }
  return sparse_from(left.rows(), right.cols(), entries);
}

SparseMatrix<double> stacked_rows(std::initializer_list<SparseMatrix<double>> parts) {
  Triplets<double> entries;
  Index top = 0;
  for (const SparseMatrix<double>& part : parts) {
    std::vector<double> sizes(part.rows());
    for_each_entry(part, [&](Index i, Index, double value) { sizes[i] = std::max(sizes[i], abs(value)); });
    for_each_entry(part, [&](Index i, Index j, double value) {
      if (value != 0) entries.emplace_back(top + i, j, value / sizes[i]);
    });
    top += part.rows();
  }
  return sparse_from(top, parts.begin()->cols(), entries);
}

ColumnBasis::ColumnBasis(const SparseMatrix<double>& matrix)
    : products(Matrix<double>::Zero(matrix.cols(), matrix.cols())), scales(matrix.cols()) {
  const SparseMatrix<double> rows = matrix.transpose();
  for (Index row = 0; row < rows.cols(); ++row) {
    for (SparseMatrix<double>::InnerIterator j(rows, row); j; ++j) {
      for (auto i = j; i; ++i) products(i.row(), j.row()) += i.value() * j.value();
    }
  }
  Blas<double>::mirror_lower(products);
  for (Index j = 0; j < scales.size(); ++j) scales[j] = products(j, j) > 0 ? 1 / sqrt(products(j, j)) : 0;
  for (Index j = 0; j < scales.size(); ++j) products.col(j).array() *= scales[j] * scales.array();
  columns = independent_by_products(products, kDependentColumn);
  std::ranges::sort(columns);
  factor = products(columns, columns);
  if (!Blas<double>::cholesky(factor)) factor.setConstant(NAN);
}

Matrix<double> ColumnBasis::null_space() const {
  const std::vector<Index> others = complement_of(columns, scales.size());
  Matrix<double> shares = products(columns, others);
  Blas<double>::cholesky_solve(factor, shares);
  Matrix<double> null = Matrix<double>::Zero(scales.size(), length(others));
  for (Index k = 0; k < null.cols(); ++k) {
    null(others[k], k) = scales[others[k]] > 0 ? scales[others[k]] : 1;
    for (Index i = 0; i < length(columns); ++i) null(columns[i], k) = -scales[columns[i]] * shares(i, k);
  }
  return null;
}

}  // namespace lissos
