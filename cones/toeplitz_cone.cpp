#include "cones/toeplitz_cone.hpp"

#include <array>
#include <cfloat>
#include <numbers>

#include "cones/implicit_gram.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/lanczos.hpp"
#include "interp/linalg/toeplitz.hpp"

namespace lissos {
namespace {

// The eigenvalues of X Lambda / mu stay within these distances below and above 1. The room above is the
// smaller, because each step here centres in full, and takes that much from Lambda.
constexpr double kRoomBelow = 0.95;
constexpr double kRoomAbove = 0.6;
// The eigenvalues that limit a step lie apart from the rest, where Lanczos finds them in a few steps.
constexpr int kCentralitySteps = 12;
// The Gram matrix is summed in long double if its error in double could reach this share of its least
// eigenvalue.
constexpr double kLargestSummingError = 0.1;

/// The columns of a dual variable's generators. With w the weight that stands before them, the Gram matrix is
/// 1 / w times the sum of the Bezoutians of (P, q), (p, Q) and the two third-order pairs. Until a step is
/// closed, w is 0 and only P and Q are set.
enum GeneratorSlot { kLinearP, kBaseP, kFirstP, kSecondP, kBaseQ, kLinearQ, kFirstQ, kSecondQ, kSlots };
constexpr Index kGeneratorPairs = kSlots / 2;

/// The Chebyshev coefficients of a polynomial's derivative.
Vector<double> chebyshev_derivative(const Vector<double>& f) {
  Vector<double> slope = Vector<double>::Zero(f.size() + 1);
  for (Index k = f.size() - 1; k > 0; --k) slope[k - 1] = slope[k + 1] + 2.0 * k * f[k];
  slope[0] /= 2;
  return slope.head(f.size() - 1);
}

/// A polynomial of degree at most L: its coefficients, and its values and slopes at the points.
struct SampledPolynomial {
  Vector<double> coefficients, values, slopes;
};

struct GeneratorPair {
  SampledPolynomial p, q;
};

/// The diagonal of the Bezoutian of p and q, at the points.
auto wronskian(const SampledPolynomial& p, const SampledPolynomial& q) {
  return p.slopes.cwiseProduct(q.values) - q.slopes.cwiseProduct(p.values);
}

}  // namespace

class ToeplitzCone::Kernel final : public Barrier<double>, public ImplicitGram<double> {
 public:
  Kernel(const ToeplitzCone& cone, const Vector<double>& y, ToeplitzFactor factor)
      : Barrier<double>(cone), own_(cone), side_(cone.side_), factor_(std::move(factor)) {
    // q is half of S's last column, and p = T_L + ... is orthogonal to all degrees below L - 1.
    Vector<double> p = Vector<double>::Zero(side_ + 1), q = p;
    q.head(side_) = factor_.last_column() / 2;
    for (Index k = 0; k + 1 < side_; ++k) p[k] = -(y[side_ + k] + y[side_ - k]) / 2;
    factor_.solve(p.head(side_), q.head(0));
    p[side_] = 1;
    // Any multiple of q may be added to p. This one leaves the least cancellation.
    p -= p.dot(q) / q.squaredNorm() * q;
    base_ = {sampled(std::move(p)), sampled(std::move(q))};
  }

  void gradient(VectorOut<double> out) const override {
    out.setZero();
    out.head(own_.dimension()) = -wronskian(base_.p, base_.q);
    generators(out).col(kLinearQ) = -base_.q.coefficients;
  }

  void hessian_product(VectorIn<double> d, VectorOut<double> out) const override {
    write_linear(next_order(base_, d), out);
    out = -out;
  }

  void third_order(VectorIn<double> d, VectorOut<double> out) const override {
    const GeneratorPair& first = first_order(d);
    write_linear(next_order(first, d), out);
    out.head(own_.dimension()) += wronskian(first.p, first.q);
  }

