#include "cones/second_order.hpp"

#include <cmath>
#include <utility>

#include "cones/log_barrier.hpp"

namespace lissos {
namespace {

/// out = 2 J d
template <class T>
void double_reflection(bool rotated, VectorIn<T> d, VectorOut<T> out) {
  out = -2 * d;
  out[0] = 2 * d[rotated ? 1 : 0];
  if (rotated) out[1] = 2 * d[0];
}

template <class T>
class SecondOrderBarrier final : public LogBarrier<T> {
 public:
  SecondOrderBarrier(const SecondOrderCone<T>& cone, VectorIn<T> u, T psi, Vector<T> slope)
      : LogBarrier<T>(cone, u, psi, std::move(slope), {}), rotated_(cone.rotated()) {}

  /// With J = 2 e e^T - I, and a = J u / sqrt(psi) = a_0 e + a_1 q for a unit vector q across e, the Hessian
  /// is 2 (2 a a^T - J) / psi. Beside 1, the bracket has the eigenvalues (a_0 +- a_1)^2, for e +- q.
  SecondOrderHessian<T> split() const {
    const Vector<T> axis = this->cone().interior_point() / sqrt(T(2));
    Vector<T> across = this->slope_ / (2 * sqrt(this->psi_));
    across[0] = rotated_ ? T((across[0] - across[1]) / 2) : T(0);
    if (rotated_) across[1] = -across[0];
    const T a1 = across.norm(), sum = a1 + sqrt(1 + a1 * a1), diagonal = 2 / this->psi_;
    if (a1 > 0) across /= a1;
    return {diagonal, T(sqrt(diagonal * a1 * sum)) * (axis + across),
            T(sqrt(diagonal * a1 / sum)) * (axis - across)};
  }

 private:
  void second(VectorIn<T> d, VectorOut<T> out) const override { double_reflection<T>(rotated_, d, out); }
  void third(VectorIn<T> /*d*/, VectorOut<T> out) const override { out.setZero(); }

  /// H^-1 = u u^T - psi J / 2
  void invert(VectorOut<T> r) const override {
    Vector<T> reflected(r.size());
    second(r, reflected);
    r = this->u_.dot(r) * this->u_ - this->psi_ / 4 * reflected;
  }

  bool rotated_;
};

/// Works in the coordinates of the plain cone, where the Jordan product a o b is (a^T b, a_0 b_1 + b_0 a_1)
/// and the central path has u o v = 2 mu e. The frame is `size` times the Lorentz boost that takes e to
/// `point`.
template <class T>
class SecondOrderScaling final : public Scaling<T> {
 public:
  SecondOrderScaling(bool rotated, const Vector<T>& v, Vector<T> point, T size, T determinant)
      : rotated_(rotated),
        point_(std::move(point)),
        size_(size),
        determinant_(determinant),
        lambda_(size * boosted(point_, 1, v)),
        side_(-lambda_) {}

  /// Its own inverse.
  static Vector<T> turned(bool rotated, Vector<T> x) {
    if (!rotated) return x;
    const T root = sqrt(T(0.5));
    x[1] = root * (std::exchange(x[0], root * (x[0] + x[1])) - x[1]);
    return x;
  }

  double inverse_step(VectorIn<T> du) override {
    change_ = boosted(point_, -1, turned(rotated_, du)) / size_;
    return std::max(rate(change_), rate(side_ - change_));
  }

  void corrector_term(T target, double weight, VectorOut<T> out) override {
    const Vector<T> other = side_ - change_;
    Vector<T> term = -T(weight) * (change_[0] * other + other[0] * change_);
    term[0] = 2 * target - weight * change_.dot(other);
    // Divides by lambda in the Jordan algebra.
    const T head = (2 * lambda_[0] * term[0] - lambda_.dot(term)) / determinant_;
    term = (term - head * lambda_) / lambda_[0];
    term[0] = head;
    side_ = term - lambda_;
    out = turned(rotated_, boosted(point_, -1, term) / size_);
  }

 private:
  /// With `sign` -1, the inverse boost.
  static Vector<T> boosted(const Vector<T>& point, T sign, const Vector<T>& x) {
    const T along = sign * point.tail(x.size() - 1).dot(x.tail(x.size() - 1));
    Vector<T> result = x + T(sign * (x[0] + along / (1 + point[0]))) * point;
    result[0] = point[0] * x[0] + along;
    return result;
  }

  double rate(const Vector<T>& d) const {
    const T root = sqrt(determinant_);
    const Vector<T> relative = boosted(lambda_ / root, -1, d);
    return static_cast<double>((relative.tail(d.size() - 1).norm() - relative[0]) / root);
  }

  bool rotated_;
  Vector<T> point_;
  T size_;
  /// lambda^T J lambda
  T determinant_;
  /// u and v, which agree in the frame, and the side and du there.
  Vector<T> lambda_, side_, change_;
};

}  // namespace

template <class T>
ScaledPair<T> SecondOrderCone<T>::scale(VectorIn<T> u, VectorIn<T> dual_variable) const {
  const auto radius = [this](VectorIn<T> x) -> T {
    const T psi = (rotated_ ? 2 * x[1] : x[0]) * x[0] - x.tail(dimension_ - (rotated_ ? 2 : 1)).squaredNorm();
    return x[0] > 0 && psi > 0 && isfinite(psi) ? sqrt(psi) : T(0);
  };
  const T u_radius = radius(u);
  const T v_radius = radius(dual_variable);
  if (u_radius == 0 || v_radius == 0) return {};
  Vector<T> point(dimension_);
  double_reflection<T>(rotated_, dual_variable / (2 * v_radius), point);
  point = (point + u / u_radius) / T(sqrt(2 + 2 * u.dot(dual_variable) / (u_radius * v_radius)));

  const T psi = 2 * u_radius / v_radius;
  const Vector<T> w = T(sqrt(psi)) * point;
  Vector<T> slope(dimension_);
  double_reflection<T>(rotated_, w, slope);
  using Own = SecondOrderScaling<T>;
  return {std::make_unique<SecondOrderBarrier<T>>(*this, w, psi, std::move(slope)),
          std::make_unique<Own>(rotated_, Own::turned(rotated_, dual_variable), Own::turned(rotated_, point),
                                sqrt(u_radius / v_radius), u_radius * v_radius)};
}

template <class T>
Vector<T> SecondOrderCone<T>::interior_point() const {
  Vector<T> point = Vector<T>::Zero(dimension_);
  point[0] = rotated_ ? 1 : sqrt(T(2));
  if (rotated_) point[1] = 1;
  return point;
}

template <class T>
std::unique_ptr<Barrier<T>> SecondOrderCone<T>::evaluate(VectorIn<T> u) const {
  const T squares = u.tail(dimension_ - (rotated_ ? 2 : 1)).squaredNorm();
  const T psi = (rotated_ ? 2 * u[1] : u[0]) * u[0] - squares;
  if (!(u[0] > 0 && psi > 0 && isfinite(psi))) return nullptr;
  Vector<T> slope(dimension_);
  double_reflection<T>(rotated_, u, slope);
  return std::make_unique<SecondOrderBarrier<T>>(*this, u, psi, std::move(slope));
}

template <class T>
SecondOrderHessian<T> SecondOrderHessian<T>::of(const Barrier<T>& barrier) {
  return dynamic_cast<const SecondOrderBarrier<T>&>(barrier).split();
}

LISSOS_INSTANTIATE(SecondOrderCone);
template struct SecondOrderHessian<double>;
template struct SecondOrderHessian<Extended>;
template struct SecondOrderHessian<Wide>;

}  // namespace lissos
