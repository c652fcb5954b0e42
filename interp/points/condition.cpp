#include "interp/points/condition.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "interp/base/platform.hpp"
#include "interp/linalg/lanczos.hpp"
#include "interp/points/lattice_transform.hpp"

namespace lissos {
namespace {

// Lanczos finds a largest eigenvalue to three digits in this many steps, even with others close to it.
constexpr int kNormSteps = 24;
// The least takes about as many steps as the condition number of V, for each digit.
constexpr int kSmallConditionSteps = 40;
// Rounding leaves about 1e-16 cond V of a vector that went through V and its inverse. If V is singular,
// the vector's part outside its range is lost, and that is about U^-1/2 of it.
constexpr double kRoundTripError = 1e-7;

/// Keeps the digits that mean something, so that a table reads the same on every machine.
double four_digits(double value) {
  const std::string text = fmt::format("{:.4g}", value);
  parse_number(text, value);
  return value;
}

/// Of V^T V.
EigenvalueRange vandermonde_range(const LatticeTransform<double>& transform, int steps) {
  Vector<double> moments(transform.points());
  const auto product = [&](const Vector<double>& x, Vector<double>& y) {
    transform.moments(x, moments);
    transform.values(moments, y);
  };
  return eigenvalue_range(transform.points(), product, steps);
}

}  // namespace

double condition_from_inverse(const Lattice& lattice, const LinearMap& solve,
                              const LinearMap& solve_transposed) {
  const LatticeTransform<double> transform(lattice,
                                           MultiIndexSet(lattice.variables, 2 * lattice.half_degree));
  const Index order = lattice.points();
  Vector<double> probe(order);
  for (Index u = 0; u < order; ++u) probe[u] = std::sin(static_cast<double>((u + 1) * (u + 1)));
  Vector<double> between(order);
  Vector<double> back(order);
  solve(probe, between);
  transform.moments(between, back);
  if (!((back - probe).norm() <= kRoundTripError * probe.norm())) {
    return std::numeric_limits<double>::infinity();
  }
  const auto product = [&](const Vector<double>& x, Vector<double>& y) {
    solve(x, between);
    solve_transposed(between, y);
  };
  return four_digits(std::sqrt(eigenvalue_range(order, product, kNormSteps).greatest *
                               vandermonde_range(transform, kNormSteps).greatest));
}

double small_condition(const Lattice& lattice) {
  const LatticeTransform<double> transform(lattice,
                                           MultiIndexSet(lattice.variables, 2 * lattice.half_degree));
  const auto [least, greatest] = vandermonde_range(transform, kSmallConditionSteps);
  return four_digits(std::sqrt(greatest / least));
}

}  // namespace lissos