  void add_hessian(VectorIn<double> scale, MatrixOut<double> sum) const override {
    const Index order = own_.dimension();
    const Vector<double> diagonal = wronskian(base_.p, base_.q).cwiseProduct(scale);
    parallel_ranges(order, 64, 20.0 * order * order, [&](Index first, Index last) {
      const double *p = base_.p.values.data(), *q = base_.q.values.data(), *weights = scale.data();
      const double *x = own_.points_.data(), *error = own_.point_errors_.data();
      for (Index j = first; j < last; ++j) {
        double* __restrict const column = &sum(0, j);
        const double pj = p[j], qj = q[j], xj = x[j], error_j = error[j], weight = weights[j];
        column[j] += diagonal[j] * diagonal[j];
        for (Index i = j + 1; i < order; ++i) {
          const double kernel = (p[i] * qj - q[i] * pj) / ((x[i] - xj) + (error[i] - error_j));
          column[i] += weight * weights[i] * kernel * kernel;
        }
      }
    });
  }

  /// Lanczos approaches the eigenvalues from inside, so this does not prove that the Gram matrix is definite.
  /// The method does not need that, and a solution's Gram matrices are factored before they count.
  bool is_central(VectorIn<double> dual_variable, double mu, double width) const override {
    const double least = mu * (1 - width * kRoomBelow), greatest = mu * (1 + width * kRoomAbove);
    // v / K is a Rayleigh quotient at each point, and refuses many trials at no cost.
    const Vector<double> ratios =
        dual_variable.head(own_.dimension()).cwiseQuotient(wronskian(base_.p, base_.q));
    if (!dual_variable.allFinite() || !(ratios.array() > least && ratios.array() < greatest).all())
      return false;

    const Bezoutian x =
        gram(dual_variable, DBL_EPSILON * pow(side_, 1.5) * factor_.condition() > kLargestSummingError);
    Vector<double> half(side_);
    const auto product = [&](const Vector<double>& z, Vector<double>& image) {
      factor_.multiply(half = z);
      x.multiply(half, image);
      factor_.multiply_transposed(image);
    };
    const EigenvalueRange range = eigenvalue_range(side_, product, kCentralitySteps, least, greatest);
    return range.least > least && range.greatest < greatest;
  }

  void close_step(VectorIn<double> p, double p_weight, VectorIn<double> c, double c_weight,
                  VectorOut<double> dual_variable) const override {
    auto slots = generators(dual_variable);
    dual_variable[own_.dimension()] = 1;
    slots.col(kBaseP) = base_.p.coefficients;
    slots.col(kBaseQ) = base_.q.coefficients;
    const auto put = [&](VectorIn<double> d, double weight, Index p_slot, Index q_slot) {
      const GeneratorPair& pair = first_order(d);
      slots.col(p_slot) = weight * pair.p.coefficients;
      slots.col(q_slot) = pair.q.coefficients;
    };
    put(p, p_weight, kFirstP, kFirstQ);
    put(c, c_weight, kSecondP, kSecondQ);
  }

  /// The Gram matrix of a closed dual variable, or of a combination of g and H d at this point.
  Bezoutian gram(Vector<double> dual_variable, bool careful) const {
    if (dual_variable[own_.dimension()] == 0) {
      dual_variable[own_.dimension()] = 1;
      generators(dual_variable).col(kBaseP) = base_.p.coefficients;
      generators(dual_variable).col(kBaseQ) = base_.q.coefficients;
    }
    return closed_gram(own_, dual_variable, careful);
  }

  static Bezoutian closed_gram(const ToeplitzCone& cone, VectorIn<double> dual_variable, bool careful) {
    const Eigen::Map<const Matrix<double>> slots(dual_variable.data() + cone.dimension() + 1, cone.side_ + 1,
                                                 kSlots);
    return {slots.leftCols(kGeneratorPairs) / dual_variable[cone.dimension()],
            slots.rightCols(kGeneratorPairs), careful};
  }

 private:
  Eigen::Map<Matrix<double>> generators(VectorOut<double> dual_variable) const {
    return {dual_variable.data() + own_.dimension() + 1, side_ + 1, kSlots};
  }

