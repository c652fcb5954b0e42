#include "cones/semidefinite.hpp"

#include <optional>
#include <vector>

#include "cones/congruence.hpp"
#include "cones/matrix_scaling.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// A pair of cells, with its four scattered reads, takes about as long as this many flops in BLAS.
constexpr double kCellPairFlops = 40;

template <class T>
Matrix<T> real_form(const SemidefiniteCone<T>& cone, VectorIn<T> u) {
  Matrix<T> matrix = Matrix<T>::Zero(cone.side(), cone.side());
  cone.for_each_cell(
      [&](Index k, Index i, Index j, T weight) { matrix(i, j) = matrix(j, i) = weight * u[k]; });
  return matrix;
}

/// The coordinates of the nearest real form.
template <class T>
void flatten(const SemidefiniteCone<T>& cone, const Matrix<T>& matrix, VectorOut<T> out) {
  // A Hermitian matrix's real form has each eigenvalue twice.
  const T share = cone.barrier_parameter() / static_cast<T>(cone.side());
  out.setZero();
  cone.for_each_cell([&](Index k, Index i, Index j, T weight) {
    out[k] += share * weight * (i == j ? matrix(i, i) : matrix(i, j) + matrix(j, i));
  });
}

/// The columns of a sparse G as symmetric matrices F, each a sum of value (E_ij + E_ji) over its cells.
template <class T>
class SparseForms {
 public:
  SparseForms(const SemidefiniteCone<T>& cone, const SparseMatrix<T>& g) : starts_{0} {
    std::vector<Cell> units;
    std::vector<Index> first(g.rows() + 1, 0);
    cone.for_each_cell([&](Index k, Index i, Index j, T weight) {
      units.push_back({static_cast<int>(i), static_cast<int>(j), i == j ? weight / 2 : weight});
      first[k + 1] = length(units);
    });
    for (Index column = 0; column < g.cols(); ++column) {
      for (typename SparseMatrix<T>::InnerIterator entry(g, column); entry; ++entry) {
        for (Index c = first[entry.row()]; c < first[entry.row() + 1]; ++c) {
          cells_.push_back({units[c].i, units[c].j, units[c].value * entry.value()});
        }
      }
      starts_.push_back(length(cells_));
    }
  }

  /// sum(a, b) += weight trace(F_a s F_b s) for a >= b. Each column takes the cheaper of two ways, as
  /// Fujisawa, Kojima and Nakata proposed.
  void add_traces(const Matrix<T>& s, T weight, MatrixOut<T> sum) const {
    parallel_ranges(sum.cols(), 8, 1.0 * sum.cols() * (s.size() + kCellPairFlops * length(cells_)),
                    [&](Index first, Index last) {
                      for (Index b = first; b < last; ++b) {
                        const double own = starts_[b + 1] - starts_[b];
                        const double by_cells = kCellPairFlops * own * (length(cells_) - starts_[b]);
                        const double by_product = 2.0 * s.size() * (std::min<double>(2 * own, s.rows()) + 8);
                        by_cells < by_product ? add_by_cells(s, b, weight, sum)
                                              : add_by_product(s, b, weight, sum);
                      }
                    });
  }

 private:
  struct Cell {
    int i;
    int j;
    T value;
  };

  template <class Entry>
  void add_column(Index b, T weight, MatrixOut<T> sum, Entry entry) const {
    for (Index a = b; a < sum.rows(); ++a) {
      T trace = 0;
      for (Index c = starts_[a]; c < starts_[a + 1]; ++c)
        trace += cells_[c].value * entry(cells_[c].i, cells_[c].j);
      sum(a, b) += weight * trace;
    }
  }

  void add_by_cells(const Matrix<T>& s, Index b, T weight, MatrixOut<T> sum) const {
    for (Index c = starts_[b]; c < starts_[b + 1]; ++c) {
      const T* const left = &s(0, cells_[c].i);
      const T* const right = &s(0, cells_[c].j);
      add_column(b, 2 * weight * cells_[c].value, sum,
                 [&](int i, int j) { return left[i] * right[j] + left[j] * right[i]; });
    }
  }

  /// s F s, through the rows of F that are not zero.
  void add_by_product(const Matrix<T>& s, Index b, T weight, MatrixOut<T> sum) const {
    const Index side = s.rows();
    std::vector<Index> position(side, -1);
    Index used = 0;
    for (Index c = starts_[b]; c < starts_[b + 1]; ++c) {
      for (const int row : {cells_[c].i, cells_[c].j}) {
        if (position[row] < 0) position[row] = used++;
      }
    }
    Matrix<T> picked(side, used);
    Matrix<T> mixed = Matrix<T>::Zero(side, used);
    for (Index row = 0; row < side; ++row) {
      if (position[row] >= 0) picked.col(position[row]) = s.col(row);
    }
    for (Index c = starts_[b]; c < starts_[b + 1]; ++c) {
      const auto [i, j, value] = cells_[c];
      mixed.col(position[i]) += value * s.col(j);
      mixed.col(position[j]) += value * s.col(i);
    }
    Matrix<T> product(side, side);
    Kernels<T>::multiply(1, picked, Op::plain, mixed, Op::transposed, 0, product);
    add_column(b, weight, sum, [&](int i, int j) { return product(i, j) + product(j, i); });
  }

