#pragma once

#include "solver/ipm/ipm.hpp"
#include "solver/newton/backends.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

inline SparseMatrix<double> sparse_of(const Matrix<double>& dense) {
  Triplets<double> entries;
  for (Index j = 0; j < dense.cols(); ++j) {
    for (Index i = 0; i < dense.rows(); ++i) {
      if (dense(i, j) != 0) entries.emplace_back(i, j, dense(i, j));
    }
  }
  return sparse_from(dense.rows(), dense.cols(), entries);
}

/// A random problem over the cones, with interior points on both sides and so with a solution.
inline ConicProblem<double> random_conic_problem(std::vector<ConeUse<double>> cones, Index variables,
                                                 Index equalities, std::uint64_t seed) {
  Random random(seed);
  ConicProblem<double> p;
  p.cones = std::move(cones);
  const Embedding<double> embedding(p);
  const ConeSpan last = embedding.spans().back();
  p.h.resize(last.row + last.rows);
  const Point<double> interior = embedding.start();
  p.a = sparse_of(random.matrix(equalities, variables));
  p.g = sparse_of(random.matrix(p.h.size(), variables));
  const Vector<double> x = random.vector(variables);
  p.b = p.a * x;
  p.h = p.g * x + embedding.slack(interior);
  p.c = -(p.a.transpose() * random.vector(equalities) + p.g.transpose() * embedding.multiplier(interior));
  return p;
}

inline Solution<double> solve_conic_directly(const ConicProblem<double>& problem,
                                             const Settings<double>& settings = {}) {
  return InteriorPoint<double>::solve(problem, *Backends<double>::direct(problem), settings);
}

/// Rechecks the optimality conditions against the problem's data.
inline void check_optimal(const ConicProblem<double>& p, const Solution<double>& solution,
                          double tolerance = 1e-7) {
  REQUIRE(solution.outcome == Outcome::optimal);
  CHECK((p.a * solution.x - p.b).norm() <= tolerance * (1 + p.b.norm() + p.h.norm()));
  CHECK((p.g * solution.x + solution.s - p.h).norm() <= tolerance * (1 + p.b.norm() + p.h.norm()));
  CHECK((p.c + p.a.transpose() * solution.y + p.g.transpose() * solution.z).norm() <=
        tolerance * (1 + p.c.norm()));
  CHECK(p.c.dot(solution.x) == near(-p.b.dot(solution.y) - p.h.dot(solution.z), tolerance, tolerance));
  const std::vector<ConeSpan> spans = cone_spans(p.cones);
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const Vector<double>& u = p.cones[k].dual ? solution.z : solution.s;
    CHECK(p.cones[k].cone->evaluate(u.segment(spans[k].row, spans[k].rows)) != nullptr);
  }
}

}  // namespace lissos::test
