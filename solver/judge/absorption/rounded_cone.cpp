#include "solver/judge/absorption/rounded_cone.hpp"

namespace lissos {
namespace {

class RoundedBarrier final : public Barrier<Wide> {
 public:
  RoundedBarrier(const Cone<Wide>& cone, std::unique_ptr<Barrier<double>> barrier)
      : Barrier(cone), barrier_(std::move(barrier)) {}

  void gradient(VectorOut<Wide> out) const override {
    Vector<double> result(out.size());
    barrier_->gradient(result);
    out = result.cast<Wide>();
  }
  void hessian_product(VectorIn<Wide> d, VectorOut<Wide> out) const override {
    apply(&Barrier<double>::hessian_product, d, out);
  }
  void third_order(VectorIn<Wide> d, VectorOut<Wide> out) const override {
    apply(&Barrier<double>::third_order, d, out);
  }
  bool solve_hessian(MatrixOut<Wide> columns) const override {
    Matrix<double> rounded = columns.cast<double>();
    if (!barrier_->solve_hessian(rounded)) return false;
    columns = rounded.cast<Wide>();
    return true;
  }

 private:
  template <class Member>
  void apply(Member member, VectorIn<Wide> d, VectorOut<Wide>& out) const {
    Vector<double> result(out.size());
    (*barrier_.*member)(Vector<double>(d.cast<double>()), result);
    out = result.cast<Wide>();
  }

  std::unique_ptr<Barrier<double>> barrier_;
};

class RoundedCone final : public Cone<Wide> {
 public:
  explicit RoundedCone(ConePointer<double> cone) : cone_(std::move(cone)) {}

  std::string name() const override { return cone_->name(); }
  Index dimension() const override { return cone_->dimension(); }
  Wide barrier_parameter() const override { return cone_->barrier_parameter(); }
  Vector<Wide> interior_point() const override { return cone_->interior_point().cast<Wide>(); }
  std::unique_ptr<Barrier<Wide>> evaluate(VectorIn<Wide> u) const override {
    std::unique_ptr<Barrier<double>> barrier = cone_->evaluate(Vector<double>(u.cast<double>()));
    return barrier ? std::make_unique<RoundedBarrier>(*this, std::move(barrier)) : nullptr;
  }

 private:
  ConePointer<double> cone_;
};

}  // namespace

ConePointer<Wide> rounded_cone(ConePointer<double> cone) {
  return std::make_shared<RoundedCone>(std::move(cone));
}

}  // namespace lissos