  std::vector<Cell> cells_;
  std::vector<Index> starts_;
};

/// With U the real form of u and S its inverse: g = -S, H D = S D S, T(D) = S D S D S and H^-1 R = U R U.
template <class T>
class SemidefiniteBarrier final : public Barrier<T>, public Congruence<T> {
 public:
  /// Takes U with its Cholesky factor or, at a scaling point, with its inverse.
  SemidefiniteBarrier(const SemidefiniteCone<T>& cone, TwoSided<T> point, Matrix<T> factor,
                      std::optional<TwoSided<T>> inverse = {})
      : Barrier<T>(cone),
        cone_(cone),
        point_(std::move(point)),
        factor_(std::move(factor)),
        inverse_(std::move(inverse)) {}

  void gradient(VectorOut<T> out) const override { flatten<T>(cone_, -inverse(), out); }

  void hessian_product(VectorIn<T> d, VectorOut<T> out) const override {
    Matrix<T> matrix = real_form<T>(cone_, d);
    by_inverse().apply(matrix);
    flatten<T>(cone_, matrix, out);
  }

  void third_order(VectorIn<T> d, VectorOut<T> out) const override {
    Matrix<T> matrix = inverse();
    Blas<T>::sandwich(Blas<T>::product(inverse(), real_form<T>(cone_, d)), Op::plain, matrix);
    flatten<T>(cone_, matrix, out);
  }

  bool solve_hessian(MatrixOut<T> columns) const override {
    for (Index j = 0; j < columns.cols(); ++j) {
      Matrix<T> matrix = real_form<T>(cone_, columns.col(j));
      point_.apply_sparse(matrix);
      flatten<T>(cone_, matrix, columns.col(j));
    }
    return true;
  }

  bool is_central(VectorIn<T> dual_variable, T mu, double width) const override {
    return MatrixScaling<T>::is_central(factor_, real_form<T>(cone_, dual_variable) / mu, width);
  }

  void add_congruence(const SparseMatrix<T>& g, T weight, bool inverted, MatrixOut<T> sum) const override {
    const T share = cone_.barrier_parameter() / static_cast<T>(cone_.side());
    SparseForms<T>(cone_, g).add_traces(inverted ? point_.matrix() : inverse(), share * weight, sum);
  }

 private:
  /// Formed on first use: the points that a line search rejects never need it.
  const TwoSided<T>& by_inverse() const {
    if (!inverse_) inverse_.emplace(Blas<T>::cholesky_inverse(factor_));
    return *inverse_;
  }
  const Matrix<T>& inverse() const { return by_inverse().matrix(); }

  const SemidefiniteCone<T>& cone_;
  TwoSided<T> point_;
  Matrix<T> factor_;
  mutable std::optional<TwoSided<T>> inverse_;
};

}  // namespace

template <class T>
Vector<T> SemidefiniteCone<T>::interior_point() const {
  Vector<T> point(dimension());
  for_each_cell([&](Index k, Index i, Index j, T) { point[k] = i == j ? 1 : 0; });
  return point;
}

template <class T>
std::unique_ptr<Barrier<T>> SemidefiniteCone<T>::evaluate(VectorIn<T> u) const {
  Matrix<T> point = real_form<T>(*this, u);
  Matrix<T> factor = point;
  if (!Blas<T>::cholesky(factor)) return nullptr;
  return std::make_unique<SemidefiniteBarrier<T>>(*this, TwoSided<T>(std::move(point)), std::move(factor));
}

template <class T>
ScaledPair<T> SemidefiniteCone<T>::scale(VectorIn<T> u, VectorIn<T> dual_variable) const {
  const Matrix<T> point = real_form<T>(*this, u);
  auto scaling = MatrixScaling<T>::of(
      point, real_form<T>(*this, dual_variable), [this](VectorIn<T> d) { return real_form<T>(*this, d); },
      [this](const Matrix<T>& matrix, VectorOut<T> out) { flatten<T>(*this, matrix, out); }, false);
  if (!scaling) return {};
  auto barrier = std::make_unique<SemidefiniteBarrier<T>>(*this, scaling->inverse_weight(point), Matrix<T>(),
                                                          scaling->weight());
  return {std::move(barrier), std::move(scaling)};
}

LISSOS_INSTANTIATE(SemidefiniteCone);

}  // namespace lissos
