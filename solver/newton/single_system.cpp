#include "solver/newton/single_system.hpp"

#include <cstring>

#include "interp/base/phases.hpp"
#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// About the norm of the rounding errors, which would make the softest directions indefinite.
constexpr float kSingleShift = 5e-7;

/// Each column of floats takes the first half of its column of doubles.
template <class Floats, class Doubles>
auto floats_in(Doubles& matrix) {
  using Pointer = typename Eigen::Map<Floats>::PointerArgType;
  return Eigen::Map<Floats, 0, Eigen::OuterStride<>>(reinterpret_cast<Pointer>(matrix.data()), matrix.rows(),
                                                     matrix.cols(), Eigen::OuterStride<>(2 * matrix.rows()));
}

}  // namespace

bool SingleSystem::assemble(const DenseAssembly<double>& assembly, Barriers<double> barriers, double mu) {
  const InPhase phase(Phase::assembly);
  grams_ = SquaredGrams<float>(matrix().rows());
  const std::vector<Index> others = gather_roots(assembly, barriers, mu, grams_);
  has_other_terms_ = !others.empty();
  return others.empty() || assembly.add_terms(others, barriers, mu, false, matrix());
}

Vector<double> SingleSystem::diagonal() const {
  if (has_other_terms_) return grams_.diagonal() + matrix().diagonal();
  return grams_.diagonal();
}

bool SingleSystem::factor_scaled(const Vector<double>& scale, const Matrix<double>& update) {
  const Index order = scale.size();
  auto factor = floats_in<Matrix<float>>(matrix());
  {
    const InPhase phase(Phase::assembly);
    parallel_ranges(has_other_terms_ ? order : 0, 64, 10.0 * order * order, [&](Index first, Index last) {
      Vector<float> column(order);
      for (Index j = first; j < last; ++j) {
        for (Index i = j; i < order; ++i)
          column[i] = static_cast<float>(scale[i] * scale[j] * matrix()(i, j));
        std::memcpy(&factor(j, j), &column[j], sizeof(float) * (order - j));
      }
    });
    if (grams_.depth() > 0) grams_.write(scale, has_other_terms_, factor);
  }
  Blas<float>::rank_update(1, update.cast<float>(), Op::plain, factor);
  factor.diagonal().array() += kSingleShift;
  return Blas<float>::cholesky(factor);
}

void SingleSystem::solve_triangular(Op op, MatrixOut<double> x) const {
  const double size = x.norm();
  if (size == 0) return;
  Matrix<float> rounded = (x / size).cast<float>();
  Blas<float>::triangular_solve(Side::left, floats_in<const Matrix<float>>(matrix()), op, rounded);
  x = size * rounded.cast<double>();
}

}  // namespace lissos
