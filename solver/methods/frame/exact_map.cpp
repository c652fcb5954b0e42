#include "solver/methods/frame/exact_map.hpp"

#include "interp/base/error.hpp"
#include "solver/methods/frame/wide_matrices.hpp"

namespace lissos {
namespace {

class ExactFrameMap final : public MomentMap<Wide> {
 public:
  ExactFrameMap(const MomentBlock<Wide>& block, const Matrix<Wide>& basis,
                std::shared_ptr<const Matrix<Wide>> functionals)
      : block_(block), basis_(at_precision(block.on_whole(basis))), functionals_(std::move(functionals)) {}

  Index dimension() const override { return functionals_->cols() + 1; }
  Index side() const override { return basis_.cols(); }
  Vector<Wide> interior_point() const override { return Vector<Wide>::Zero(dimension()); }
  bool is_normalized() const override { return true; }

  void apply(VectorIn<Wide> p, MatrixOut<Wide> matrix) const override {
    const Wide::Precision digits(bits_);
    Vector<Wide> x(functionals_->rows());
    Blas<Wide>::multiply(1, *functionals_, Op::plain, at_precision(p.head(dimension() - 1)), Op::plain, 0, x);
    matrix = wide_product(basis_, Op::transposed, wide_product(block_.moments(x), Op::plain, basis_));
    Blas<Wide>::mirror_lower(matrix);
  }

  void adjoint(MatrixIn<Wide> s, VectorOut<Wide> out) const override {
    const Wide::Precision digits(bits_);
    Matrix<Wide> gram = wide_product(wide_product(basis_, Op::plain, s), Op::plain, basis_, Op::transposed);
    Blas<Wide>::symmetrize(gram);
    Blas<Wide>::multiply(1, *functionals_, Op::transposed, block_.adjoint(gram), Op::plain, 0,
                         out.head(dimension() - 1));
    out[dimension() - 1] = 0;
  }

  void add_hessian(MatrixIn<Wide> /*s*/, VectorIn<Wide> /*scale*/, MatrixOut<Wide> /*sum*/) const override {
    throw Error(Fault::internal, "a Hessian was asked of a frame's exact problem");
  }

 private:
  const MomentBlock<Wide>& block_;
  Matrix<Wide> basis_;
  std::shared_ptr<const Matrix<Wide>> functionals_;
  int bits_ = Wide::bits();
};

}  // namespace

std::vector<MapPointer<Wide>> exact_maps(const PieceFrame& piece) {
  const auto functionals = std::make_shared<const Matrix<Wide>>(piece.functionals());
  std::vector<MapPointer<Wide>> maps(piece.blocks().size());
  for (std::size_t k = 0; k < maps.size(); ++k)
    maps[k] = std::make_shared<ExactFrameMap>(piece.blocks()[k], piece.basis(k), functionals);
  return maps;
}

}  // namespace lissos
