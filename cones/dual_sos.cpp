#include "cones/dual_sos.hpp"

#include "cones/congruence.hpp"
#include "cones/matrix_scaling.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

template <class T>
class LogDetBarrier final : public Barrier<T>, public Congruence<T> {
 public:
  /// Takes Lambda's Cholesky factor or, at a scaling point, its inverse; for a closed form also Lambda.
  LogDetBarrier(const DualSosCone<T>& cone, TwoSided<T> point, Matrix<T> factor,
                std::optional<TwoSided<T>> inverse = {})
      : Barrier<T>(cone),
        map_(cone.map()),
        side_(map_.side()),
        point_(std::move(point)),
        factor_(std::move(factor)),
        inverse_(std::move(inverse)) {}

  void gradient(VectorOut<T> out) const override { as_matrix(out) = -inverse(); }

  void hessian_product(VectorIn<T> d, VectorOut<T> out) const override {
    auto product = as_matrix(out);
    map_.apply(d, product);
    by_inverse().apply(product);
  }

  void third_order(VectorIn<T> d, VectorOut<T> out) const override {
    auto product = as_matrix(out);
    map_.apply(d, product);
    const Matrix<T> left = Blas<T>::product(inverse(), product);
    product = inverse();
    Blas<T>::sandwich(left, Op::plain, product);
  }

  void add_hessian(VectorIn<T> scale, MatrixOut<T> sum) const override {
    map_.add_hessian(inverse(), scale, sum);
  }

  Columns<T> hessian_columns() const override { return map_.hessian_columns(inverse()); }

  Matrix<T> hessian_root(bool single) const override { return map_.hessian_root(inverse(), single); }

  bool solve_hessian(MatrixOut<T> columns) const override {
    if (!map_.is_rearrangement()) return Barrier<T>::solve_hessian(columns);
    // Lambda* Lambda is diagonal, with the squared weights of each coordinate's cells.
    Matrix<T> matrix(side_, side_);
    Vector<T> cells = Vector<T>::Ones(columns.rows());
    map_.apply(cells, matrix);
    map_.adjoint(matrix, cells);
    for (Index j = 0; j < columns.cols(); ++j) {
      map_.apply(columns.col(j).cwiseQuotient(cells), matrix);
      point_.apply_sparse(matrix);
      map_.adjoint(matrix, columns.col(j));
      columns.col(j).array() /= cells.array();
    }
    return true;
  }

  bool is_faster(const SparseMatrix<T>& g, bool inverse) const override {
    return inverse && map_.is_rearrangement() && g.nonZeros() * g.nonZeros() <= g.cols() * side_ * side_;
  }

  /// If coordinate p is w_p times cell (a, b) of Lambda, and q is w_q times cell (c, d), then H^-1 has the
  /// entry (Lambda_ac Lambda_bd + Lambda_ad Lambda_bc) / (2 w_p w_q).
  void add_congruence(const SparseMatrix<T>& g, T weight, bool /*inverse*/, MatrixOut<T> sum) const override {
    Matrix<T> weights(side_, side_), numbers(side_, side_);
    map_.apply(Vector<T>::Ones(g.rows()), weights);
    Vector<T> counting(g.rows());
    for (Index p = 0; p < g.rows(); ++p) counting[p] = static_cast<T>(p) + T(0.5);
    map_.apply(counting, numbers);
    std::vector<std::pair<Index, Index>> cells(g.rows());
    for (Index b = 0; b < side_; ++b) {
      for (Index a = b; a < side_; ++a)
        cells[static_cast<Index>(static_cast<double>(numbers(a, b) / weights(a, b)))] = {a, b};
    }
    std::vector<std::tuple<Index, Index, Index, T>> entries;
    for_each_entry(g, [&](Index p, Index column, T value) {
      const auto [a, b] = cells[p];
      entries.emplace_back(column, a, b, value / weights(a, b));
    });
    const Matrix<T>& point = point_.matrix();
    for (const auto& [j, c, d, right] : entries) {
      for (const auto& [i, a, b, left] : entries) {
        if (i >= j)
          sum(i, j) += weight / 2 * left * right * (point(a, c) * point(b, d) + point(a, d) * point(b, c));
      }
    }
  }

  bool is_central(VectorIn<T> dual_variable, T mu, double width) const override {
    return MatrixScaling<T>::is_central(factor_, dual_variable.reshaped(side_, side_) / mu, width);
  }

 private:
  Eigen::Map<Matrix<T>> as_matrix(VectorOut<T> dual_variable) const {
    return {dual_variable.data(), side_, side_};
  }

  /// S, formed on first use: the points that a line search rejects never need it.
  const TwoSided<T>& by_inverse() const {
    if (!inverse_) inverse_.emplace(Blas<T>::cholesky_inverse(factor_));
    return *inverse_;
  }
  const Matrix<T>& inverse() const { return by_inverse().matrix(); }

  const MomentMap<T>& map_;
  Index side_;
  TwoSided<T> point_;
  Matrix<T> factor_;
  mutable std::optional<TwoSided<T>> inverse_;
};

}  // namespace

template <class T>
Vector<T> DualSosCone<T>::interior_point() const {
  return start_.size() > 0 && evaluate(start_) ? start_ : map_->interior_point();
}

template <class T>
std::unique_ptr<Barrier<T>> DualSosCone<T>::evaluate(VectorIn<T> u) const {
  Matrix<T> factor(map_->side(), map_->side());
  map_->apply(u, factor);
  TwoSided<T> point(closed_form() ? factor : Matrix<T>());
  if (!Blas<T>::cholesky(factor)) return nullptr;
  return std::make_unique<LogDetBarrier<T>>(*this, std::move(point), std::move(factor));
}

template <class T>
ScaledPair<T> DualSosCone<T>::scale(VectorIn<T> u, VectorIn<T> dual_variable) const {
  const Index side = map_->side();
  const auto to_matrix = [this, side](VectorIn<T> p) {
    Matrix<T> matrix(side, side);
    map_->apply(p, matrix);
    return matrix;
  };
  auto scaling = MatrixScaling<T>::of(
      to_matrix(u), Eigen::Map<const Matrix<T>>(dual_variable.data(), side, side), to_matrix,
      [](const Matrix<T>& matrix, VectorOut<T> out) { out = matrix.reshaped(); }, !closed_form());
  if (!scaling) return {};
  auto barrier = std::make_unique<LogDetBarrier<T>>(
      *this, closed_form() ? scaling->inverse_weight(to_matrix(u)) : TwoSided<T>(), Matrix<T>(),
      scaling->weight());
  return {std::move(barrier), std::move(scaling)};
}

template <class T>
void DualSosCone<T>::project(VectorIn<T> dual_variable, VectorOut<T> v) const {
  map_->adjoint(Eigen::Map<const Matrix<T>>(dual_variable.data(), map_->side(), map_->side()), v);
}

LISSOS_INSTANTIATE(DualSosCone);

}  // namespace lissos
