#include "solver/judge/absorption/exact_side.hpp"

#include <algorithm>
#include <atomic>
#include <cfloat>

#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"

namespace lissos {
namespace {

Vector<double> sizes_in_double(const Vector<Wide>& values) {
  Vector<double> sizes(values.size());
  for (Index i = 0; i < values.size(); ++i) sizes[i] = abs(static_cast<double>(values[i]));
  return sizes;
}

/// sum[first + i] += sign (matrix x)[i], or the same with the transpose.
void add_sparse_product(const SparseMatrix<Wide>& matrix, bool transposed, const Vector<Wide>& x, int sign,
                        Index first, Vector<Wide>& sum) {
  poll_limits();
  for_each_entry(matrix, [&](Index i, Index j, const Wide& value) {
    Wide& entry = sum[first + (transposed ? j : i)];
    const Wide term = value * x[transposed ? i : j];
    entry = sign > 0 ? entry + term : entry - term;
  });
}

}  // namespace

ExactSide::ExactSide(const ConicProblem<Wide>& problem, ConicSide side, bool ray)
    : problem_(problem), side_(side), tau_(ray ? 0 : 1) {
  Index start = 0, row = 0;
  for (const ConeUse<Wide>& use : problem.cones) {
    const bool dual_variable = holds_dual_variable(side, use);
    parts_.push_back({{*use.cone, dual_variable}, start, row, TabledMember::of(*use.cone, dual_variable)});
    start += parts_.back().member.size();
    row += use.cone->dimension();
  }

  const Index equalities = problem.b.size();
  const bool primal = side == ConicSide::primal;
  Triplets<double> free, rows;
  for_each_entry(problem.a, [&](Index i, Index j, const Wide& value) {
    free.emplace_back(primal ? i : j, primal ? j : i, abs(static_cast<double>(value)));
  });
  for_each_entry(problem.g, [&](Index i, Index j, const Wide& value) {
    if (primal) free.emplace_back(equalities + i, j, abs(static_cast<double>(value)));
    if (!primal) rows.emplace_back(j, i, abs(static_cast<double>(value)));
  });
  for (Index i = 0; primal && i < row; ++i) rows.emplace_back(equalities + i, i, 1);
  const Index equations = primal ? equalities + row : problem.c.size();
  free_sizes_ = sparse_from(equations, primal ? problem.c.size() : equalities, free);
  row_sizes_ = sparse_from(equations, row, rows);
  constant_sizes_ = Vector<double>::Zero(equations);
  if (ray) return;
  constant_sizes_.head(primal ? equalities : equations) = sizes_in_double(primal ? problem.b : problem.c);
  if (primal) constant_sizes_.tail(row) = sizes_in_double(problem.h);
}

void ExactSide::for_each_part(const std::function<void(const Part&)>& visit) const {
  const Index entries = parts_.empty() ? 0 : parts_.back().start + parts_.back().member.size();
  parallel_ranges(length(parts_), 1, 10.0 * entries, [&](Index k, Index) { visit(parts_[k]); });
}

Vector<Wide> ExactSide::rows(const SidePoint& point) const {
  Vector<Wide> all(problem_.h.size());
  const Members& members = point.members;
  for_each_part([&](const Part& part) {
    const auto own = Eigen::seqN(part.start, part.member.size());
    const bool is_tabled_gram = part.tabled && members.is_split() && part.member.is_dual_variable();
    all.segment(part.row, part.member.cone().dimension()) =
        is_tabled_gram ? part.tabled->projected(members.high()(own), members.low()(own))
                       : part.member.projected(part.of<Wide>(point));
  });
  return all;
}

Vector<double> ExactSide::entry_sizes(const SidePoint& point) const {
  Vector<double> all(problem_.h.size());
  for_each_part([&](const Part& part) {
    all.segment(part.row, part.member.cone().dimension()) =
        part.tabled ? part.tabled->rounded().entry_sizes(part.of<double>(point))
                    : sizes_in_double(part.member.entry_sizes(part.of<Wide>(point)));
  });
  return all;
}

Vector<Wide> ExactSide::residual(const SidePoint& point) const {
  const ConicProblem<Wide>& p = problem_;
  if (side_ == ConicSide::dual) {
    Vector<Wide> sum = Wide(tau_) * p.c;
    add_sparse_product(p.a, true, point.free, 1, 0, sum);
    add_sparse_product(p.g, true, rows(point), 1, 0, sum);
    return sum;
  }
  Vector<Wide> sum(p.b.size() + p.h.size());
  sum.head(p.b.size()) = Wide(tau_) * p.b;
  sum.tail(p.h.size()) = Wide(tau_) * p.h;
  add_sparse_product(p.a, false, point.free, -1, 0, sum);
  add_sparse_product(p.g, false, point.free, -1, p.b.size(), sum);
  sum.tail(p.h.size()) -= rows(point);
  return sum;
}

Vector<double> ExactSide::term_sizes(const SidePoint& point) const {
  Vector<double> free = sizes_in_double(point.free);
  const Vector<double> in_cones = row_sizes_ * entry_sizes(point);
  const Vector<double> plain = constant_sizes_ + in_cones + free_sizes_ * free;
  // A free variable may be 0 by accident. It counts with the size at which it would begin to matter in an
  // equation that has a term in a cone. Where there is none, only rounding beside the others is excused.
  Vector<double> felt = Vector<double>::Constant(free.size(), HUGE_VAL);
  for_each_entry(free_sizes_, [&](Index i, Index j, double size) {
    if (in_cones[i] > 0 && size > 0) felt[j] = std::min(felt[j], plain[i] / size);
  });
  const double noise = free.size() > 0 ? DBL_EPSILON * free.maxCoeff() : 0;
  for (Index j = 0; j < free.size(); ++j) free[j] = std::max(free[j], isfinite(felt[j]) ? felt[j] : noise);
  return constant_sizes_ + in_cones + free_sizes_ * free;
}

double ExactSide::backward_error(const Vector<Wide>& residual, const Vector<double>& term_sizes) {
  double error = 0;
  for (Index i = 0; i < residual.size(); ++i) {
    if (residual[i] == 0) continue;
    const double own = abs(static_cast<double>(residual[i])) / term_sizes[i];
    error = std::isnan(own) || !isfinite(term_sizes[i]) ? HUGE_VAL : std::max(error, own);
  }
  return error;
}

Wide ExactSide::objective(const SidePoint& point) const {
  if (side_ == ConicSide::primal) return problem_.c.dot(point.free);
  return -problem_.b.dot(point.free) - problem_.h.dot(rows(point));
}

void ExactSide::derive_slack(SidePoint& point) const {
  Vector<Wide> slack = Wide(tau_) * problem_.h;
  add_sparse_product(problem_.g, false, point.free, -1, 0, slack);
  point.members = Members(std::move(slack));
}

CoordinateFace ExactSide::vanishing(const SidePoint& point, const SidePoint& earlier, double ratio) const {
  CoordinateFace face;
  std::vector<bool> zero_rows(problem_.h.size());
  const auto add = [&]<class T>(const Part& part, const ConeMember<T>& member) {
    Vector<T> marks = member.row_sizes(part.of<T>(point));
    const Vector<T> before = member.row_sizes(part.of<T>(earlier));
    for (Index i = 0; i < marks.size(); ++i) marks[i] = marks[i] < ratio * before[i] ? 1 : 0;
    const Vector<T> touched = member.touched_by(marks);
    for (Index k = 0; k < touched.size(); ++k) {
      if (touched[k] == 0) continue;
      face.members.push_back(part.start + k);
      if (side_ == ConicSide::primal && touched.size() == member.cone().dimension())
        zero_rows[part.row + k] = true;
    }
  };
  for (const Part& part : parts_) part.tabled ? add(part, part.tabled->rounded()) : add(part, part.member);
  // A slack that is a multiple of one variable takes that variable with it.
  std::vector<int> terms(zero_rows.size());
  for_each_entry(problem_.g, [&](Index i, Index, const Wide&) { ++terms[i]; });
  for_each_entry(problem_.g, [&](Index i, Index j, const Wide&) {
    if (zero_rows[i] && terms[i] == 1 && (tau_ == 0 || problem_.h[i] == 0)) face.free.push_back(j);
  });
  return face;
}

void ExactSide::restrict(SidePoint& point, const CoordinateFace& face) {
  for (const Index j : face.free) point.free[j] = Wide();
  for (const Index k : face.members) point.members.set_zero(k);
}

bool ExactSide::is_well_inside(const SidePoint& point, const SidePoint& reference, double margin) const {
  std::atomic<bool> inside = true;
  for_each_part([&](const Part& part) {
    if (!inside || (part.tabled && part.tabled->is_surely_well_inside(part.of<double>(point),
                                                                      part.of<double>(reference), margin)))
      return;
    if (!part.member.is_well_inside(part.of<Wide>(point), part.of<Wide>(reference), margin)) inside = false;
  });
  return inside;
}

}  // namespace lissos
