#include "cones/identities.hpp"

#include <fmt/format.h>

#include <cmath>
#include <random>

#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// The cone's own point is often symmetric enough to hide a mistake, so two random ones follow it.
constexpr int kIdentityPoints = 3;
// Exact identities lose digits only to the conditioning of the point.
constexpr double kIdentityTolerance = 1e-8;
// Central differences over this fraction of the Dikin radius are accurate to about its square.
constexpr double kDifferenceStep = 1e-4;
constexpr double kDifferenceTolerance = 1e-5;

class IdentityCheck {
 public:
  IdentityCheck(const Cone<double>& cone, std::uint64_t seed) : cone_(cone), random_(seed) {}

  std::vector<std::string> run() {
    Point u = cone_.interior_point();
    for (point_ = 0; point_ < kIdentityPoints && failures_.empty(); ++point_) {
      const auto barrier = cone_.evaluate(u);
      if (!expect(barrier != nullptr, point_ == 0 ? "the initial point is interior"
                                                  : "a step of half the Dikin radius stays interior")) {
        break;
      }
      const Point d = unit_direction(*barrier);
      check_homogeneity(*barrier, u, d);
      check_hessian(*barrier, d);
      check_differences(*barrier, u, d);
      check_centrality(*barrier, u);
      u = 1.3 * (u + 0.5 * d);
    }
    return failures_;
  }

 private:
  using Point = Vector<double>;
  using Oracle = Barrier<double>;

  bool expect(bool holds, const std::string& identity) {
    if (!holds)
      failures_.push_back(fmt::format("{} cone, point {}: expected that {}", cone_.name(), point_, identity));
    return holds;
  }

  void expect_equal(const Point& a, const Point& b, double tolerance, const char* identity,
                    double floor = 0) {
    const double error = (a - b).norm() / std::max({a.norm(), b.norm(), floor, 1e-300});
    expect(error <= tolerance, fmt::format("{}, but the relative error is {:.2g}", identity, error));
  }

  void expect_equal(double a, double b, const char* identity) {
    expect_equal(Point::Constant(1, a), Point::Constant(1, b), kIdentityTolerance, identity);
  }

  template <class Fill>
  Point projected(Fill fill) const {
    Point dual_variable(cone_.dual_dimension());
    fill(dual_variable);
    Point v(cone_.dimension());
    cone_.project(dual_variable, v);
    return v;
  }
  Point gradient(const Oracle& barrier) const {
    return projected([&](Point& out) { barrier.gradient(out); });
  }
  Point third_order(const Oracle& barrier, const Point& d) const {
    return projected([&](Point& out) { barrier.third_order(d, out); });
  }

  Point random_vector() {
    Point values(cone_.dimension());
    for (double& value : values) value = std::normal_distribution<double>()(random_);
    return values;
  }

  /// A random direction of length 1 in the norm of H.
  Point unit_direction(const Oracle& barrier) {
    const Point d = random_vector();
    const double curvature = d.dot(barrier.projected_hessian_product(d));
    return expect(curvature > 0, "d'Hd > 0") ? Point(d / std::sqrt(curvature)) : d;
  }

  void check_homogeneity(const Oracle& barrier, const Point& u, const Point& d) {
    const Point g = gradient(barrier);
    expect_equal(g.dot(u), -cone_.barrier_parameter(), "g'u = -nu");
    expect_equal(barrier.projected_hessian_product(u), -g, kIdentityTolerance, "Hu = -g");
    expect_equal(third_order(barrier, u), -g, kIdentityTolerance, "T(u) = -g");
    expect_equal(u.dot(third_order(barrier, d)), d.dot(barrier.projected_hessian_product(d)),
                 "u'T(d) = d'Hd");
    const auto doubled = cone_.evaluate(2 * u);
    if (expect(doubled != nullptr, "2u is interior")) {
      expect_equal(gradient(*doubled), g / 2, kIdentityTolerance, "g(2u) = g(u) / 2");
    }
    expect(cone_.evaluate(-u) == nullptr, "-u is outside");
  }

  void check_hessian(const Oracle& barrier, const Point& d) {
    // Starting from ones, with a scale, shows whether the oracle adds and scales as it should.
    const Point scale = random_vector();
    Matrix<double> sum = Matrix<double>::Ones(d.size(), d.size());
    barrier.add_hessian(scale, sum);
    Blas<double>::mirror_lower(sum);
    const Point offset = Point::Constant(d.size(), d.sum());
    expect_equal(Blas<double>::product(sum, d) - offset,
                 scale.cwiseProduct(barrier.projected_hessian_product(scale.cwiseProduct(d))),
                 kIdentityTolerance, "the explicit Hessian equals the product form", 1e-4 * offset.norm());
    if (cone_.separable()) {
      expect_equal(barrier.projected_hessian_product(d),
                   barrier.projected_hessian_product(Point::Ones(d.size())).cwiseProduct(d),
                   kIdentityTolerance, "a separable cone has a diagonal Hessian");
    }
  }

  void check_differences(const Oracle& barrier, const Point& u, const Point& d) {
    const auto ahead = cone_.evaluate(u + kDifferenceStep * d);
    const auto behind = cone_.evaluate(u - kDifferenceStep * d);
    if (!expect(ahead && behind, "a short step stays interior")) return;
    const Point product = barrier.projected_hessian_product(d);
    expect_equal((gradient(*ahead) - gradient(*behind)) / (2 * kDifferenceStep), product,
                 kDifferenceTolerance, "Hd is the derivative of g");
    expect_equal(
        (behind->projected_hessian_product(d) - ahead->projected_hessian_product(d)) / (4 * kDifferenceStep),
        third_order(barrier, d), kDifferenceTolerance, "-2T(d) is the derivative of Hd",
        1e-2 * product.norm());
  }

  void check_centrality(const Oracle& barrier, const Point& u) {
    constexpr double kMu = 0.25;
    Point g(cone_.dual_dimension());
    barrier.gradient(g);
    expect(barrier.is_central(-kMu * g, kMu, 1), "the dual variable -mu g is central");
    expect(!barrier.is_central(kMu * g, kMu, 1), "the dual variable mu g is not central");
    // H may be singular, so the solution is compared after multiplying by H again.
    Point solved = -gradient(barrier);
    if (barrier.solve_hessian(solved)) {
      expect_equal(barrier.projected_hessian_product(solved), barrier.projected_hessian_product(u),
                   kDifferenceTolerance, "H^-1 (-g) = u");
    }
  }

  const Cone<double>& cone_;
  std::mt19937_64 random_;
  int point_ = 0;
  std::vector<std::string> failures_;
};

}  // namespace

std::vector<std::string> failed_identities(const Cone<double>& cone, std::uint64_t seed) {
  return IdentityCheck(cone, seed).run();
}

}  // namespace lissos
