#include "solver/conic/assembly.hpp"

#include <fmt/format.h>

#include <map>
#include <numbers>

#include "cones/exponential.hpp"
#include "cones/orthant.hpp"
#include "cones/power.hpp"
#include "cones/second_order.hpp"
#include "cones/semidefinite.hpp"
#include "interp/base/error.hpp"
#include "solver/conic/sos_cones.hpp"

namespace lissos {
namespace {

// Of the doubles that are no such product, one in a million passes for one with a number of this many bits.
constexpr int kShortBits = 32;

/// The short number nearest to value / sqrt(2).
double short_quotient(double value) {
  int exponent = 0;
  const double fraction = std::frexp(value / std::numbers::sqrt2, &exponent);
  return std::ldexp(std::round(std::ldexp(fraction, kShortBits)), exponent - kShortBits);
}

template <class T>
ConePointer<T> cone_from(const ConeSpec& spec) {
  switch (spec.kind) {
    case ConeKind::nonnegative:
      return std::make_shared<Orthant<T>>(spec.size);
    case ConeKind::second_order:
    case ConeKind::rotated:
      return std::make_shared<SecondOrderCone<T>>(spec.size, spec.kind == ConeKind::rotated);
    case ConeKind::semidefinite:
    case ConeKind::hermitian:
      return std::make_shared<SemidefiniteCone<T>>(spec.size, spec.kind == ConeKind::hermitian);
    case ConeKind::exponential:
      return std::make_shared<ExponentialCone<T>>();
    case ConeKind::power:
      return std::make_shared<PowerCone<T>>(spec.powers, spec.size);
    case ConeKind::sos:
      return dual_sos_cone<T>(*spec.sos, spec.size);
    case ConeKind::custom:
      if constexpr (std::is_same_v<T, double>) return spec.custom;
  }
  throw Error(Fault::argument, "a cone of callbacks works in double precision only");
}

/// Whether the barrier belongs to the multiplier, not to the slack.
bool has_barrier_on_dual(const ConeSpec& spec) {
  const bool self_dual = spec.kind < ConeKind::exponential;
  return spec.kind == ConeKind::sos ? !spec.dual : spec.dual && !self_dual;
}

}  // namespace

template <class T>
void Assembly<T>::restore_roots(std::span<T> values) {
  if (std::is_same_v<T, double>) return;
  const T root = sqrt(T(2));
  for (T& value : values) {
    const double rounded = stated(value), factor = short_quotient(rounded);
    if (factor * std::numbers::sqrt2 == rounded) value = factor * root;
  }
}

template <class T>
double Assembly<T>::stated(const T& value) {
  const auto rounded = static_cast<double>(value);
  return value == rounded ? rounded : short_quotient(rounded) * std::numbers::sqrt2;
}

template <class T>
Vector<T> Assembly<T>::vector(Index size, const Triplets<double>& entries) {
  Vector<T> values = Vector<T>::Zero(size);
  for (const auto& entry : entries) values[entry.row()] += entry.value();
  restore_roots({values.data(), static_cast<std::size_t>(size)});
  return values;
}

template <class T>
ConicProblem<T> Assembly<T>::problem(const ConicData& data) {
  double rows = 0;
  for (const ConeSpec& spec : data.cones) rows += spec.dimension();
  if (rows != static_cast<double>(data.cone_rows))
    throw Error(Fault::input, fmt::format("the cones take {} rows, but G has {}", rows, data.cone_rows));

  const auto matrix = [&data](Index height, const Triplets<double>& entries) {
    SparseMatrix<double> summed = sparse_from(height, data.variables, entries);
    summed.prune(0.0, 0.0);
    SparseMatrix<T> own = summed.template cast<T>();
    restore_roots({own.valuePtr(), static_cast<std::size_t>(own.nonZeros())});
    return own;
  };
  ConicProblem<T> problem{vector(data.variables, data.c),
                          matrix(data.equalities, data.a),
                          vector(data.equalities, data.b),
                          matrix(data.cone_rows, data.g),
                          vector(data.cone_rows, data.h),
                          {},
                          data.offset};
  // Equal cones share one object, with its maps and plans.
  std::map<std::tuple<ConeKind, Index, std::vector<double>, const void*>, ConePointer<T>> known;
  for (const ConeSpec& spec : data.cones) {
    const void* const source = spec.sos ? static_cast<const void*>(spec.sos.get()) : spec.custom.get();
    ConePointer<T>& cone = known[{spec.kind, spec.size, spec.powers, source}];
    if (!cone) cone = cone_from<T>(spec);
    problem.cones.push_back({cone, has_barrier_on_dual(spec)});
  }
  return problem;
}

LISSOS_INSTANTIATE(Assembly);

}  // namespace lissos
