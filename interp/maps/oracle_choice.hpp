#pragma once

#include "interp/maps/map_costs.hpp"
#include "interp/maps/moment_map.hpp"
#include "interp/maps/products.hpp"
#include "interp/points/lattice_transform.hpp"

namespace lissos {

/// How often an iteration of the method applies a cone's Lambda, and its adjoint, for each Hessian it forms.
inline constexpr double kProductsPerIteration = 12;

/// The SOS cones of one solve, which share their coordinates.
struct OracleDemand {
  int variables = 0;
  int half_degree = 0;
  double top_cones = 1;    ///< with the whole basis of degree d
  double lower_cones = 0;  ///< weighted ones, counted as if their degree were d - 1
  bool table_at_hand = true;
};

/// `hybrid` is an interpolant map that takes some operations from `dct` and the others from `dense`.
enum class OracleChoice { dct, dense, hybrid, coefficient };

/// The maps that the cost model expects to be fastest over a solve, the search for a missing table included.
OracleChoice choose_oracle(const OracleDemand& demand);

/// Takes each operation from one of two maps on the same points and basis.
template <class T>
class HybridMap final : public InterpolantMap<T> {
 public:
  using Pointer = std::shared_ptr<const InterpolantMap<T>>;

  /// `hessian_seconds` is the predicted time of add_hessian.
  HybridMap(Pointer for_apply, Pointer for_adjoint, Pointer for_hessian, double hessian_seconds = 0)
      : apply_(std::move(for_apply)),
        adjoint_(std::move(for_adjoint)),
        hessian_(std::move(for_hessian)),
        hessian_seconds_(hessian_seconds) {}

  /// The map of this basis on this lattice that takes each operation from the faster of `dct` and `dense`.
  /// It stores W only if one of them is dense.
  static Pointer fastest(const Lattice& lattice, std::shared_ptr<const LatticeTransform<T>> transform,
                         std::shared_ptr<const ProductTable> table);

  Index dimension() const override { return apply_->dimension(); }
  Index side() const override { return apply_->side(); }
  void apply(VectorIn<T> p, MatrixOut<T> matrix) const override { apply_->apply(p, matrix); }
  void adjoint(MatrixIn<T> s, VectorOut<T> out) const override { adjoint_->adjoint(s, out); }
  void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const override {
    hessian_->add_hessian(s, scale, sum);
  }
  Matrix<T> hessian_root(const Matrix<T>& s, bool single) const override;
  double hessian_depth() const override;
  /// This is most of a Hessian's work, so the same map does it.
  void evaluate(MatrixIn<T> coefficients, MatrixOut<T> values) const override {
    hessian_->evaluate(coefficients, values);
  }

 private:
  Pointer apply_;
  Pointer adjoint_;
  Pointer hessian_;
  double hessian_seconds_;
};

}  // namespace lissos