  SampledPolynomial sampled(Vector<double> coefficients) const {
    SampledPolynomial f{std::move(coefficients), Vector<double>(own_.dimension()),
                        Vector<double>(own_.dimension())};
    own_.transform_->values(f.coefficients, f.values);
    own_.transform_->values(chebyshev_derivative(f.coefficients), f.slopes);
    return f;
  }

  /// The Taylor coefficients of p and q along d that follow these: -S Lambda(d) times each. p keeps its two
  /// highest coefficients, so it takes the inverse of Lambda's leading block.
  GeneratorPair next_order(const GeneratorPair& last, VectorIn<double> d) const {
    Vector<double> p = Vector<double>::Zero(side_ + 1), q = p;
    own_.transform_->moments(-d.cwiseProduct(last.p.values), p.head(side_));
    own_.transform_->moments(-d.cwiseProduct(last.q.values), q.head(side_));
    factor_.solve(p.head(side_), q.head(side_));
    return {sampled(std::move(p)), sampled(std::move(q))};
  }

  /// A line search closes each trial with the same two directions, so the last two are remembered.
  const GeneratorPair& first_order(VectorIn<double> d) const {
    const auto is_known = [&](int k) { return remembered_[k].first.size() > 0 && remembered_[k].first == d; };
    if (is_known(latest_)) return remembered_[latest_].second;
    latest_ = 1 - latest_;
    if (!is_known(latest_)) remembered_[latest_] = {d, next_order(base_, d)};
    return remembered_[latest_].second;
  }

  /// The dual variable of the Bezoutians of (change.p, q) and (p, change.q).
  void write_linear(const GeneratorPair& change, VectorOut<double> out) const {
    out.setZero();
    out.head(own_.dimension()) = wronskian(change.p, base_.q) + wronskian(base_.p, change.q);
    generators(out).col(kLinearP) = change.p.coefficients;
    generators(out).col(kLinearQ) = change.q.coefficients;
  }

  const ToeplitzCone& own_;
  Index side_;
  ToeplitzFactor factor_;
  GeneratorPair base_;
  mutable std::array<std::pair<Vector<double>, GeneratorPair>, 2> remembered_;
  mutable int latest_ = 0;
};

ToeplitzCone::ToeplitzCone(Index side, std::shared_ptr<const LatticeTransform<double>> transform,
                           Vector<double> start)
    : side_(side),
      transform_(std::move(transform)),
      points_(dimension()),
      point_errors_(dimension()),
      start_(std::move(start)) {
  const Lattice& lattice = transform_->lattice();
  for (Index u = 0; u < dimension(); ++u) {
    const Extended point =
        cos(std::numbers::pi_v<Extended> * lattice.frequencies[0] * (lattice.nodes[u] + 0.5L) / lattice.size);
    points_[u] = static_cast<double>(point);
    point_errors_[u] = static_cast<double>(point - points_[u]);
  }
}

Vector<double> ToeplitzCone::interior_point() const {
  if (start_.size() > 0 && evaluate(start_)) return start_;
  return Vector<double>::Constant(dimension(), 1 / static_cast<double>(dimension()));
}

Index ToeplitzCone::dual_dimension() const { return dimension() + 1 + kSlots * (side_ + 1); }

std::unique_ptr<Barrier<double>> ToeplitzCone::evaluate(VectorIn<double> u) const {
  Vector<double> moments(2 * side_ - 1);
  transform_->moments(u, moments);
  std::optional<ToeplitzFactor> factor = ToeplitzFactor::of(moments);
  if (!factor) return nullptr;
  return std::make_unique<Kernel>(*this, moments, std::move(*factor));
}

void ToeplitzCone::write_gram(VectorIn<double> u, VectorIn<double> dual_variable,
                              MatrixOut<double> gram) const {
  if (dual_variable[dimension()] != 0) return Kernel::closed_gram(*this, dual_variable, true).write(gram);
  // Only the central start has taken no step. Its generators are those of its own barrier.
  const auto barrier = evaluate(u);
  if (!barrier) return static_cast<void>(gram.setZero());
  static_cast<const Kernel&>(*barrier).gram(dual_variable, true).write(gram);
}

}  // namespace lissos
