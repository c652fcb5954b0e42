#include "interp/maps/coefficient_map.hpp"

#include <numeric>

#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// Up to this many cells, a loop over their pairs beats a matrix product for each column of the Hessian.
constexpr Index kFewCells = 120;

}  // namespace

template <class T>
CoefficientMap<T>::CoefficientMap(std::shared_ptr<const ProductTable> table, Vector<T> interior)
    : table_(std::move(table)), interior_(std::move(interior)) {}

template <class T>
void CoefficientMap<T>::list_cells() const {
  if (is_listed_) return;
  const std::lock_guard lock(mutex_);
  if (is_listed_) return;
  starts_.assign(table_->moments() + 1, 0);
  cells_.resize(table_->entries());
  const auto for_each_cell = [this](auto visit) {
    for (int j = 0; j < table_->side(); ++j) {
      poll_limits();
      for (int i = j; i < table_->side(); ++i) {
        const auto ranks = table_->product(i, j);
        const T weight = 1 / static_cast<T>((i == j ? 2 : 1) * length(ranks));
        for (const int rank : ranks) visit(rank, Cell{i, j, weight});
      }
    }
  };
  for_each_cell([this](int rank, const Cell&) { ++starts_[rank + 1]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  std::vector<Index> next = starts_;
  for_each_cell([&](int rank, const Cell& cell) { cells_[next[rank]++] = cell; });
  is_listed_ = true;
}

template <class T>
T CoefficientMap<T>::arcsine_moment(Family family, int k) {
  if (k % 2 == 1 || (k > 0 && family == Family::chebyshev)) return 0;
  T moment = 1;
  for (int j = 2; j <= k; j += 2) moment *= static_cast<T>(j - 1) / static_cast<T>(j);
  return moment;
}

template <class T>
Vector<T> CoefficientMap<T>::interior_point() const {
  if (!table_->has_terms()) return interior_;
  Vector<T> moments = Vector<T>::Ones(dimension());
  for (Index rank = 0; rank < dimension(); ++rank) {
    for (const int power : table_->terms()[rank]) moments[rank] *= arcsine_moment(table_->family(), power);
  }
  return moments;
}

template <class T>
void CoefficientMap<T>::apply(VectorIn<T> p, MatrixOut<T> matrix) const {
  Moments<T>::gather(*table_, p, matrix);
}

template <class T>
void CoefficientMap<T>::adjoint(MatrixIn<T> s, VectorOut<T> out) const {
  Moments<T>::scatter(*table_, s, out);
}

template <class T>
void CoefficientMap<T>::bilinear_column(MatrixIn<T> left, MatrixIn<T> right, Index moment, Index first,
                                        VectorOut<T> out) const {
  list_cells();
  // Lambda(e_moment) has few rows that are not zero, so the product goes through those alone.
  std::vector<Index> position(side(), -1);
  Index used = 0;
  for (Index k = starts_[moment]; k < starts_[moment + 1]; ++k) {
    for (const int row : {cells_[k].i, cells_[k].j}) {
      if (position[row] < 0) position[row] = used++;
    }
  }
  Matrix<T> picked(side(), used);
  Matrix<T> mixed = Matrix<T>::Zero(side(), used);
  for (Index row = 0; row < side(); ++row) {
    if (position[row] >= 0) picked.col(position[row]) = left.col(row);
  }
  for (Index k = starts_[moment]; k < starts_[moment + 1]; ++k) {
    const auto [i, j, weight] = cells_[k];
    mixed.col(position[i]) += weight * right.col(j);
    mixed.col(position[j]) += weight * right.col(i);
  }
  Matrix<T> product(side(), side());
  // A symmetric product needs only one triangle, which halves the work where there is no BLAS.
  if (!kHasBlas<T> && left.data() == right.data()) {
    Kernels<T>::multiply_lower(picked, Op::plain, mixed, Op::transposed, product);
    for (Index a = first; a < dimension(); ++a) {
      T sum = 0;
      for (Index k = starts_[a]; k < starts_[a + 1]; ++k)
        sum += cells_[k].weight * product(cells_[k].i, cells_[k].j);
      out[a] = sum + sum;
    }
    return;
  }
  Kernels<T>::multiply(1, picked, Op::plain, mixed, Op::transposed, 0, product);
  for (Index a = first; a < dimension(); ++a) {
    T sum = 0;
    for (Index k = starts_[a]; k < starts_[a + 1]; ++k) {
      const auto [i, j, weight] = cells_[k];
      sum += weight * (product(i, j) + product(j, i));
    }
    out[a] = sum;
  }
}

template <class T>
void CoefficientMap<T>::add_hessian_by_cells(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const {
  const Index order = dimension();
  for (Index b = 0; b < order; ++b) {
    for (Index own = starts_[b]; own < starts_[b + 1]; ++own) {
      const T* const first = s.col(cells_[own].i).data();
      const T* const second = s.col(cells_[own].j).data();
      const T factor = 2 * scale[b] * cells_[own].weight;
      for (Index a = b; a < order; ++a) {
        T entry = 0;
        for (Index k = starts_[a]; k < starts_[a + 1]; ++k) {
          const auto& [i, j, weight] = cells_[k];
          entry += weight * (first[i] * second[j] + first[j] * second[i]);
        }
        sum(a, b) += factor * scale[a] * entry;
      }
    }
  }
}

template <class T>
void CoefficientMap<T>::add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const {
  const Index order = dimension();
  list_cells();
  if (length(cells_) <= kFewCells) return add_hessian_by_cells(s, scale, sum);
  parallel_ranges(order, 16, 40.0 * order * length(cells_), [&](Index first, Index last) {
    Vector<T> column(order);
    for (Index b = first; b < last; ++b) {
      bilinear_column(s, s, b, b, column);
      sum.col(b).tail(order - b) += scale[b] * scale.tail(order - b).cwiseProduct(column.tail(order - b));
    }
  });
}

template <class T>
Columns<T> CoefficientMap<T>::hessian_columns(const Matrix<T>& s) const {
  list_cells();
  return [this, &s](Indices wanted, MatrixOut<T> panel) {
    parallel_ranges(length(wanted), 1, 40.0 * length(wanted) * length(cells_),
                    [&](Index j, Index) { bilinear_column(s, s, wanted[j], 0, panel.col(j)); });
  };
}

LISSOS_INSTANTIATE(CoefficientMap);

}  // namespace lissos
