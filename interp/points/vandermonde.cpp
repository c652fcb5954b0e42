#include "interp/points/vandermonde.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>

#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/points/condition.hpp"

namespace lissos {
namespace {

// Columns that LAPACK factors at a time. The rest of the work then runs on the thread budget, and a request
// to stop is heard between panels.
constexpr Index kLuPanel = 256;

/// V^T, built a few points at a time so that V is never held beside it.
Matrix<double> vandermonde_transposed(const Lattice& lattice, const Observer& observer) {
  const MultiIndexSet terms(lattice.variables, 2 * lattice.half_degree);
  const std::vector<int> ranks = first_ranks(terms.size());
  Matrix<double> rows(lattice.points(), terms.size());
  Lattice part = lattice;
  for (Index first = 0; first < rows.rows(); first += kLuPanel) {
    observer.throw_if_stopped();
    const Index count = std::min(kLuPanel, rows.rows() - first);
    part.nodes.assign(lattice.nodes.begin() + first, lattice.nodes.begin() + first + count);
    rows.middleRows(first, count) = LatticeValues<double>::chebyshev(part, terms, ranks).transpose();
  }
  return rows;
}

/// Overwrites a tall matrix with its L and U, and exchanges `labels` as it does the rows.
void factor_with_row_pivots(Matrix<double>& a, std::vector<int>& labels, const Observer& observer) {
  const int stride = static_cast<int>(a.rows());
  std::vector<lapack_int> pivots(kLuPanel);
  for (Index first = 0; first < a.cols(); first += kLuPanel) {
    observer.throw_if_stopped();
    const Index width = std::min(kLuPanel, a.cols() - first);
    const Index next = first + width;
    // A zero pivot needs no report here: it makes the condition number infinite.
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, a.rows() - first, width, &a(first, first), stride, pivots.data());
    for (Index k = 0; k < width; ++k) std::swap(labels[first + k], labels[first + pivots[k] - 1]);
    LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, first, &a(first, 0), stride, 1, width, pivots.data(), 1);
    const double flops = 2.0 * width * (a.rows() - first) * (a.cols() - next);
    parallel_ranges(a.cols() - next, 2 * kLuPanel, flops, [&](Index begin, Index end) {
      auto top = a.block(first, next + begin, width, end - begin);
      LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, top.cols(), top.data(), stride, 1, width, pivots.data(), 1);
      cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, width, top.cols(), 1,
                  &a(first, first), stride, top.data(), stride);
      Kernels<double>::multiply(-1, a.block(next, first, a.rows() - next, width), Op::plain, top, Op::plain,
                                1, a.block(next, next + begin, a.rows() - next, top.cols()));
    });
  }
}

void solve_with_factor(const Matrix<double>& factors, CBLAS_UPLO triangle, CBLAS_TRANSPOSE op, double* x) {
  cblas_dtrsv(CblasColMajor, triangle, op, triangle == CblasLower ? CblasUnit : CblasNonUnit, factors.cols(),
              factors.data(), factors.rows(), x, 1);
}

}  // namespace

VandermondeLu::VandermondeLu(const Lattice& lattice, const Observer& observer)
    : lattice_(lattice), factors_(vandermonde_transposed(lattice, observer)) {
  if (factors_.rows() < factors_.cols()) throw Error(Fault::internal, "a lattice has too few nodes");
  std::vector<int> pivoted = lattice.nodes;
  factor_with_row_pivots(factors_, pivoted, observer);
  pivoted.resize(factors_.cols());
  lattice_.nodes = pivoted;
  std::ranges::sort(lattice_.nodes);
  for (const int node : pivoted) {
    points_.push_back(std::ranges::lower_bound(lattice_.nodes, node) - lattice_.nodes.begin());
  }
  lattice_.condition = condition_from_inverse(
      lattice_, [this](VectorIn<double> x, VectorOut<double> y) { solve(x, y); },
      [this](VectorIn<double> x, VectorOut<double> y) { solve_transposed(x, y); });
}

void VandermondeLu::solve(VectorIn<double> x, VectorOut<double> y) const {
  Vector<double> pivoted = x;
  solve_with_factor(factors_, CblasUpper, CblasTrans, pivoted.data());
  solve_with_factor(factors_, CblasLower, CblasTrans, pivoted.data());
  y.setZero();
  for (Index row = 0; row < y.size(); ++row) y[points_[row]] = pivoted[row];
}

void VandermondeLu::solve_transposed(VectorIn<double> x, VectorOut<double> y) const {
  for (Index row = 0; row < y.size(); ++row) y[row] = x[points_[row]];
  solve_with_factor(factors_, CblasLower, CblasNoTrans, y.data());
  solve_with_factor(factors_, CblasUpper, CblasNoTrans, y.data());
}

Vector<double> VandermondeLu::quadrature_weights() const {
  const MultiIndexSet terms(lattice_.variables, 2 * lattice_.half_degree);
  Vector<double> integrals = Vector<double>::Ones(terms.size());
  for (Index rank = 0; rank < terms.size(); ++rank) {
    for (const int k : terms[rank]) integrals[rank] *= k % 2 == 1 ? 0 : 2 / (1 - static_cast<double>(k) * k);
  }
  Vector<double> weights(terms.size());
  solve(integrals, weights);
  return weights;
}

}  // namespace lissos
