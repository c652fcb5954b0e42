#include "solver/run/exact_side.hpp"

#include <algorithm>
#include <cfloat>

#include "interp/base/limits.hpp"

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
    parts_.push_back({{*use.cone, holds_dual_variable(side, use)}, start, row});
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

Vector<Wide> ExactSide::rows(const SidePoint& point, bool sizes) const {
  Vector<Wide> all(problem_.h.size());
  for (const auto& [member, start, row] : parts_) {
    const auto own = point.members.segment(start, member.size());
    const Vector<Wide> part = sizes ? member.entry_sizes(own) : member.projected(own);
    all.segment(row, part.size()) = part;
  }
  return all;
}

Vector<Wide> ExactSide::residual(const SidePoint& point) const {
  const ConicProblem<Wide>& p = problem_;
  if (side_ == ConicSide::dual) {
    Vector<Wide> sum = Wide(tau_) * p.c;
    add_sparse_product(p.a, true, point.free, 1, 0, sum);
    add_sparse_product(p.g, true, rows(point, false), 1, 0, sum);
    return sum;
  }
  Vector<Wide> sum(p.b.size() + p.h.size());
  sum.head(p.b.size()) = Wide(tau_) * p.b;
  sum.tail(p.h.size()) = Wide(tau_) * p.h;
  add_sparse_product(p.a, false, point.free, -1, 0, sum);
  add_sparse_product(p.g, false, point.free, -1, p.b.size(), sum);
  sum.tail(p.h.size()) -= rows(point, false);
  return sum;
}

Vector<double> ExactSide::term_sizes(const SidePoint& point) const {
  Vector<double> free = sizes_in_double(point.free);
  const Vector<double> in_cones = row_sizes_ * sizes_in_double(rows(point, true));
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
    error = std::isnan(own) ? HUGE_VAL : std::max(error, own);
  }
  return error;
}

Wide ExactSide::objective(const SidePoint& point) const {
  if (side_ == ConicSide::primal) return problem_.c.dot(point.free);
  return -problem_.b.dot(point.free) - problem_.h.dot(rows(point, false));
}

void ExactSide::derive_slack(SidePoint& point) const {
  point.members = Wide(tau_) * problem_.h;
  add_sparse_product(problem_.g, false, point.free, -1, 0, point.members);
}

CoordinateFace ExactSide::vanishing(const SidePoint& point, const SidePoint& earlier, double ratio) const {
  CoordinateFace face;
  std::vector<bool> zero_rows(problem_.h.size());
  for (const auto& [member, start, row] : parts_) {
    Vector<Wide> marks = member.row_sizes(point.members.segment(start, member.size()));
    const Vector<Wide> before = member.row_sizes(earlier.members.segment(start, member.size()));
    for (Index i = 0; i < marks.size(); ++i) marks[i] = marks[i] < ratio * before[i] ? 1 : 0;
    const Vector<Wide> touched = member.touched_by(marks);
    for (Index k = 0; k < touched.size(); ++k) {
      if (touched[k] == 0) continue;
      face.members.push_back(start + k);
      if (side_ == ConicSide::primal && touched.size() == member.cone().dimension())
        zero_rows[row + k] = true;
    }
  }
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
  for (const Index k : face.members) point.members[k] = Wide();
}

bool ExactSide::is_well_inside(const SidePoint& point, const SidePoint& reference, double margin) const {
  return std::ranges::all_of(parts_, [&](const Part& part) {
    poll_limits();
    const Index size = part.member.size();
    return part.member.is_well_inside(point.members.segment(part.start, size),
                                      reference.members.segment(part.start, size), margin);
  });
}

}  // namespace lissos
