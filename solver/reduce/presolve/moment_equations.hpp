#pragma once

#include <random>
#include <unordered_map>

#include "solver/poly/residue.hpp"
#include "solver/relax/scaled_program.hpp"

namespace lissos {

/// The linear equations on a program's moments, A x = b t: one for each unknown, and one for each multiple of
/// an equality. What holds at a few random solutions holds at all.
///
/// They are examined in double, which is fast and tells what is well conditioned, and then modulo a prime,
/// which tells what is exact.
class MomentEquations {
 public:
  /// The program must outlive them.
  explicit MomentEquations(const ScaledProgram& program);

  Index rows() const { return length(rows_); }
  Index columns() const { return columns_; }
  /// The number of equations on one constraint's moments.
  Index rows_on(std::size_t piece) const { return rows_on_[piece]; }

  /// Takes a factorization in double. The functions below need it.
  void factor();
  /// Unknowns whose equations follow from those of the others.
  std::vector<int> redundant_unknowns();
  /// Of a square with a scalar Gram entry for each member of its basis or column of its face, those whose
  /// rows of every feasible moment matrix are combinations of the other rows.
  std::vector<Index> redundant_rows(std::size_t piece, const Layout::Square& square);

 private:
  using Row = std::vector<std::pair<Index, const Rational*>>;
  /// A solution, which is extended to the moments that no equation has as they are asked for.
  template <class Number>
  struct Sample {
    std::vector<Number> x;
    std::vector<std::unordered_map<Monomial, Number, MonomialHash>> further;
  };

  void add(Row& row, std::size_t piece, std::size_t entry, const Polynomial& p);
  /// False if that fails or takes too long.
  bool eliminate();
  template <class Number>
  Number random();
  template <class Number>
  Number moment(Sample<Number>& sample, std::size_t piece, const Monomial& term);
  /// The square's moment matrices at the samples, one below the other, by columns.
  template <class Number>
  std::vector<std::vector<Number>> stacked(std::vector<Sample<Number>>& samples, std::size_t piece,
                                           const Layout::Square& square);

  const ScaledProgram& program_;
  /// Column 0 is -t's. The multiples' rows follow the unknowns'.
  std::vector<Row> rows_;
  Index columns_ = 1;
  /// For each piece and entry, the columns of its terms.
  std::vector<std::vector<std::unordered_map<Monomial, Index, MonomialHash>>> places_;
  std::vector<Index> rows_on_;

  /// The rows that are well independent, the multiples' first, and then the others.
  std::vector<Index> order_;
  Index independent_ = 0;
  std::vector<Sample<double>> rough_;
  std::vector<Sample<Residue>> exact_;
  std::optional<bool> is_eliminated_;
  std::vector<int> redundant_;
  /// The same on every run.
  std::mt19937_64 random_;
};

}  // namespace lissos
