#include "interp/linalg/lanczos.hpp"

#include <lapacke.h>

#include <cmath>
#include <random>
#include <vector>

#include "interp/base/error.hpp"

namespace lissos {

EigenvalueRange eigenvalue_range(Index order, const SymmetricProduct& product, int steps, double floor,
                                 double ceiling) {
  // A residual this small, relative to the matrix, means that the Krylov space is exhausted.
  constexpr double kExhausted = 1e-10;
  std::minstd_rand random;
  Vector<double> current(order);
  for (double& entry : current) entry = static_cast<double>(random()) / std::minstd_rand::max() - 0.5;
  current /= current.norm();
  Vector<double> previous = Vector<double>::Zero(order);
  Vector<double> next(order);

  std::vector<double> diagonal;
  std::vector<double> beside;
  double beta = 0;
  double pivot = 1;  // of the tridiagonal matrix less `floor`, which is definite while these are positive
  double upper_pivot = 1;  // the same for `ceiling` less that matrix
  for (Index step = 0; step < std::min<Index>(steps, 2 * order); ++step) {
    product(current, next);
    const double alpha = next.dot(current);
    diagonal.push_back(alpha);
    pivot = alpha - floor - beta * beta / pivot;
    upper_pivot = ceiling - alpha - beta * beta / upper_pivot;
    next -= alpha * current + beta * previous;
    const double scale = std::abs(alpha) + beta;
    beta = next.norm();
    beside.push_back(beta);
    if (!(pivot > 0 && upper_pivot > 0) || !(beta > kExhausted * scale)) break;
    previous.swap(current);
    current = next * (1 / beta);
  }
  if (LAPACKE_dsterf(length(diagonal), diagonal.data(), beside.data()) != 0) {
    throw Error(Fault::internal, "dsterf failed on a Lanczos matrix");
  }
  return {diagonal.front(), diagonal.back()};
}

}  // namespace lissos
