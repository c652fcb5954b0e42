#pragma once

#include "solver/methods/frame/moment_block.hpp"

namespace lissos {

/// The functionals of one constraint whose moment matrices are all 0. They vanish on every sum of squares,
/// so each gives an equation on the unknowns alone. Most are a coefficient that no square makes.
class NullFunctionals {
 public:
  /// For a constraint of this many moments that has none.
  explicit NullFunctionals(Index moments);
  /// From the constraint's blocks in double.
  NullFunctionals(const std::vector<MomentBlock<double>>& blocks, Index moments);

  /// Moments whose matrices are independent, and span those of the others.
  const std::vector<Index>& spanning() const { return spanning_; }
  Index count() const { return length(others_); }
  /// A column for each, accurate to this thread's precision. Throws Fault::too_large if one was only nearly
  /// null.
  const Matrix<Wide>& columns(const std::vector<MomentBlock<Wide>>& blocks);

 private:
  std::vector<Index> spanning_;
  /// Each functional is one of these moments, less a combination of the spanning ones.
  std::vector<Index> others_;
  /// The functionals that need such a combination.
  std::vector<Index> combined_;
  /// Takes inner products with the spanning moments' matrices to orthonormal coordinates.
  Matrix<double> whitening_;
  Matrix<Wide> columns_;
  int accurate_bits_ = 0;
};

}  // namespace lissos
