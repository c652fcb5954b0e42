#pragma once

#include <cstdint>
#include <random>

#include "interp/linalg/blas.hpp"

namespace lissos::test {

/// Seeded standard normal data.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double normal() { return normal_(engine_); }
  int integer(int least, int most) { return std::uniform_int_distribution<int>(least, most)(engine_); }
  Matrix<double> matrix(Index rows, Index columns) {
    Matrix<double> values(rows, columns);
    for (Index k = 0; k < values.size(); ++k) values(k) = normal();
    return values;
  }
  Vector<double> vector(Index size) { return matrix(size, 1); }
  Matrix<double> definite(Index order) {
    const Matrix<double> root = matrix(order, order);
    Matrix<double> result = Matrix<double>::Identity(order, order);
    Blas<double>::multiply(1.0 / order, root, Op::plain, root, Op::transposed, 1, result);
    return result;
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

/// |a - b| / max(|a|, |b|) in the Frobenius norm.
inline double relative_difference(const Matrix<double>& a, const Matrix<double>& b) {
  return (a - b).norm() / std::max({a.norm(), b.norm(), 1e-300});
}

}  // namespace lissos::test
