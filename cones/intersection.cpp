#include "cones/intersection.hpp"

#include <algorithm>

#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

template <class T>
class IntersectionBarrier final : public Barrier<T> {
 public:
  IntersectionBarrier(const Intersection<T>& cone, std::vector<std::unique_ptr<Barrier<T>>> barriers)
      : Barrier<T>(cone), parts_(cone.parts()), barriers_(std::move(barriers)) {}

  void gradient(VectorOut<T> out) const override {
    fill(out, [&](std::size_t k, VectorOut<T> part) { barriers_[k]->gradient(part); });
  }
  void hessian_product(VectorIn<T> d, VectorOut<T> out) const override {
    fill(out,
         [&](std::size_t k, VectorOut<T> part) { barriers_[k]->hessian_product(parts_[k].image(d), part); });
  }
  void third_order(VectorIn<T> d, VectorOut<T> out) const override {
    fill(out, [&](std::size_t k, VectorOut<T> part) { barriers_[k]->third_order(parts_[k].image(d), part); });
  }

  void add_hessian(VectorIn<T> scale, MatrixOut<T> sum) const override {
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      const auto& [cone, own_scale, segments] = parts_[k];
      const Index size = own_scale.size();
      if (segments.size() == 1) {
        const auto [first, sign] = segments[0];
        barriers_[k]->add_hessian(sign * own_scale.cwiseProduct(scale.segment(first, size)),
                                  sum.block(first, first, size, size));
        continue;
      }
      Matrix<T> hessian = Matrix<T>::Zero(size, size);
      barriers_[k]->add_hessian(own_scale, hessian);
      Blas<T>::mirror_lower(hessian);
      for (std::size_t b = 0; b < segments.size(); ++b) {
        for (std::size_t a = b; a < segments.size(); ++a) {
          for (Index j = 0, row = segments[a].first, column = segments[b].first; j < size; ++j) {
            const T weight = segments[a].sign * segments[b].sign * scale[column + j];
            for (Index i = a == b ? j : 0; i < size; ++i) {
              sum(row + i, column + j) += weight * scale[row + i] * hessian(i, j);
            }
          }
        }
      }
    }
  }

  bool is_central(VectorIn<T> dual_variable, T mu, double width) const override {
    Index first = 0;
    for (const auto& barrier : barriers_) {
      const Index size = barrier->cone().dual_dimension();
      if (!barrier->is_central(dual_variable.segment(first, size), mu, width)) return false;
      first += size;
    }
    return true;
  }

 private:
  template <class Fill>
  void fill(VectorOut<T> dual_variable, Fill fill_part) const {
    Index first = 0;
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      const Index size = parts_[k].cone->dual_dimension();
      fill_part(k, dual_variable.segment(first, size));
      first += size;
    }
  }

  const std::vector<typename Intersection<T>::Part>& parts_;
  std::vector<std::unique_ptr<Barrier<T>>> barriers_;
};

template <class T>
class IntersectionScaling final : public Scaling<T> {
 public:
  IntersectionScaling(const Intersection<T>& cone, std::vector<std::unique_ptr<Scaling<T>>> scalings)
      : parts_(cone.parts()), scalings_(std::move(scalings)) {}

  double inverse_step(VectorIn<T> du) override {
    double rate = 0;
    for (std::size_t k = 0; k < parts_.size(); ++k)
      rate = std::max(rate, scalings_[k]->inverse_step(parts_[k].image(du)));
    return rate;
  }

  void corrector_term(T target, double weight, VectorOut<T> out) override {
    for (Index k = 0, first = 0; k < length(parts_); first += parts_[k++].cone->dual_dimension())
      scalings_[k]->corrector_term(target, weight, out.segment(first, parts_[k].cone->dual_dimension()));
  }

 private:
  const std::vector<typename Intersection<T>::Part>& parts_;
  std::vector<std::unique_ptr<Scaling<T>>> scalings_;
};

}  // namespace

template <class T>
bool Intersection<T>::has_scaling() const {
  return std::ranges::all_of(parts_, [](const Part& part) { return part.cone->has_scaling(); });
}

template <class T>
ScaledPair<T> Intersection<T>::scale(VectorIn<T> u, VectorIn<T> dual_variable) const {
  std::vector<std::unique_ptr<Barrier<T>>> barriers;
  std::vector<std::unique_ptr<Scaling<T>>> scalings;
  Index first = 0;
  for (const Part& part : parts_) {
    auto [barrier, scaling] =
        part.cone->scale(part.image(u), dual_variable.segment(first, part.cone->dual_dimension()));
    if (!scaling) return {};
    barriers.push_back(std::move(barrier));
    scalings.push_back(std::move(scaling));
    first += part.cone->dual_dimension();
  }
  return {std::make_unique<IntersectionBarrier<T>>(*this, std::move(barriers)),
          std::make_unique<IntersectionScaling<T>>(*this, std::move(scalings))};
}

template <class T>
Vector<T> Intersection<T>::Part::image(VectorIn<T> u) const {
  Vector<T> sum = Vector<T>::Zero(scale.size());
  for (const auto& [first, sign] : segments) {
    for (Index i = 0; i < sum.size(); ++i) sum[i] += sign * scale[i] * u[first + i];
  }
  return sum;
}

template <class T>
Intersection<T>::Intersection(std::string name, std::vector<Part> parts, Vector<T> interior_point)
    : name_(std::move(name)), parts_(std::move(parts)), interior_point_(std::move(interior_point)) {
  for (const Part& part : parts_) {
    barrier_parameter_ += part.cone->barrier_parameter();
    dual_dimension_ += part.cone->dual_dimension();
  }
}

template <class T>
std::unique_ptr<Barrier<T>> Intersection<T>::evaluate(VectorIn<T> u) const {
  std::vector<std::unique_ptr<Barrier<T>>> barriers;
  for (const Part& part : parts_) {
    barriers.push_back(part.cone->evaluate(part.image(u)));
    if (!barriers.back()) return nullptr;
  }
  return std::make_unique<IntersectionBarrier<T>>(*this, std::move(barriers));
}

template <class T>
void Intersection<T>::project(VectorIn<T> dual_variable, VectorOut<T> v) const {
  v.setZero();
  Index at = 0;
  for (const auto& [cone, scale, segments] : parts_) {
    Vector<T> projected(scale.size());
    cone->project(dual_variable.segment(at, cone->dual_dimension()), projected);
    at += cone->dual_dimension();
    for (const auto& [first, sign] : segments) {
      for (Index i = 0; i < scale.size(); ++i) v[first + i] += sign * scale[i] * projected[i];
    }
  }
}

LISSOS_INSTANTIATE(Intersection);

}  // namespace lissos
