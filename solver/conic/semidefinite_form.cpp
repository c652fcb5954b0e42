#include "solver/conic/semidefinite_form.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <map>
#include <numbers>

#include "cones/orthant.hpp"
#include "cones/second_order.hpp"
#include "cones/semidefinite.hpp"
#include "interp/base/error.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/moment_map.hpp"

namespace lissos {
namespace {

// For equalities of unit length: below this one depends on others, or a multiplier is rounding noise.
constexpr double kDependentEquality = 1e-11;
constexpr double kEliminationNoise = 1e-14;

/// All solutions of A x = b, as x = basis (1, w).
struct AffineSolutions {
  /// Rows that only tie two variables together, as those between cliques do, stay out of the dense work.
  explicit AffineSolutions(const ConicProblem<double>& problem) {
    const Index n = problem.c.size();
    const SparseMatrix<double> rows = problem.a.transpose();
    boost::disjoint_sets_with_storage<> classes(n);
    Triplets<double> others, members;
    for (Index i = 0; i < rows.cols(); ++i) {
      const auto first = rows.outerIndexPtr()[i];
      if (rows.col(i).nonZeros() == 2 && rows.col(i).sum() == 0 && rows.valuePtr()[first] != 0 &&
          problem.b[i] == 0) {
        classes.union_set(rows.innerIndexPtr()[first], rows.innerIndexPtr()[first + 1]);
      } else {
        others.emplace_back(length(others), i, 1);
      }
    }
    std::map<Index, Index> places;
    for (Index j = 0; j < n; ++j)
      members.emplace_back(j, places.try_emplace(classes.find_set(j), length(places)).first->second, 1);
    const SparseMatrix<double> kept = sparse_from(length(others), rows.cols(), others);
    const SparseMatrix<double> merged = sparse_from(n, length(places), members);
    eliminate(kept * problem.a * merged, kept * problem.b);
    basis = SparseMatrix<double>(merged * basis);
  }

  void eliminate(const SparseMatrix<double>& a, const Vector<double>& b) {
    const Index n = a.cols();
    Matrix<double> system(b.size(), n + 1);
    system << b, Matrix<double>(a);
    for (Index i = 0; i < system.rows(); ++i) {
      if (const double norm = system.row(i).tail(n).norm(); norm > 0) system.row(i) /= norm;
    }
    const std::vector<Index> pivots = system.rows() > 0 && n > 0
                                          ? independent_columns(system.rightCols(n), kDependentEquality)
                                          : std::vector<Index>();
    Matrix<double> pivot_columns(system.rows(), length(pivots));
    std::vector<bool> eliminated(n);
    for (Index k = 0; k < length(pivots); ++k) {
      pivot_columns.col(k) = system.col(pivots[k] + 1);
      eliminated[pivots[k]] = true;
    }
    const Matrix<double> weights =
        pivots.empty() ? Matrix<double>(0, n + 1) : least_squares(pivot_columns, system, 1e-15);
    Vector<double> miss = system.col(0);
    for (Index k = 0; k < length(pivots); ++k) miss -= weights(k, 0) * pivot_columns.col(k);
    consistent = miss.norm() <= 1e3 * kDependentEquality * system.col(0).norm();

    Triplets<double> entries;
    Index columns = 0;
    for (Index j = 0; j <= n; ++j) {
      if (j > 0 && eliminated[j - 1]) continue;
      if (j > 0) entries.emplace_back(j - 1, columns, 1);
      const double noise = kEliminationNoise * weights.col(j).norm();
      for (Index k = 0; k < length(pivots); ++k) {
        if (std::abs(weights(k, j)) > noise)
          entries.emplace_back(pivots[k], columns, j == 0 ? weights(k, j) : -weights(k, j));
      }
      ++columns;
    }
    basis = sparse_from(n, columns, entries);
  }

  SparseMatrix<double> basis;
  bool consistent = true;
};

/// A linear map from all cones' coordinates to the cells in the upper triangles of the blocks.
class BlockCells {
 public:
  explicit BlockCells(const ConicProblem<double>& problem) {
    for (const auto& [cone, dual] : problem.cones) {
      add_cone(*cone);
      first_row_ += cone->dimension();
    }
  }

  SparseMatrix<double> map() const { return sparse_from(length(cells), first_row_, weights_); }

  std::vector<Index> blocks;
  std::vector<SemidefiniteForm::Entry> cells;

 private:
  void open(Index order, bool diagonal = false) {
    first_cell_ = length(cells);
    blocks.push_back(diagonal ? -order : order);
    for (Index i = 0; i < order; ++i) {
      for (Index j = i; j < (diagonal ? i + 1 : order); ++j)
        cells.push_back({0, length(blocks) - 1, i, j, 0});
    }
  }

