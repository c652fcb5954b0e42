#include "solver/iterative/single_congruence.hpp"

#include <cblas.h>

#include "interp/base/threads.hpp"

namespace lissos {

SingleCongruence::SingleCongruence(const ProductTable& table)
    : ranks_(table.side(), table.side()),
      matrix_(table.side(), table.side()),
      half_(table.side(), table.side()),
      product_(table.side(), table.side()) {
  for (Index j = 0; j < table.side(); ++j) {
    for (Index i = j; i < table.side(); ++i) ranks_(i, j) = ranks_(j, i) = table.product(i, j)[0];
  }
}

void SingleCongruence::set(const Matrix<double>& s) {
  unit_ = s.diagonal().maxCoeff();
  s_ = (s / unit_).cast<float>();
}

void SingleCongruence::apply(const Vector<double>& x, Vector<double>& out) {
  const int side = static_cast<int>(ranks_.rows());
  const double size = x.norm();
  out.setZero(x.size());
  if (size == 0) return;
  moments_ = (x / size).cast<float>();
  for (Index k = 0; k < ranks_.size(); ++k) matrix_(k) = moments_[ranks_(k)];

  // Only the lower triangle is needed, so the panels are narrow on the left and the work in them is equal.
  const int panels = side < 400 ? 2 : 4;
  const auto edge = [&](Index k) {
    const double share = static_cast<double>(k) / panels;
    return k == panels ? side : static_cast<int>(side * (2 - std::sqrt(4 - 3 * share))) / 4 * 4;
  };
  parallel_ranges(panels, 1, 2.0 * side * side * side, [&](Index panel, Index) {
    const int first = edge(panel);
    const int width = edge(panel + 1) - first;
    if (width == 0) return;
    cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, side, width, side, 1, matrix_.data(), side,
                &s_(0, first), side, 0, &half_(0, first), side);
    cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, side - first, width, side, 1, &s_(first, 0), side,
                &half_(0, first), side, 0, &product_(first, first), side);
  });
  for (Index j = 0; j < side; ++j) {
    product_(j, j) /= 2;
    for (Index i = j; i < side; ++i) out[ranks_(i, j)] += product_(i, j);
  }
  out *= 2 * size * unit_ * unit_;
}

}  // namespace lissos
