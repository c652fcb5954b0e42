// The way from a LocalFrame back to its relaxation.

#include "solver/ipm/embedding.hpp"
#include "solver/methods/frame/local_frame.hpp"
#include "solver/methods/frame/wide_matrices.hpp"

namespace lissos {

Vector<Wide> LocalFrame::lifted_y(VectorIn<Wide> y) const {
  return unknowns_.size() == 0 ? at_precision(y) : wide_product(unknowns_, Op::transposed, y);
}

Vector<Wide> LocalFrame::lifted_x(VectorIn<Wide> x) const {
  const Vector<Wide> null = wide_product(equations_, Op::plain, x.tail(equations_.cols()));
  Vector<Wide> whole(relaxation_.conic().c.size());
  Index column = 0, equation = 0;
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    const Index size = pieces_[k].dimension(), count = null_[k].count();
    auto own = whole.segment(relaxation_.place(k).column, relaxation_.place(k).columns);
    own = wide_product(pieces_[k].functionals(), Op::plain,
                       x.segment(std::exchange(column, column + size), size));
    if (count == 0) continue;
    own += wide_product(null_[k].columns(pieces_[k].blocks()), Op::plain, null.segment(equation, count));
    equation += count;
  }
  whole.tail(whole.size() - first_equation_) = null.tail(null.size() - equation);
  return Wide(scale_) * whole;
}

SidePoint LocalFrame::lifted_dual(VectorIn<Wide> y, VectorIn<Wide> grams, bool is_ray) const {
  Vector<Wide> unknowns = lifted_y(y);
  if (!is_ray) unknowns += origin_;
  Vector<Wide> all(pieces_.empty() ? 0
                                   : relaxation_.place(pieces_.size() - 1).dual_variable +
                                         relaxation_.place(pieces_.size() - 1).dual_variables);
  const Wide* entries = grams.data();
  for (const PieceFrame& piece : pieces_) {
    for (std::size_t k = 0; k < piece.blocks().size(); ++k) {
      const Matrix<Wide>& basis = piece.basis(k);
      const Eigen::Map<const Matrix<Wide>> own(std::exchange(entries, entries + basis.size()), basis.cols(),
                                               basis.cols());
      Matrix<Wide> gram = wide_product(wide_product(basis, Op::plain, own), Op::plain, basis, Op::transposed);
      Blas<Wide>::symmetrize(gram);
      piece.blocks()[k].write(gram, all);
    }
  }
  return {std::move(unknowns), Members(std::move(all))};
}

ChangeOfCoordinates LocalFrame::change() const {
  const auto dual = [this](const SidePoint& point, bool is_ray) {
    const Wide::Precision digits(bits_against(cancellation_, kJudgedBits));
    return lifted_dual(point.free, point.members.segment<Wide>(0, centre_.dual_variable.size()), is_ray);
  };
  return {Wide(scale_), -relaxation_.conic().b.dot(origin_), dual};
}

Solution<Wide> LocalFrame::lifted(const Solution<double>& solution) const {
  const Wide::Precision digits(bits());
  const ConicProblem<Wide>& conic = relaxation_.conic();
  const bool ray = is_ray(solution.outcome);
  // A ray keeps its gain of 1.
  const Wide factor = ray ? 1 / scale_ : 1;
  SidePoint dual = lifted_dual(factor * in_wide(solution.y), factor * in_wide(solution.dual_variable), ray);
  Solution<Wide> whole;
  whole.outcome = solution.outcome;
  whole.x = lifted_x(factor * in_wide(solution.x));
  whole.y = std::move(dual.free);
  whole.s = Vector<Wide>::Zero(conic.h.size());
  for_each_entry(conic.g, [&](Index i, Index j, const Wide& value) { whole.s[i] -= value * whole.x[j]; });
  const std::vector<ConeSpan> spans = cone_spans(conic.cones);
  whole.dual_variable = dual.members.segment<Wide>(
      0, spans.empty() ? 0 : spans.back().dual_variable + spans.back().dual_variables);
  whole.z = Embedding<Wide>(conic).projected(whole.dual_variable);
  whole.progress = solution.progress;
  whole.progress.mu *= static_cast<double>(scale_) / pow(solution.divisor, 2);
  whole.ray_error = solution.ray_error;
  whole.last_x = whole.x;
  return whole;
}

}  // namespace lissos
