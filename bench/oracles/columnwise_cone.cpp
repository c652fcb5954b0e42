#include "bench/oracles/columnwise_cone.hpp"

#include <lapacke.h>

#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/points/lattice_transform.hpp"

namespace lissos::bench {
namespace {

class ColumnwiseCone final : public Cone<double> {
 public:
  explicit ColumnwiseCone(const Lattice& lattice)
      : basis_(lattice.variables, lattice.half_degree),
        ranks_(first_ranks(basis_.size())),
        transform_(lattice, basis_),
        cosines_(LatticeValues<double>::cosines(lattice.size)),
        nodes_(lattice.nodes) {
    for (const int rank : ranks_) rows_.push_back(fold_row(basis_[rank], lattice.frequencies, lattice.size));
  }

  std::string name() const override { return "columnwise dual SOS"; }
  Index dimension() const override { return transform_.points(); }
  double barrier_parameter() const override { return static_cast<double>(basis_.size()); }
  Vector<double> interior_point() const override { return Vector<double>::Ones(dimension()) / dimension(); }
  std::unique_ptr<Barrier<double>> evaluate(VectorIn<double> u) const override;

  /// Column l is W times p o (row l of W), and that row is N_r rows of the DCT matrix, read from a table.
  Matrix<double> moment_matrix(VectorIn<double> p) const {
    Matrix<double> matrix(basis_.size(), basis_.size());
    parallel_ranges(matrix.cols(), 16, matrix.cols() * transform_.flops(), [&](Index first, Index last) {
      Vector<double> weighted(p.size());
      for (Index l = first; l < last; ++l) {
        weighted.setZero();
        for (const auto [column, count] : rows_[l].entries) add_wave(column, count, weighted);
        weighted.array() *= p.array() * (1.0 / rows_[l].denominator);
        transform_.moments(weighted, matrix.col(l));
      }
    });
    return matrix;
  }

  /// out = the sum over l of weights(l) (W^T columns(:, l))^2
  void sum_of_squares(const Matrix<double>& columns, const Vector<double>& weights,
                      VectorOut<double> out) const {
    const Index grain = (columns.cols() + thread_budget() - 1) / thread_budget();
    Matrix<double> sums = Matrix<double>::Zero(out.size(), thread_budget());
    parallel_ranges(columns.cols(), grain, columns.cols() * transform_.flops(), [&](Index first, Index last) {
      const auto buffer = transform_.make_buffer();
      for (Index l = first; l < last; ++l) {
        transform_.synthesize(ranks_, columns.col(l).data(), buffer);
        for (Index u = 0; u < out.size(); ++u) {
          const double value = buffer.signal()[transform_.slots()[u]];
          sums(u, first / grain) += weights[l] * value * value;
        }
      }
    });
    out = sums.rowwise().sum();
  }

 private:
  /// values += weight * row k of the DCT matrix at the nodes. A reciprocal spares the integer division.
  void add_wave(Index k, double weight, Vector<double>& values) const {
    const Index period = cosines_.size();
    const double reciprocal = 1.0 / static_cast<double>(period);
    for (Index u = 0; u < values.size(); ++u) {
      const Index angle = k * (2 * nodes_[u] + 1);
      const auto turns = static_cast<Index>((static_cast<double>(angle) + 0.5) * reciprocal);
      values[u] += weight * cosines_[angle - turns * period];
    }
  }

  MultiIndexSet basis_;
  std::vector<int> ranks_;
  LatticeTransform<double> transform_;
  Vector<double> cosines_;
  std::vector<int> nodes_;
  std::vector<FoldedRow> rows_;
};

class ColumnwiseBarrier final : public Barrier<double> {
 public:
  ColumnwiseBarrier(const ColumnwiseCone& cone, Matrix<double> factor)
      : Barrier<double>(cone), sos_(cone), factor_(std::move(factor)) {}

  void gradient(VectorOut<double> out) const override {
    Matrix<double> root = factor_.triangularView<Eigen::Lower>();
    LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', root.rows(), root.data(), root.rows());
    root.transposeInPlace();
    sos_.sum_of_squares(root, Vector<double>::Constant(root.cols(), -1), out);
  }

  void hessian_product(VectorIn<double> d, VectorOut<double> out) const override {
    const Spectrum spectrum = symmetric_spectrum(Blas<double>::product(inverse_times(d), inverse()));
    sos_.sum_of_squares(spectrum.vectors, spectrum.values, out);
  }

  /// S Lambda(d) S Lambda(d) S is B B^T with B = S Lambda(d) C^-T, so it needs no eigenvalues.
  void third_order(VectorIn<double> d, VectorOut<double> out) const override {
    Matrix<double> root = inverse_times(d);
    Blas<double>::triangular_solve(Side::right, factor_, Op::transposed, root);
    sos_.sum_of_squares(root, Vector<double>::Ones(root.cols()), out);
  }

 private:
  const Matrix<double>& inverse() const {
    if (!inverse_) inverse_ = Blas<double>::cholesky_inverse(factor_);
    return *inverse_;
  }
  Matrix<double> inverse_times(VectorIn<double> d) const {
    return Blas<double>::product(inverse(), sos_.moment_matrix(d));
  }

  const ColumnwiseCone& sos_;
  Matrix<double> factor_;
  mutable std::optional<Matrix<double>> inverse_;
};

std::unique_ptr<Barrier<double>> ColumnwiseCone::evaluate(VectorIn<double> u) const {
  Matrix<double> factor = moment_matrix(u);
  if (!Blas<double>::cholesky(factor)) return nullptr;
  return std::make_unique<ColumnwiseBarrier>(*this, std::move(factor));
}

}  // namespace

ConePointer<double> columnwise_cone(const Lattice& lattice) {
  return std::make_shared<ColumnwiseCone>(lattice);
}

}  // namespace lissos::bench
