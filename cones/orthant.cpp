#include "cones/orthant.hpp"

namespace lissos {
namespace {

template <class T>
class OrthantBarrier final : public Barrier<T> {
 public:
  OrthantBarrier(const Cone<T>& cone, VectorIn<T> u) : Barrier<T>(cone), u_(u.array()) {}

  void gradient(VectorOut<T> out) const override { out = -u_.inverse(); }
  void hessian_product(VectorIn<T> d, VectorOut<T> out) const override { out = d.array() / u_.square(); }
  void third_order(VectorIn<T> d, VectorOut<T> out) const override { out = (d.array() / u_).square() / u_; }
  void add_hessian(VectorIn<T> scale, MatrixOut<T> sum) const override {
    sum.diagonal().array() += (scale.array() / u_).square();
  }
  bool solve_hessian(MatrixOut<T> columns) const override {
    columns.array().colwise() *= u_.square();
    return true;
  }
  bool is_central(VectorIn<T> dual_variable, T mu, double width) const override {
    return ((u_ * dual_variable.array() / mu - 1).abs() < T(width * kNeighbourhood)).all();
  }

 private:
  Eigen::Array<T, Eigen::Dynamic, 1> u_;
};

template <class T>
class OrthantScaling final : public Scaling<T> {
 public:
  OrthantScaling(VectorIn<T> u, VectorIn<T> v) : u_(u), v_(v), side_(-Vector<T>::Ones(u.size())) {}

  double inverse_step(VectorIn<T> du) override {
    change_ = du.cwiseQuotient(u_);
    return -static_cast<double>(change_.cwiseMin(side_ - change_).minCoeff());
  }

  void corrector_term(T target, double weight, VectorOut<T> out) override {
    for (Index i = 0; i < u_.size(); ++i) {
      out[i] = target / u_[i] - weight * v_[i] * change_[i] * (side_[i] - change_[i]);
      side_[i] = out[i] / v_[i] - 1;
    }
  }

 private:
  Vector<T> u_, v_;
  /// Relative to v and to u.
  Vector<T> side_, change_;
};

}  // namespace

template <class T>
ScaledPair<T> Orthant<T>::scale(VectorIn<T> u, VectorIn<T> dual_variable) const {
  auto barrier = (u.array() > 0).all() ? evaluate(u.cwiseQuotient(dual_variable).cwiseSqrt()) : nullptr;
  if (!barrier) return {};
  return {std::move(barrier), std::make_unique<OrthantScaling<T>>(u, dual_variable)};
}

template <class T>
std::unique_ptr<Barrier<T>> Orthant<T>::evaluate(VectorIn<T> u) const {
  if (!u.allFinite() || !(u.array() > 0).all()) return nullptr;
  return std::make_unique<OrthantBarrier<T>>(*this, u);
}

LISSOS_INSTANTIATE(Orthant);

}  // namespace lissos
