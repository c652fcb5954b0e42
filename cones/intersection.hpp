#pragma once

#include <vector>

#include "cones/cone.hpp"

namespace lissos {

/// {u : B_k u is in K_k for each k}, with the sum of the parts' barriers. Its dual is the sum of the cones
/// B_k^T K_k*, and its dual variable holds those of the parts, one after another.
///
/// A problem could state the parts as cones of its own, but then it could not use the dual. With dual SOS
/// cones for K_k and the weights' values on the diagonal of B_k, that dual is the weighted SOS cone.
template <class T>
class Intersection final : public Cone<T> {
 public:
  /// A segment of u, as long as the part's cone, and its coefficient.
  struct Segment {
    Index first;
    T sign;
  };
  /// B_k u is `scale` times the sum of the segments, entry by entry. The segments ascend and are disjoint.
  struct Part {
    ConePointer<T> cone;
    Vector<T> scale;
    std::vector<Segment> segments;

    /// B_k u
    Vector<T> image(VectorIn<T> u) const;
  };

  Intersection(std::string name, std::vector<Part> parts, Vector<T> interior_point);
  const std::vector<Part>& parts() const { return parts_; }

  std::string name() const override { return name_; }
  Index dimension() const override { return interior_point_.size(); }
  T barrier_parameter() const override { return barrier_parameter_; }
  Vector<T> interior_point() const override { return interior_point_; }
  std::unique_ptr<Barrier<T>> evaluate(VectorIn<T> u) const override;
  bool has_scaling() const override;
  ScaledPair<T> scale(VectorIn<T> u, VectorIn<T> dual_variable) const override;
  Index dual_dimension() const override { return dual_dimension_; }
  void project(VectorIn<T> dual_variable, VectorOut<T> v) const override;

 private:
  std::string name_;
  std::vector<Part> parts_;
  Vector<T> interior_point_;
  T barrier_parameter_ = 0;
  Index dual_dimension_ = 0;
};

}  // namespace lissos
