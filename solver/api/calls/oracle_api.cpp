#include <fmt/format.h>

#include "cones/dual_sos.hpp"
#include "cones/toeplitz_cone.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/maps/toeplitz_map.hpp"
#include "solver/api/calls/handle.hpp"
#include "solver/relax/relaxation.hpp"
#include "solver/run/costs/costs.hpp"

struct lissos_oracle {
  lissos::ConePointer<double> cone;
  std::unique_ptr<lissos::Barrier<double>> barrier;
};

namespace lissos {
namespace {

OracleKind oracle_named(std::string_view name) {
  for (const OracleKind kind : {OracleKind::automatic, OracleKind::dct, OracleKind::dense,
                                OracleKind::coefficient, OracleKind::toeplitz}) {
    if (name == oracle_name(kind)) return kind;
  }
  throw Error(Fault::argument,
              fmt::format("the map is auto, dct, dense, coefficient or toeplitz, not '{}'", name));
}

const Cone<double>& oracle_cone(const lissos_oracle* oracle, std::size_t length) {
  const Cone<double>& cone = *required(oracle, "oracle")->cone;
  if (length != static_cast<std::size_t>(cone.dimension()))
    throw Error(Fault::argument, fmt::format("length is {}, not {}", length, cone.dimension()));
  return cone;
}

Vector<double> oracle_input(const double* values, std::size_t length, const char* name) {
  return Eigen::Map<const Vector<double>>(finite_array(values, length, name).data(),
                                          static_cast<Index>(length));
}

/// The body of a call at the oracle's point.
int at_oracle_point(lissos_solver* solver, const char* function, const lissos_oracle* oracle, double* out,
                    std::size_t length, const std::function<void(const Barrier<double>&)>& work) {
  return guarded(solver, function, [&] {
    oracle_cone(oracle, length);
    required(out, "out");
    if (!oracle->barrier)
      throw Error(Fault::state, "the oracle is not at an interior point; call lissos_oracle_move");
    run_with_threads(solver->options.threads, [&] { work(*oracle->barrier); });
  });
}

/// The same for a derivative that the barrier gives as a dual variable.
int oracle_derivative(lissos_solver* solver, const char* function, const lissos_oracle* oracle, double* out,
                      std::size_t length,
                      const std::function<void(const Barrier<double>&, VectorOut<double>)>& derive) {
  return at_oracle_point(solver, function, oracle, out, length, [&](const Barrier<double>& barrier) {
    Vector<double> dual_variable(barrier.cone().dual_dimension());
    derive(barrier, dual_variable);
    barrier.cone().project(dual_variable, Eigen::Map<Vector<double>>(out, barrier.cone().dimension()));
  });
}

}  // namespace
}  // namespace lissos

using namespace lissos;

int lissos_oracle_create(lissos_solver* solver, int n, int d, const char* map, lissos_oracle** oracle) {
  return guarded(solver, __func__, [&] {
    required(oracle, "oracle");
    OracleKind kind = oracle_named(required(map, "map"));
    if (n < 1 || d < 1 || std::max(n, d) > 100000)
      throw Error(Fault::argument, "n and d must be from 1 to 100000");
    if (kind == OracleKind::toeplitz && n > 1)
      throw Error(Fault::argument, fmt::format("the map toeplitz is for one variable, not {}", n));
    const std::vector<Part> parts(n, Part::whole);
    const LayoutSize size = layout_size({}, parts, d);
    if (kind == OracleKind::automatic) {
      kind = resolve_oracle(kind, size);
      // What p holds must not depend on the choice.
      if (kind == OracleKind::coefficient) kind = OracleKind::hybrid;
    }
    run_limited(*solver, "making the oracle", [&](const Run& run) {
      run.require_memory(relaxation_cost({&size, 1}, 0, kind, sizeof(double)).bytes,
                         "the oracle with its Hessian");
      const Layout layout = make_layout({}, parts, d);
      const MapPointer<double> made =
          Spaces<double>::make(layout, kind, run.observer())->map(layout.squares[0], 1);
      ConePointer<double> cone = std::make_shared<DualSosCone<double>>(made);
      if (const auto* toeplitz = dynamic_cast<const ToeplitzMap*>(made.get()))
        cone = std::make_shared<ToeplitzCone>(toeplitz->side(), toeplitz->transform());
      *oracle = new lissos_oracle{std::move(cone), nullptr};
    });
  });
}

void lissos_oracle_destroy(lissos_oracle* oracle) { delete oracle; }

int lissos_oracle_interior_point(lissos_solver* solver, const lissos_oracle* oracle, double* p,
                                 size_t length) {
  return guarded(solver, __func__, [&] {
    const Vector<double> point = oracle_cone(oracle, length).interior_point();
    copy_out({point.data(), length}, p, length);
  });
}

int lissos_oracle_move(lissos_solver* solver, lissos_oracle* oracle, const double* p, size_t length,
                       int* inside) {
  return guarded(solver, __func__, [&] {
    const Cone<double>& cone = oracle_cone(oracle, length);
    required(inside, "inside");
    run_with_threads(solver->options.threads,
                     [&] { oracle->barrier = cone.evaluate(oracle_input(p, length, "p")); });
    *inside = oracle->barrier ? 1 : 0;
  });
}

int lissos_oracle_gradient(lissos_solver* solver, lissos_oracle* oracle, double* out, size_t length) {
  return oracle_derivative(solver, __func__, oracle, out, length, &Barrier<double>::gradient);
}

int lissos_oracle_hessian_product(lissos_solver* solver, lissos_oracle* oracle, const double* direction,
                                  double* out, size_t length) {
  return oracle_derivative(solver, __func__, oracle, out, length,
                           [&](const Barrier<double>& barrier, VectorOut<double> dual_variable) {
                             barrier.hessian_product(oracle_input(direction, length, "direction"),
                                                     dual_variable);
                           });
}

int lissos_oracle_third_order(lissos_solver* solver, lissos_oracle* oracle, const double* direction,
                              double* out, size_t length) {
  return oracle_derivative(solver, __func__, oracle, out, length,
                           [&](const Barrier<double>& barrier, VectorOut<double> dual_variable) {
                             barrier.third_order(oracle_input(direction, length, "direction"), dual_variable);
                           });
}

int lissos_oracle_hessian(lissos_solver* solver, lissos_oracle* oracle, double* out, size_t length) {
  return at_oracle_point(solver, __func__, oracle, out, length, [&](const Barrier<double>& barrier) {
    const Index order = barrier.cone().dimension();
    Eigen::Map<Matrix<double>> hessian(out, order, order);
    hessian.setZero();
    barrier.add_hessian(Vector<double>::Ones(order), hessian);
    Blas<double>::mirror_lower(hessian);
  });
}
