#include "solver/api/calls/callback_cone.hpp"

#include <fmt/format.h>

#include "solver/api/calls/handle.hpp"
#include "solver/conic/conic_data.hpp"

namespace lissos {
namespace {

// A central difference over this share of the Dikin radius balances truncation against rounding.
constexpr double kThirdOrderStep = 1e-5;

class CallbackCone final : public Cone<double> {
 public:
  CallbackCone(const lissos_cone_table& callbacks, std::shared_ptr<std::mutex> mutex)
      : table(callbacks),
        mutex_(std::move(mutex)),
        name_(callbacks.name != nullptr ? callbacks.name : "custom"),
        interior_point_(Eigen::Map<const Vector<double>>(callbacks.interior_point, callbacks.dimension)) {}

  std::string name() const override { return name_; }
  Index dimension() const override { return interior_point_.size(); }
  double barrier_parameter() const override { return table.barrier_parameter; }
  Vector<double> interior_point() const override { return interior_point_; }
  std::unique_ptr<Barrier<double>> evaluate(VectorIn<double> u) const override;

  template <class Callback, class... Arguments>
  auto call(Callback callback, Arguments... arguments) const {
    const std::lock_guard lock(*mutex_);
    return callback(arguments..., table.data);
  }

  const lissos_cone_table table;

 private:
  std::shared_ptr<std::mutex> mutex_;
  std::string name_;
  Vector<double> interior_point_;
};

class CallbackBarrier final : public Barrier<double> {
 public:
  CallbackBarrier(const CallbackCone& cone, VectorIn<double> u) : Barrier(cone), cone_(cone), u_(u) {}

  void gradient(VectorOut<double> out) const override {
    cone_.call(cone_.table.gradient, u_.data(), out.data());
  }

  void hessian_product(VectorIn<double> d, VectorOut<double> out) const override {
    cone_.call(cone_.table.hessian_product, u_.data(), d.data(), out.data());
  }

  void third_order(VectorIn<double> d, VectorOut<double> out) const override {
    if (cone_.table.third_order != nullptr)
      return cone_.call(cone_.table.third_order, u_.data(), d.data(), out.data());
    const double step = kThirdOrderStep / std::sqrt(d.dot(projected_hessian_product(d)));
    const auto ahead = cone_.evaluate(u_ + step * d);
    const auto behind = cone_.evaluate(u_ - step * d);
    out.setZero();
    if (ahead && behind)
      out = (behind->projected_hessian_product(d) - ahead->projected_hessian_product(d)) / (4 * step);
  }

  bool solve_hessian(MatrixOut<double> columns) const override {
    if (cone_.table.solve_hessian == nullptr) return Barrier::solve_hessian(columns);
    for (Index j = 0; j < columns.cols(); ++j) {
      const Vector<double> side = columns.col(j);
      cone_.call(cone_.table.solve_hessian, u_.data(), side.data(), columns.col(j).data());
    }
    return columns.allFinite();
  }

 private:
  const CallbackCone& cone_;
  Vector<double> u_;
};

std::unique_ptr<Barrier<double>> CallbackCone::evaluate(VectorIn<double> u) const {
  if (!u.allFinite() || call(table.is_interior, u.data()) == 0) return nullptr;
  return std::make_unique<CallbackBarrier>(*this, u);
}

}  // namespace

ConePointer<double> callback_cone(const lissos_cone_table& table, std::shared_ptr<std::mutex> mutex) {
  if (table.dimension < 1 || table.dimension > kLargestConicSize)
    throw Error(Fault::argument,
                fmt::format("dimension is {}, not in 1..{}", table.dimension, kLargestConicSize));
  if (!(table.barrier_parameter >= 1 && std::isfinite(table.barrier_parameter)))
    throw Error(Fault::argument,
                fmt::format("barrier_parameter is {}, but none is below 1", table.barrier_parameter));
  finite_array(table.interior_point, table.dimension, "interior_point");
  required(table.is_interior, "is_interior");
  required(table.gradient, "gradient");
  required(table.hessian_product, "hessian_product");
  return std::make_shared<CallbackCone>(table, std::move(mutex));
}

}  // namespace lissos
