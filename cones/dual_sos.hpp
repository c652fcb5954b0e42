#pragma once

#include "cones/cone.hpp"
#include "interp/maps/moment_map.hpp"

namespace lissos {

/// The dual SOS cone {p : Lambda(p) is positive semidefinite} of any moment map, with
/// f = -log det Lambda(p) and nu = L. Its dual variable is a Gram matrix X, stored whole by columns, with
/// v = Lambda*(X). With S = Lambda(p)^-1, and before that projection:
///
///     g = -S,    H d = S Lambda(d) S,    T(d) = S Lambda(d) S Lambda(d) S.
///
/// If Lambda has a kernel, the cone contains lines and H is singular.
template <class T>
class DualSosCone final : public Cone<T> {
 public:
  /// The interior point is `start` if that is interior, and otherwise the map's own.
  explicit DualSosCone(MapPointer<T> map, Vector<T> start = {})
      : map_(std::move(map)), start_(std::move(start)) {}
  const Vector<T>& start() const { return start_; }
  const MomentMap<T>& map() const { return *map_; }

  std::string name() const override { return "dual SOS"; }
  Index dimension() const override { return map_->dimension(); }
  T barrier_parameter() const override { return static_cast<T>(map_->side()); }
  Vector<T> interior_point() const override;
  std::unique_ptr<Barrier<T>> evaluate(VectorIn<T> u) const override;
  bool closed_form() const override { return map_->is_rearrangement(); }
  Index matrix_side() const override { return map_->side(); }
  const MomentMap<T>* moment_map() const override { return map_.get(); }
  bool has_scaling() const override { return true; }
  ScaledPair<T> scale(VectorIn<T> u, VectorIn<T> dual_variable) const override;
  Index dual_dimension() const override { return map_->side() * map_->side(); }
  void project(VectorIn<T> dual_variable, VectorOut<T> v) const override;

 private:
  MapPointer<T> map_;
  Vector<T> start_;
};

}  // namespace lissos
