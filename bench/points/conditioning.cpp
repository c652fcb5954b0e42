// Compares cond V of the tables with that of approximate Fekete points, as a Markdown table.

#include <fmt/format.h>
#include <lapacke.h>

#include <cmath>
#include <cstdio>
#include <numbers>
#include <random>

#include "interp/linalg/lapack.hpp"
#include "interp/points/lattice_search.hpp"

namespace lissos::bench {
namespace {

// Candidates for each point, as in Hypatia's sampled interpolation.
constexpr Index kCandidatesPerPoint = 10;

/// From all singular values, to be independent of the library's estimate.
double exact_condition(Matrix<double> v) {
  Vector<double> values(v.rows());
  const int order = static_cast<int>(v.rows());
  if (LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'N', order, order, v.data(), order, values.data(), nullptr, 1, nullptr,
                     1) != 0) {
    throw Error(Fault::internal, "dgesdd failed");
  }
  return values[0] / values[order - 1];
}

/// The pivots of a QR factorization, among candidates drawn from the Chebyshev measure, which suits them
/// better than the uniform one.
double fekete_condition(const MultiIndexSet& terms) {
  std::mt19937_64 random(1);
  Matrix<double> candidates = Matrix<double>::Ones(terms.size(), kCandidatesPerPoint * terms.size());
  for (Index u = 0; u < candidates.cols(); ++u) {
    for (int i = 0; i < terms.variables(); ++i) {
      const double angle = std::uniform_real_distribution(0.0, std::numbers::pi)(random);
      for (Index k = 0; k < terms.size(); ++k) {
        if (terms[k][i] > 0) candidates(k, u) *= std::cos(terms[k][i] * angle);
      }
    }
  }
  const std::vector<Index> chosen = independent_columns(candidates, 0);
  Matrix<double> v(terms.size(), terms.size());
  for (Index u = 0; u < v.cols(); ++u) v.col(u) = candidates.col(chosen.at(u));
  return exact_condition(std::move(v));
}

void compare_conditions() {
  fmt::print("| n | d | U | N | recorded | cond V | Fekete | ratio |\n|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  for (const auto& [n, d] : {std::pair{1, 5},
                             {1, 100},
                             {1, 400},
                             {2, 2},
                             {2, 10},
                             {2, 20},
                             {3, 3},
                             {3, 8},
                             {4, 5},
                             {6, 3},
                             {10, 2},
                             {20, 1},
                             {40, 1}}) {
    const MultiIndexSet terms(n, 2 * d);
    const Lattice lattice = lattice_for(n, d);
    const double own =
        exact_condition(LatticeValues<double>::chebyshev(lattice, terms, first_ranks(terms.size())));
    const double fekete = fekete_condition(terms);
    fmt::print("| {} | {} | {} | {} | {:.4g} | {:.4g} | {:.4g} | {:.2f} |\n", n, d, terms.size(),
               lattice.size, lattice.condition, own, fekete, own / fekete);
    std::fflush(stdout);
  }
}

}  // namespace
}  // namespace lissos::bench

int main() {
  try {
    lissos::bench::compare_conditions();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
