// How a LocalFrame makes its unknowns and their equations orthonormal.

#include <cfloat>

#include "interp/linalg/lapack.hpp"
#include "solver/methods/frame/local_frame.hpp"
#include "solver/methods/frame/wide_matrices.hpp"

namespace lissos {
namespace {

constexpr int kMostUnknownRounds = 12;

Matrix<double> inner_products(const Matrix<double>& vectors, Op op) {
  const Index count = op == Op::plain ? vectors.rows() : vectors.cols();
  Matrix<double> products = Matrix<double>::Zero(count, count);
  Blas<double>::rank_update(1, vectors, op, products);
  return products;
}

}  // namespace

void LocalFrame::settle_unknowns(Matrix<double>& a, Vector<double>& c) {
  std::vector<Data> parts;
  for (int round = 0, parts_bits = 0; round < kMostUnknownRounds; ++round) {
    estimate_cancellation();
    const bool is_stale = bits_against(cancellation_, DBL_MANT_DIG) > parts_bits;
    if (is_stale) parts_bits = bits_against(cancellation_, DBL_MANT_DIG + kWhiteningBits);
    const Wide::Precision digits(parts_bits);
    if (is_stale) parts = on_functionals();
    if (independent_ < 0) order_equations(parts.back().a);
    unknowns_ = at_precision(unknowns_);
    equations_ = at_precision(equations_);
    const Data data = on_unknowns(parts);
    a = data.a.cast<double>();
    c = data.c.cast<double>();
    std::vector<Matrix<double>> whitenings;
    for (const PieceFrame& piece : pieces_) whitenings.push_back(piece.whitening());
    if (whiten(a, whitenings)) return;
  }
  throw Error(Fault::too_large, "the unknowns are too nearly dependent for a frame");
}

void LocalFrame::order_equations(const Matrix<Wide>& equations) {
  Matrix<Extended> columns = in_extended(equations);
  to_unit_columns(columns);
  std::vector<Index> order = independent_columns(columns.cast<double>(), kEquationAngle);
  independent_ = length(order);
  for (Index j = 0; j < columns.cols(); ++j) {
    if (std::find(order.begin(), order.begin() + independent_, j) == order.begin() + independent_)
      order.push_back(j);
  }
  equations_.setZero();
  for (Index j = 0; j < length(order); ++j) equations_(order[j], j) = 1;
}

bool LocalFrame::whiten(Matrix<double> a, const std::vector<Matrix<double>>& whitenings) {
  const auto is_white = [](const Matrix<double>& products, const Whitening& whitening) {
    return (whitening.pivots.array() >= kLeastUnknownPivot).all() &&
           (products.diagonal().array().log().abs() < -log(kLeastUnknownPivot)).all();
  };
  Index column = 0;
  for (const Matrix<double>& whitening : whitenings) {
    auto own = a.middleCols(std::exchange(column, column + whitening.cols()), whitening.cols());
    own = Blas<double>::product(own, whitening);
  }
  auto equations = a.rightCols(equations_.cols());
  Matrix<double> products = inner_products(a.leftCols(column), Op::plain);
  if (independent_ > 0) {
    const Matrix<double> normals = equations.leftCols(independent_);
    Blas<double>::rank_update(
        1, Blas<double>::product(normals, Whitening(inner_products(normals, Op::transposed)).change),
        Op::plain, products);
  }
  const Whitening of_unknowns(products);
  const bool are_white = is_white(products, of_unknowns);
  if (!are_white) {
    const Matrix<Wide> change = in_wide(of_unknowns.change.transpose());
    unknowns_ = unknowns_.size() == 0 ? change : lower_triangles_product(change, unknowns_);
    equations = Blas<double>::product(of_unknowns.change.transpose(), equations);
  }

  products = inner_products(equations.leftCols(independent_), Op::transposed);
  const Whitening of_equations(products);
  if (are_white && is_white(products, of_equations)) return true;
  Matrix<double> change = equations.colwise()
                              .norm()
                              .unaryExpr([](double norm) { return norm > 0 ? 1 / norm : 1.0; })
                              .asDiagonal();
  change.topLeftCorner(independent_, independent_) = of_equations.change;
  equations_ = wide_product(equations_, Op::plain, in_wide(change));
  return false;
}

}  // namespace lissos
