#include "solver/judge/absorption/absorption.hpp"

#include <algorithm>
#include <utility>

#include "interp/base/limits.hpp"

namespace lissos {
namespace {

// The multiples of the inward direction that are tried. Each widens the gap by about as many times itself.
constexpr double kInwardSteps[] = {0, 0.25, 1, 4, 16, 64, 256};
// After the move, each eigenvalue keeps this share of its size, as room for the refinement.
constexpr double kRoomShare = 1.0 / 16;
// The move's own error may be this share of mu, which is about the size of the least eigenvalues.
constexpr double kMoveError = 1e-4;
// The exact problem has this many more bits than the solve.
constexpr int kGuardBits = 139;
// Equations must hold to this share of the solve's own rounding error: 2e-28 for double.
constexpr double kSettledShare = 1e-12;
// The cones must hold with a margin of this many times that, for the conditioning of the equations.
constexpr double kMarginFactor = 1e8;
// Refinement that gains less than this factor in a round has met a residual that nothing can cancel.
constexpr double kLeastContraction = 0.1;
constexpr int kMostSettlingRounds = 60;

template <class T>
Vector<Wide> widened_vector(const Vector<T>& values) {
  Vector<Wide> wide(values.size());
  std::ranges::copy(values, wide.begin());
  return wide;
}

/// Runs work in the precision of the solve, from within that of the exact problem.
template <class T, class Work>
auto in_working_precision(Work work) {
  const Wide::Precision scope(std::is_same_v<T, Wide> ? std::max(Wide::bits() - kGuardBits, 64)
                                                      : Wide::bits());
  return work();
}

}  // namespace

template <class T>
LocalMetric<T>::LocalMetric(const Embedding<T>& embedding, NewtonBackend<T>& backend, Point<T> point)
    : embedding_(embedding),
      iterate_{std::move(point), {}, {}, 0},
      directions_(embedding, backend),
      has_cheap_primal_(!embedding.has_dual_cones() && !backend.is_iterative()) {
  const Point<T>& w = iterate_.point;
  const bool scaled = embedding.has_scalings();
  iterate_.mu = embedding.complementarity(w);
  iterate_.barriers.resize(embedding.spans().size());
  iterate_.scalings.resize(embedding.spans().size());
  embedding.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    const Cone<T>& cone = *embedding.problem().cones[k].cone;
    const auto u = w.u.segment(span.row, span.rows);
    iterate_.barriers[k] =
        scaled ? cone.scale(u, w.dual_variable.segment(span.dual_variable, span.dual_variables)).barrier
               : cone.evaluate(u);
  });
  backend.restart();
  factored_ =
      std::ranges::all_of(iterate_.barriers, [](const auto& barrier) { return barrier != nullptr; }) &&
      directions_.factor_at_fixed_tau(iterate_, scaled ? T(1) : iterate_.mu);
}

template <class T>
std::optional<Point<T>> LocalMetric<T>::primal_change(Residual<T> wanted, T allowance) {
  const ConicProblem<T>& p = embedding_.problem();
  Point<T> change = embedding_.zero_point();
  const Vector<T> no_side = change.dual_variable;
  for (T before = HUGE_VAL;;) {
    const Point<T> step = directions_.estimate({0, no_side, 0, &wanted});
    change.x += step.x;
    change.u += step.u;
    wanted.y += p.a * step.x;
    wanted.z.setZero();
    const T size = wanted.y.norm();
    if (size <= allowance) return change;
    if (!(size < kLeastContraction * before)) return std::nullopt;
    before = size;
  }
}

template <class T>
Point<T> LocalMetric<T>::correction(ConicSide side, const Residual<T>& residual, T allowance) {
  Residual<T> wanted = embedding_.zero_residual();
  if (side == ConicSide::dual) {
    wanted.x = -residual.x;
  } else {
    wanted.y = -residual.y;
    wanted.z = -residual.z;
    if (auto change = has_cheap_primal_ ? primal_change(wanted, allowance) : std::nullopt)
      return *std::move(change);
  }
  return directions_.solve({0, Vector<T>::Zero(iterate_.point.dual_variable.size()), 0, &wanted}, allowance);
}

template <class T>
Vector<T> LocalMetric<T>::gradient() const {
  const Point<T>& w = iterate_.point;
  Vector<T> gradient = Vector<T>::Zero(w.dual_variable.size());
  embedding_.for_each_cone([&](std::size_t k, const ConeSpan& span) {
    if (const auto barrier = embedding_.problem().cones[k].cone->evaluate(w.u.segment(span.row, span.rows)))
      barrier->gradient(gradient.segment(span.dual_variable, span.dual_variables));
  });
  return gradient;
}

template <class T>
Point<T> LocalMetric<T>::inward(T allowance) {
  return directions_.solve({0, -iterate_.mu * gradient(), 0}, allowance);
}

template <class T>
Point<T> LocalMetric<T>::to_centre(T growth, T allowance) {
  return directions_.solve({1, T(-growth * iterate_.mu) * gradient() - iterate_.point.dual_variable, 0},
                           allowance);
}

template <class T>
int Absorption<T>::exact_bits() {
  return std::min(Wide::kMostBits, (std::is_same_v<T, Wide> ? Wide::bits() : 53) + kGuardBits);
}