  void put(Index coordinate, Index i, Index j, double weight) {
    const Index cell = blocks.back() < 0 ? i : triangle_index(blocks.back(), i, j);
    weights_.emplace_back(first_cell_ + cell, first_row_ + coordinate, weight);
  }

  void add_cone(const Cone<double>& cone) {
    const Index size = cone.dimension();
    if (dynamic_cast<const Orthant<double>*>(&cone) != nullptr) {
      open(size, true);
      for (Index k = 0; k < size; ++k) put(k, k, k, 1);
    } else if (cone.moment_map() != nullptr) {
      add_moment_matrix(*cone.moment_map());
    } else if (cone.matrix_side() > 0) {
      open(cone.matrix_side());
      cone.visit_cells([this](Index k, Index i, Index j, double weight) { put(k, i, j, weight); });
    } else if (const auto* quadratic = dynamic_cast<const SecondOrderCone<double>*>(&cone)) {
      // The arrow matrix [u_0, w^T; w, u_0 I], or for the rotated cone [2 u_0, w^T; w, u_1 I].
      const Index shift = quadratic->rotated() ? 1 : 0;
      const Index order = std::max<Index>(2, size - shift);
      open(order);
      put(0, 0, 0, quadratic->rotated() ? 2 : 1);
      for (Index i = 1; i < order; ++i) put(shift, i, i, 1);
      for (Index i = 1; i + shift < size; ++i) put(i + shift, i, 0, 1);

    } else {
      throw Error(Fault::input,
                  "the " + cone.name() + " cone cannot be written as a semidefinite constraint");
    }
  }

  void add_moment_matrix(const MomentMap<double>& map) {
    open(map.side());
    Matrix<double> image(map.side(), map.side());
    for (Index k = 0; k < map.dimension(); ++k) {
      map.apply(Vector<double>::Unit(map.dimension(), k), image);
      for (Index j = 0; j < image.cols(); ++j) {
        for (Index i = j; i < image.rows(); ++i) {
          if (image(i, j) != 0) put(k, i, j, image(i, j));
        }
      }
    }
  }

  Index first_row_ = 0;
  Index first_cell_ = 0;
  Triplets<double> weights_;
};

}  // namespace

SemidefiniteForm semidefinite_form(const ConicProblem<double>& problem) {
  BlockCells layout(problem);
  const AffineSolutions solutions(problem);
  Triplets<double> constant;
  for (Index i = 0; i < problem.h.size(); ++i) {
    if (problem.h[i] != 0) constant.emplace_back(i, 0, problem.h[i]);
  }
  const SparseMatrix<double> slack =
      sparse_from(problem.h.size(), solutions.basis.cols(), constant) - problem.g * solutions.basis;
  const SparseMatrix<double> matrices = layout.map() * slack;
  const Vector<double> cost = solutions.basis.transpose() * problem.c;

  SemidefiniteForm form{{}, std::move(layout.blocks), {}};
  Index extra = 0;
  const auto add_extra = [&](Index matrix, double value) {
    form.entries.push_back({matrix, length(form.blocks), extra, extra, value});
  };
  for (Index j = 0; j < matrices.cols(); ++j) {
    const std::size_t before = form.entries.size();
    const Index matrix = j == 0 ? 0 : length(form.c) + 1;
    for (SparseMatrix<double>::InnerIterator it(matrices, j); it; ++it) {
      const SemidefiniteForm::Entry& cell = layout.cells[it.row()];
      if (it.value() != 0)
        form.entries.push_back(
            {matrix, cell.block, cell.row, cell.column, j == 0 ? -it.value() : it.value()});
    }
    if (j == 0) continue;
    // Solvers refuse a variable without a matrix. One with a cost gets a bound on the side that does not
    // matter.
    if (form.entries.size() == before) {
      if (std::abs(cost[j]) <= kEliminationNoise * problem.c.norm()) continue;
      add_extra(matrix, cost[j] > 0 ? -1 : 1);
      ++extra;
    }
    form.c.push_back(cost[j]);
  }
  if (const double offset = problem.offset + cost[0]; offset != 0 || form.c.empty()) {
    // The least offset * t with sign(offset) t >= sign(offset), which keeps the matrices' entries near 1.
    form.c.push_back(offset);
    for (const Index matrix : {Index{0}, length(form.c)}) add_extra(matrix, offset < 0 ? -1 : 1);
    ++extra;
  }
  if (!solutions.consistent) {
    add_extra(0, 1);
    ++extra;
  }
  if (extra > 0) form.blocks.push_back(-extra);
  std::ranges::sort(form.entries, {},
                    [](const auto& e) { return std::tuple(e.matrix, e.block, e.row, e.column); });
  return form;
}

}  // namespace lissos
