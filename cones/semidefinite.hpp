#pragma once

#include "cones/cone.hpp"

namespace lissos {

/// The real or Hermitian positive semidefinite matrices of order n, a self-dual cone with f = -log det and
/// nu = n. The coordinates are the lower triangle by columns, with the entries below the diagonal scaled by
/// sqrt 2. Such an entry of a Hermitian matrix is two coordinates, its real and then its imaginary part.
template <class T>
class SemidefiniteCone final : public Cone<T> {
 public:
  explicit SemidefiniteCone(Index order, bool hermitian = false) : order_(order), hermitian_(hermitian) {}

  std::string name() const override { return hermitian_ ? "Hermitian semidefinite" : "semidefinite"; }
  Index dimension() const override { return hermitian_ ? order_ * order_ : order_ * (order_ + 1) / 2; }
  T barrier_parameter() const override { return static_cast<T>(order_); }
  Vector<T> interior_point() const override;
  std::unique_ptr<Barrier<T>> evaluate(VectorIn<T> u) const override;
  bool closed_form() const override { return true; }
  Index matrix_side() const override { return side(); }
  void visit_cells(const std::function<void(Index, Index, Index, T)>& visit) const override {
    for_each_cell(visit);
  }
  bool has_scaling() const override { return true; }
  ScaledPair<T> scale(VectorIn<T> u, VectorIn<T> dual_variable) const override;

  /// The order of the real form, which for a Hermitian matrix is [Re, -Im; Im, Re].
  Index side() const { return hermitian_ ? 2 * order_ : order_; }

  /// Calls visit(k, i, j, weight), i >= j, so that coordinate k is the real form's matrix with each of its
  /// weights at (i, j) and (j, i). The k ascend.
  template <class Visit>
  void for_each_cell(Visit&& visit) const {
    const Index n = order_;
    const T root = sqrt(T{0.5});
    for (Index j = 0, k = 0; j < n; ++j) {
      for (Index i = j; i < n; ++i, ++k) {
        visit(k, i, j, i == j ? 1 : root);
        if (!hermitian_) continue;
        visit(k, n + i, n + j, i == j ? 1 : root);
        if (i == j) continue;
        visit(++k, n + i, j, root);
        visit(k, n + j, i, -root);
      }
    }
  }

 private:
  Index order_;
  bool hermitian_;
};

/// The coordinate of entry (i, j) of a real symmetric matrix of this order.
inline Index triangle_index(Index order, Index i, Index j) {
  return i < j ? triangle_index(order, j, i) : j * (2 * order - j - 1) / 2 + i;
}

}  // namespace lissos
