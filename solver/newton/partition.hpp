#pragma once

#include <vector>

#include "interp/base/index_lists.hpp"
#include "solver/ipm/conic_problem.hpp"

namespace lissos {

/// The structure of a problem's Newton system. M is a sum of terms, each dense on its own variables: one for
/// each cone, or for each row of a separable cone. The terms tie the variables into groups. The dense groups
/// are blocks, which only the rows of A couple; the other variables are the rest.
///
/// A row g of a separable cone that would spoil this structure is lifted: in place of its term w g g^T, it
/// joins the rows of A, with -1 / w on the diagonal of the system.
///
/// A long second-order cone on short rows is split: its W is a multiple of the identity, which makes a term
/// of each row, and two outer products, which are no terms at all.
struct Partition {
  /// A smaller cone is factored even if it has an inverse: that is as fast, and backward stable.
  static constexpr Index kLeastInvertedCone = 64;

  struct Term {
    Index cone;
    Index row;  ///< of G, for a separable or a split cone; else -1
  };

  struct Group {
    std::vector<Index> variables;  ///< ascending
    std::vector<Index> terms;
    std::vector<Index> rows;  ///< those that touch it, ascending; the lifted ones count on from A's
    /// Whether the variables are the coordinates of one large cone, whose W has an inverse at hand.
    bool inverted = false;
  };

  template <class T>
  static Partition of(const ConicProblem<T>& problem);

  /// Rough costs of an iteration's factorization, and the numbers that it holds.
  double flops() const;
  double entries() const;

  Index rows = 0;  ///< of A, and lifted
  std::vector<Term> terms;
  IndexLists term_variables;
  std::vector<Index> lifted;  ///< rows of G
  std::vector<Index> split;   ///< cones
  std::vector<Group> blocks;
  Group rest;
  /// Whether what is left after eliminating the blocks can be factored as a sparse matrix.
  bool sparse = true;
  /// Whether the terms of the rest leave so few zeros that it is factored as a dense matrix all the same.
  bool fills_in = false;
  /// The most that assembling the terms takes beside their sum, in bytes.
  double workspace_bytes = 0;
};

}  // namespace lissos
