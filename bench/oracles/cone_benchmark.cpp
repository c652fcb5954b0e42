#include "bench/oracles/cone_benchmark.hpp"

#include <benchmark/benchmark.h>

#include <random>

#include "bench/oracles/heap_meter.hpp"
#include "cones/identities.hpp"

namespace lissos::bench {
namespace {

// The identity check takes a Hessian product for each coordinate.
constexpr Index kLargestCheckedCone = 100;

/// A cone at a seeded interior point, and room for the results.
struct Subject {
  explicit Subject(const std::function<ConePointer<double>()>& make) {
    cone_bytes = measure_heap([&] { cone = make(); }).kept;
    if (cone->dimension() <= kLargestCheckedCone) failures = failed_identities(*cone);
    const Vector<double> centre = cone->interior_point();
    std::mt19937_64 random(1);
    direction.resize(centre.size());
    for (double& entry : direction) entry = std::uniform_real_distribution(-1.0, 1.0)(random);
    // At the cone's own point, matrices may be diagonal. Step off it, as far as stays inside.
    for (double step = centre.cwiseAbs().maxCoeff() / 2; step > 0 && !barrier; step /= 2) {
      point = centre + step * direction;
      barrier = cone->evaluate(point);
    }
    if (!barrier) failures.emplace_back("its interior point is not interior");
    if (!failures.empty()) return;
    barrier.reset();
    result.resize(centre.size());
    barrier_bytes = measure_heap([&] {
                      dual_variable.resize(cone->dual_dimension());
                      barrier = cone->evaluate(point);
                      barrier->gradient(dual_variable);
                    }).kept;
  }

  ConePointer<double> cone;
  std::unique_ptr<Barrier<double>> barrier;
  std::vector<std::string> failures;
  Vector<double> point, direction, dual_variable, result;
  Matrix<double> hessian;
  double cone_bytes = 0;
  double barrier_bytes = 0;
  std::map<std::string, double> work_bytes;  ///< by operation, from the run that warms it up
};

/// Rows run in order, so keeping the last cone alone saves both time and memory.
Subject& subject_named(const std::string& name, const std::function<ConePointer<double>()>& make) {
  static std::string current_name;
  static std::unique_ptr<Subject> current;
  if (name != current_name) {
    current.reset();
    current = std::make_unique<Subject>(make);
    current_name = name;
  }
  return *current;
}

struct ConeOperation {
  std::string_view name;
  bool uses_barrier;
  void (*run)(Subject&);
};

constexpr ConeOperation kConeOperations[] = {
    {"membership", false, [](Subject& s) { benchmark::DoNotOptimize(s.cone->evaluate(s.point).get()); }},
    {"gradient", false,
     [](Subject& s) {
       s.cone->evaluate(s.point)->gradient(s.dual_variable);
       s.cone->project(s.dual_variable, s.result);
     }},
    {"product", true,
     [](Subject& s) {
       s.barrier->hessian_product(s.direction, s.dual_variable);
       s.cone->project(s.dual_variable, s.result);
     }},
    {"third", true,
     [](Subject& s) {
       s.barrier->third_order(s.direction, s.dual_variable);
       s.cone->project(s.dual_variable, s.result);
     }},
    {"hessian", true, [](Subject& s) { s.barrier->add_hessian(s.direction, s.hessian); }},
};

void time_operation(benchmark::State& state, Subject& subject, const ConeOperation& operation) {
  if (!subject.failures.empty()) return state.SkipWithError(subject.failures[0].c_str());
  const std::string name(operation.name);
  if (!subject.work_bytes.contains(name)) {
    if (name == "hessian") subject.hessian.setZero(subject.point.size(), subject.point.size());
    const double dual_variable_bytes = name == "gradient" ? sizeof(double) * subject.dual_variable.size() : 0;
    subject.work_bytes[name] = measure_heap([&] { operation.run(subject); }).peak +
                               (operation.uses_barrier ? subject.barrier_bytes : dual_variable_bytes);
  }
  while (state.KeepRunning()) operation.run(subject);
  state.counters["cone_bytes"] = subject.cone_bytes;
  state.counters["work_bytes"] = subject.work_bytes[name];
}

void register_row(const std::string& name, const Counters& counters,
                  std::function<void(benchmark::State&)> body) {
  benchmark::RegisterBenchmark(name.c_str(),
                               [counters, body = std::move(body)](benchmark::State& state) {
                                 body(state);
                                 state.counters.insert(counters.begin(), counters.end());
                               })
      ->UseRealTime()
      ->Unit(benchmark::kMicrosecond);
}

}  // namespace

ConeBenchmark::ConeBenchmark(const std::string& name, const std::string& size,
                             std::function<ConePointer<double>()> make, const Options& options) {
  const std::string subject = name + '/' + size;
  for (const ConeOperation& operation : kConeOperations) {
    Counters counters = options.counters;
    if (operation.name == "hessian") {
      if (!options.hessian) continue;
      counters.insert(options.hessian_counters.begin(), options.hessian_counters.end());
    }
    const std::string row = std::string(name).append("/").append(operation.name).append("/").append(size);
    register_row(row, counters, [=, &operation](benchmark::State& state) {
      time_operation(state, subject_named(subject, make), operation);
    });
  }
}

void add_row(const std::string& name, const Counters& counters,
             std::function<std::function<void()>()> prepare) {
  register_row(name, counters, [prepare = std::move(prepare)](benchmark::State& state) {
    const std::function<void()> run = prepare();
    while (state.KeepRunning()) run();
  });
}

}  // namespace lissos::bench
