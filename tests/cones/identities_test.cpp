#include "cones/identities.hpp"

#include "cones/orthant.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {
namespace {

/// The orthant with one derivative multiplied by 1.01.
class FlawedOrthant final : public Cone<double> {
 public:
  explicit FlawedOrthant(int flawed_order) : flawed_order_(flawed_order) {}
  std::string name() const override { return "flawed"; }
  Index dimension() const override { return 3; }
  double barrier_parameter() const override { return 3; }
  Vector<double> interior_point() const override { return Vector<double>::Ones(3); }
  std::unique_ptr<Barrier<double>> evaluate(VectorIn<double> u) const override {
    if (u.minCoeff() <= 0) return nullptr;
    return std::make_unique<Oracle>(*this, u);
  }

 private:
  struct Oracle final : Barrier<double> {
    Oracle(const FlawedOrthant& cone, VectorIn<double> point)
        : Barrier(cone), owner(cone), u(point.array()) {}
    double factor(int order) const { return order == owner.flawed_order_ ? 1.01 : 1; }
    void gradient(VectorOut<double> out) const override { out = -factor(1) / u; }
    void hessian_product(VectorIn<double> d, VectorOut<double> out) const override {
      out = factor(2) * d.array() / u.square();
    }
    void third_order(VectorIn<double> d, VectorOut<double> out) const override {
      out = factor(3) * d.array().square() / u.cube();
    }
    const FlawedOrthant& owner;
    Eigen::ArrayXd u;
  };

  int flawed_order_;
};

}  // namespace

TEST_CASE("the orthant satisfies the identities", "[cones]") {
  CHECK_THAT(failed_identities(Orthant<double>(GENERATE(1, 9))), Catch::Equals(std::vector<std::string>{}));
}

TEST_CASE("the identity check passes the default methods and finds each wrong derivative", "[cones]") {
  CHECK_THAT(failed_identities(FlawedOrthant(0)), Catch::Equals(std::vector<std::string>{}));
  for (const int order : {1, 2, 3}) CHECK_FALSE(failed_identities(FlawedOrthant(order)).empty());
}

}  // namespace lissos::test
