#include "solver/newton/shared_newton.hpp"

#include <atomic>

#include "interp/base/threads.hpp"
#include "interp/linalg/cholesky_inverse.hpp"
#include "solver/ipm/repeated_columns.hpp"

namespace lissos {
namespace {

// A solve with C must keep this accuracy, or else the general back ends, which allow dependent rows, serve.
constexpr double kLargestBasisError = 1e-10;

/// lower(matrix) = Diag(scale) lower(matrix) Diag(scale)
void scale_lower(const Vector<double>& scale, Matrix<double>& matrix) {
  const Index order = scale.size();
  for (Index j = 0; j < order; ++j)
    matrix.col(j).tail(order - j).array() *= scale[j] * scale.tail(order - j).array();
}

}  // namespace

std::unique_ptr<SharedNewton> SharedNewton::of(const ConicProblem<double>& problem,
                                               const Partition& partition) {
  const Index order = problem.b.size();
  const Index count = length(partition.blocks);
  if (count < 2 || problem.c.size() != count * order || partition.rows != order) return nullptr;
  // Each block must have the next variables and the next cones.
  std::vector<Index> first_cones = {0};
  for (Index b = 0; b < count; ++b) {
    const Partition::Group& group = partition.blocks[b];
    if (group.inverted || length(group.variables) != order || group.variables.front() != b * order ||
        group.variables.back() != (b + 1) * order - 1)
      return nullptr;
    Index cone = first_cones.back();
    for (const Index term : group.terms) {
      if (partition.terms[term].row >= 0 || partition.terms[term].cone != cone++) return nullptr;
    }
    first_cones.push_back(cone);
  }
  if (first_cones.back() != length(problem.cones)) return nullptr;
  const auto columns = RepeatedColumns::of(problem.a);
  if (!columns || columns->distinct().cols() != order) return nullptr;
  for (Index j = 0; j < problem.c.size(); ++j) {
    if (columns->places()[j] != j % order || columns->scales()[j] == 0) return nullptr;
  }

  auto backend = std::make_unique<SharedNewton>();
  backend->order_ = order;
  backend->scales_ = columns->scales();
  backend->basis_.matrix() = columns->distinct();
  if (!backend->basis_.factor()) return nullptr;
  const Vector<double> known = Vector<double>::LinSpaced(order, 1, 2);
  Vector<double> found = Blas<double>::product(columns->distinct(), known);
  backend->basis_.solve(found);
  if (!((found - known).norm() <= kLargestBasisError * known.norm())) return nullptr;

  const std::vector<ConeSpan> spans = cone_spans(problem.cones);
  for (Index b = 0; b < count; ++b) {
    const ConeSpan &first = spans[first_cones[b]], &last = spans[first_cones[b + 1] - 1];
    ConicProblem<double> own;
    own.c.setZero(order);
    own.cones.assign(problem.cones.begin() + first_cones[b], problem.cones.begin() + first_cones[b + 1]);
    // Dividing G's columns by D_b makes the assembled matrix K_b.
    Triplets<double> entries;
    for (Index j = 0; j < order; ++j) {
      for (SparseMatrix<double>::InnerIterator entry(problem.g, b * order + j); entry; ++entry)
        entries.emplace_back(entry.row() - first.row, j, entry.value() / backend->scales_[b * order + j]);
    }
    own.g = sparse_from(last.row + last.rows - first.row, order, entries);
    backend->blocks_.push_back({first_cones[b], DenseAssembly<double>(own)});
  }
  return backend;
}

bool SharedNewton::Definite::factor() {
  scale = matrix.diagonal().unaryExpr([](double entry) { return entry > 0 ? 1 / sqrt(entry) : 1.0; });
  scale_lower(scale, matrix);
  return cholesky.factor(matrix);
}

Vector<double> SharedNewton::Definite::solved(const Vector<double>& side) const {
  Vector<double> solution = scale.cwiseProduct(side);
  Blas<double>::cholesky_solve(matrix, solution);
  return scale.cwiseProduct(solution);
}

double SharedNewton::factor_flops() const {
  const double cube = pow(order_, 3) / 3;
  double flops = cube;
  for (const Block& block : blocks_)
    flops += block.assembly.factor_flops() + (blocks_.size() == 2 ? -cube : 2 * cube);
  return flops;
}

void SharedNewton::restart() {
  for (Block& block : blocks_) block.hessian.cholesky = {};
  sum_.cholesky = {};
}

bool SharedNewton::factor(Barriers<double> barriers, double mu) {
  const bool pair = blocks_.size() == 2;
  std::atomic<bool> sound = true;
  parallel_ranges(length(blocks_), 1, factor_flops(), [&](Index b, Index) {
    Block& block = blocks_[b];
    block.hessian.matrix.resize(order_, order_);
    const Barriers<double> own = barriers.subspan(block.first_cone, block.assembly.blocks().size());
    if (!block.assembly.assemble(own, mu, block.hessian.matrix) || (!pair && !block.hessian.factor()))
      sound = false;
  });
  if (!sound) return false;
  sum_.matrix.setZero(order_, order_);
  Matrix<double> inverse;
  for (const Block& block : blocks_) {
    if (!pair) CholeskyInverse<double>::overwrite(inverse = block.hessian.matrix);
    const Vector<double>& scale = block.hessian.scale;
    for (Index j = 0; j < order_; ++j) {
      auto column = sum_.matrix.col(j).tail(order_ - j);
      if (pair) column += block.hessian.matrix.col(j).tail(order_ - j);
      if (!pair) column += scale[j] * inverse.col(j).tail(order_ - j).cwiseProduct(scale.tail(order_ - j));
    }
  }
  return sum_.factor();
}

void SharedNewton::solve(VectorOut<double> x, VectorOut<double> y, double /*allowance*/) {
  const auto part = [&](Index b) { return x.segment(b * order_, order_); };
  x.array() /= scales_.array();
  basis_.solve(y);
  const Vector<double> total = y;
  if (blocks_.size() == 2) {
    Vector<double> image(order_);
    Kernels<double>::symmetric_product(blocks_[1].hessian.matrix, total, image);
    const Vector<double> first = sum_.solved(part(0) - part(1) + image);
    Kernels<double>::symmetric_product(blocks_[0].hessian.matrix, first, image);
    y = part(0) - image;
    part(0) = first;
    part(1) = total - first;
  } else {
    Matrix<double> pulls(order_, length(blocks_));
    const double flops = 20.0 * order_ * x.size();
    parallel_ranges(pulls.cols(), 1, flops,
                    [&](Index b, Index) { pulls.col(b) = blocks_[b].hessian.solved(part(b)); });
    y = sum_.solved(pulls.rowwise().sum() - total);
    parallel_ranges(pulls.cols(), 1, flops,
                    [&](Index b, Index) { part(b) = blocks_[b].hessian.solved(part(b) - y); });
  }
  basis_.solve_transposed(y);
  x.array() /= scales_.array();
}

}  // namespace lissos
