#include "solver/reduce/conic/standard_form.hpp"

namespace lissos {

std::optional<StandardForm> StandardForm::of(const ConicProblem<double>& p) {
  if (p.g.nonZeros() != p.g.rows() || p.b.size() == 0) return std::nullopt;
  // Variable j's equation c_j + (A^T y)_j + g z_i = 0 gives z_i, or for a free variable constrains y.
  StandardForm form(p);
  ConicProblem<double>& dual = form.dual_;
  dual.c = p.b;
  dual.h.setZero(p.h.size());
  dual.offset = -p.offset;
  std::vector<bool> taken(p.h.size());
  Triplets<double> equalities, rows;
  for (Index j = 0; j < p.c.size(); ++j) {
    const SparseMatrix<double>::InnerIterator own(p.g, j);
    if (p.g.col(j).nonZeros() > 1 || (own && taken[own.row()])) return std::nullopt;
    for (SparseMatrix<double>::InnerIterator entry(p.a, j); entry; ++entry) {
      if (own) {
        rows.emplace_back(own.row(), entry.row(), entry.value() / own.value());
        dual.c[entry.row()] -= p.h[own.row()] * entry.value() / own.value();
      } else {
        equalities.emplace_back(length(form.free_), entry.row(), entry.value());
      }
    }
    if (own) {
      taken[own.row()] = true;
      dual.h[own.row()] = -p.c[j] / own.value();
    } else {
      form.free_.push_back(j);
    }
  }
  dual.a = sparse_from(length(form.free_), p.b.size(), equalities);
  dual.b = -p.c(form.free_);
  dual.g = sparse_from(p.h.size(), p.b.size(), rows);
  dual.offset += p.h.dot(dual.h);
  dual.cones = p.cones;
  return form;
}

Solution<double> StandardForm::exchanged(const Solution<double>& of_dual) const {
  const ConicProblem<double>& p = *problem_;
  Solution<double> solution = of_dual;
  solution.y = of_dual.x;
  solution.s = of_dual.z;
  solution.dual_variable = solution.z = of_dual.s;
  solution.x.resize(p.c.size());
  solution.x(free_) = -of_dual.y;
  for_each_entry(p.g,
                 [&](Index i, Index j, double value) { solution.x[j] = (p.h[i] - solution.s[i]) / value; });
  Progress& progress = solution.progress;
  progress.primal_objective = p.c.dot(solution.x) + p.offset;
  progress.dual_objective = -of_dual.progress.primal_objective;
  std::swap(progress.primal_residual, progress.dual_residual);
  return solution;
}

}  // namespace lissos
