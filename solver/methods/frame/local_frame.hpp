#pragma once

#include "solver/judge/absorption/judge.hpp"
#include "solver/methods/frame/null_functionals.hpp"
#include "solver/methods/frame/piece_frame.hpp"

namespace lissos {

/// Coordinates of a relaxation in which one iterate looks like a cold start: its Gram and moment matrices
/// are near the identity, and so is its Newton matrix. With the frame's own variables primed,
///
///     X = C X' C^T,   x = m T x',   y = y0 + D y',
///
/// where m is the iterate's mu. The change is exact. Its matrices are wide, and so are the products that take
/// the relaxation's data through them. The result is well conditioned, and is rounded to double.
class LocalFrame {
 public:
  /// The relaxation must outlive the frame. `start` is an iterate of it in double, in any coordinates of the
  /// moments, or null for a cold start. Throws Fault::too_large if no frame can be found, as `move` does.
  LocalFrame(const Relaxation<Wide>& relaxation, const Point<double>* start, const Observer& observer);

  /// Goes to the coordinates of this iterate of problem(). With `recentred` the iterate is first put
  /// on the central path, which adds to its residuals.
  void move(const Point<double>& iterate, bool recentred);

  const ConicProblem<double>& problem() const { return problem_; }
  /// The iterate that the frame was made for, with mu = 1.
  const Point<double>& centre() const { return centre_; }
  /// The condition number of its Newton matrix, roughly.
  double condition() const;
  /// The bits that the relaxation's variables need, to be as accurate as double is in the frame.
  int bits() const;

  /// The same problem without rounding. It refers to the frame.
  ExactProblem<double> exact() const;
  /// The way back to the relaxation. It refers to the frame too.
  ChangeOfCoordinates change() const;
  /// A solution or a ray of problem() as one of the relaxation, whose slack is -G x.
  Solution<Wide> lifted(const Solution<double>& solution) const;

 private:
  /// The judge settles equations to 93 bits of their terms.
  static constexpr int kJudgedBits = 110;
  /// Whitening the unknowns may make the terms larger by about this many bits.
  static constexpr int kWhiteningBits = 25;
  /// Equations on the unknowns are dependent below this angle.
  static constexpr double kEquationAngle = 1e-10;
  /// The unknowns are whitened until their Schur complement's pivots are above this.
  static constexpr double kLeastUnknownPivot = 1e-3;

  /// Some columns of A, on the rows that they touch, and their entries of c.
  struct Data {
    std::vector<Index> rows;
    Matrix<Wide> a;
    Vector<Wide> c;
  };
  struct Matrices {
    std::vector<Matrix<double>> factors;
    /// The Gram and the moment matrices in the new bases.
    std::vector<Matrix<double>> common;
  };

  void move(const std::vector<Matrices>& pieces);
  /// The data on each piece's functionals, and last on the null functionals as they were found.
  std::vector<Data> on_functionals() const;
  /// All of A' and c'.
  Data on_unknowns(const std::vector<Data>& parts) const;
  void estimate_cancellation();
  /// Whitens the unknowns and the null functionals, and leaves A' and c' in double.
  void settle_unknowns(Matrix<double>& a, Vector<double>& c);
  void order_equations(const Matrix<Wide>& equations);
  /// One round of that, from A' and what makes each piece's functionals orthonormal. True if it has changed
  /// nothing.
  bool whiten(Matrix<double> a, const std::vector<Matrix<double>>& whitenings);
  /// The problem's A, b, c and G. Each cone has a last coordinate that no x moves.
  template <class T>
  ConicProblem<T> without_cones(MatrixIn<T> a, Vector<T> c) const;
  /// D y
  Vector<Wide> lifted_y(VectorIn<Wide> y) const;
  Vector<Wide> lifted_x(VectorIn<Wide> x) const;
  SidePoint lifted_dual(VectorIn<Wide> y, VectorIn<Wide> grams, bool is_ray) const;

  const Relaxation<Wide>& relaxation_;
  std::vector<PieceFrame> pieces_;
  mutable std::vector<NullFunctionals> null_;
  /// The columns that follow the pieces' are equations on the unknowns, and count as null functionals.
  Index first_equation_ = 0;
  /// The frame's null functionals in terms of those. The first `independent_` have independent equations.
  Matrix<Wide> equations_;
  Index independent_ = 0;
  /// y0, D^T and m. D is empty while it is the identity.
  Vector<Wide> origin_;
  Matrix<Wide> unknowns_;
  Extended scale_ = 1;
  Wide cancellation_ = 1;

  ConicProblem<double> problem_;
  Point<double> centre_;
};

}  // namespace lissos
