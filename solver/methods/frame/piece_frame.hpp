#pragma once

#include <memory>

#include "interp/maps/stored_map.hpp"
#include "solver/methods/frame/moment_block.hpp"
#include "solver/methods/frame/probes.hpp"

namespace lissos {

/// The bits with which sums keep `kept` bits, if their terms are this many times as large as they are.
/// Throws Fault::too_large if Wide has too few.
int bits_against(const Wide& cancellation, int kept);

/// One constraint's part of a LocalFrame: a basis C for each Gram matrix, and functionals T whose moment
/// matrices C^T M C are nearly orthonormal. As many of them as can be are probes, which are cheap.
class PieceFrame {
 public:
  /// `spanning` are moments whose matrices are a basis of all.
  PieceFrame(std::vector<MomentBlock<Wide>> blocks, std::optional<Probes> probes, Index moments,
             const std::vector<Index>& spanning);

  /// Multiplies each basis by its factor, and finds functionals for the new ones.
  void move(const std::vector<Matrix<double>>& factors);

  const std::vector<MomentBlock<Wide>>& blocks() const { return blocks_; }
  const Matrix<Wide>& basis(std::size_t block) const { return bases_[block]; }
  Index dimension() const { return functionals_.cols(); }
  /// A column for each, with those of probes formed at this thread's precision.
  Matrix<Wide> functionals() const;
  /// The functionals' moment matrices, rounded to double.
  const StoredMap& map(std::size_t block) const { return maps_[block]; }
  /// Their inner products, after a congruence with these factors if there are any.
  Matrix<double> products(const std::vector<Matrix<double>>& factors = {}) const;
  /// The columns of this matrix combine the functionals to orthonormal ones.
  const Matrix<double>& whitening() const { return whitening_; }
  /// The condition number of their inner products, roughly.
  double condition() const { return condition_; }
  /// How many times larger than the moment matrices their terms are.
  const Wide& cancellation() const { return cancellation_; }
  /// The largest entry that a functional has for each moment.
  Vector<Wide> moment_sizes() const;
  Index probe_count() const { return scales_.size(); }

 private:
  /// Probes with the moment matrices w b b^T for unit vectors b, scaled so that each has the norm 1 in all.
  struct Normalized {
    std::vector<Matrix<double>> vectors;
    std::vector<Vector<double>> weights;
    Vector<Extended> scales;

    Matrix<double> products() const;
  };

  Normalized normalized(const Matrix<double>& probes) const;
  /// One probe for each functional, the most independent first.
  Matrix<double> chosen_among(const Matrix<double>& candidates);
  /// Starts from new probes. Returns their inner products.
  Matrix<double> choose_probes();
  void estimate_cancellation();
  void round_maps();

  std::vector<MomentBlock<Wide>> blocks_;
  std::optional<Probes> probes_;
  std::vector<Matrix<Wide>> bases_;
  /// The first functionals are these probes times `scales_`. Any further ones are where the others came from.
  Matrix<double> chosen_;
  Vector<Extended> scales_;
  Matrix<Wide> functionals_;
  std::vector<StoredMap> maps_;
  Matrix<double> whitening_;
  double condition_ = 1;
  Wide cancellation_ = 1;
};

}  // namespace lissos