template <class T>
template <class Visit>
void Absorption<T>::for_each_member(const Point<T>& point, Visit visit) const {
  for (std::size_t k = 0; k < embedding_.spans().size(); ++k) {
    const ConeUse<T>& use = embedding_.problem().cones[k];
    const ConeSpan& span = embedding_.spans()[k];
    const bool dual_variable = holds_dual_variable(side_, use);
    visit(ConeMember<T>(*use.cone, dual_variable),
          dual_variable ? point.dual_variable.segment(span.dual_variable, span.dual_variables)
                        : point.u.segment(span.row, span.rows));
  }
}

template <class T>
Point<T> Absorption<T>::corrected(Point<T> point, LocalMetric<T>& metric) const {
  point.add(1, metric.correction(side_, embedding_.residual(point),
                                 T(kMoveError) * embedding_.complementarity(point)));
  return point;
}

template <class T>
std::optional<Point<T>> Absorption<T>::moved_inside(const Point<T>& candidate, LocalMetric<T>& metric,
                                                    const Point<T>& inward) const {
  const Point<T> feasible = corrected(candidate, metric);
  for (const double step : kInwardSteps) {
    Point<T> moved = feasible;
    moved.add(step, inward);
    if (has_room(moved, candidate, kRoomShare)) return moved;
  }
  return std::nullopt;
}

template <class T>
bool Absorption<T>::has_room(const Point<T>& point, const Point<T>& reference, double share) const {
  Point<T> room = point;
  room.add(-share, reference);
  bool inside = true;
  for_each_member(room, [&](const ConeMember<T>& member, VectorIn<T> own) {
    inside = inside && member.is_interior(own);
  });
  return inside;
}

template <class T>
SidePoint Absorption<T>::part_of(const Point<T>& point, const ExactSide& equations) const {
  if (derives_slack()) {
    SidePoint part{widened_vector(in_working_precision<T>([&] { return exact_.to_moments(point.x); })), {}};
    equations.derive_slack(part);
    return part;
  }
  Index size = 0;
  for_each_member(point, [&](const ConeMember<T>&, VectorIn<T> own) { size += own.size(); });
  Vector<std::conditional_t<std::is_same_v<T, double>, double, Wide>> members(std::exchange(size, 0));
  for_each_member(point, [&](const ConeMember<T>&, VectorIn<T> own) {
    for (const T& entry : own) members[size++] = entry;
  });
  return {widened_vector(side_ == ConicSide::primal ? point.x : point.y), Members(std::move(members))};
}

template <class T>
void Absorption<T>::restrict(SidePoint& point, const CoordinateFace& face, const ExactSide& equations) const {
  ExactSide::restrict(point, face);
  if (derives_slack()) equations.derive_slack(point);
}

template <class T>
Residual<T> Absorption<T>::in_working_coordinates(const Vector<T>& residual) const {
  Residual<T> working = embedding_.zero_residual();
  if (side_ == ConicSide::dual) {
    working.x = exact_.to_values ? exact_.to_values(residual) : residual;
    return working;
  }
  working.y = residual.head(working.y.size());
  if (!derives_slack()) working.z = residual.tail(working.z.size());
  return working;
}

template <class T>
std::optional<SidePoint> Absorption<T>::settled(SidePoint point, const CoordinateFace& face,
                                                const ExactSide& equations, LocalMetric<T>& metric) const {
  const auto rounding =
      in_working_precision<T>([] { return static_cast<double>(std::numeric_limits<T>::epsilon()); });
  const double target = kSettledShare * rounding;
  restrict(point, face, equations);
  const SidePoint reference = point;
  Vector<double> sizes = equations.term_sizes(point);
  Wide before = HUGE_VAL;
  for (int round = 0; round < kMostSettlingRounds; ++round) {
    poll_limits();
    const Vector<Wide> residual = equations.residual(point);
    // Terms that the corrections have removed must not excuse a residual, so a point that passes is measured
    // anew.
    const auto passes = [&] { return ExactSide::backward_error(residual, sizes) <= target; };
    bool is_settled = passes();
    if (is_settled && round > 0) {
      sizes = equations.term_sizes(point);
      is_settled = passes();
    }
    if (is_settled) {
      if (!equations.is_well_inside(point, reference, kMarginFactor * target)) break;
      return point;
    }
    const Wide size = residual.cwiseAbs().maxCoeff();
    if (!(size < kLeastContraction * before)) break;
    before = size;

    Vector<T> unit(residual.size());
    for (Index i = 0; i < unit.size(); ++i) unit[i] = static_cast<T>(residual[i] / size);
    const Point<T> change = in_working_precision<T>(
        [&] { return metric.correction(side_, in_working_coordinates(unit), T(pow(rounding, 0.6))); });
    const SidePoint step = part_of(change, equations);
    point.free += size * step.free;
    if (!derives_slack()) point.members.add(size, step.members);
    restrict(point, face, equations);
  }
  return std::nullopt;
}

LISSOS_INSTANTIATE(LocalMetric);
LISSOS_INSTANTIATE(Absorption);

}  // namespace lissos
