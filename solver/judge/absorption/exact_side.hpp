#pragma once

#include <functional>
#include <vector>

#include "solver/ipm/conic_problem.hpp"
#include "solver/judge/absorption/members.hpp"
#include "solver/judge/absorption/tabled_member.hpp"

namespace lissos {

enum class ConicSide { primal, dual };

/// Whether that side's member of the cone is the dual variable, and not the barrier's argument.
template <class T>
bool holds_dual_variable(ConicSide side, const ConeUse<T>& use) {
  return (side == ConicSide::dual) != use.dual;
}

/// A point of one side of a conic problem: x and the slacks, or y and the multipliers.
struct SidePoint {
  Vector<Wide> free;
  /// Those of an SOS cone's dual are Gram matrices.
  Members members;
};

/// The coordinates of a SidePoint that are held at 0.
struct CoordinateFace {
  std::vector<Index> free;
  std::vector<Index> members;

  bool operator==(const CoordinateFace&) const = default;
};

/// One side's constraints, with data and arithmetic of far more digits than the solve had:
///
///     primal:  b tau - A x = 0,  h tau - G x - s = 0,  s in K
///     dual:    c tau + A^T y + G^T z = 0,  z in K*
///
/// where tau is 1 for a solution and 0 for a ray. Nothing here depends on how rows and columns are scaled.
class ExactSide {
 public:
  /// The problem must outlive the side.
  ExactSide(const ConicProblem<Wide>& problem, ConicSide side, bool ray);

  /// The left sides of the equations, in the order above.
  Vector<Wide> residual(const SidePoint& point) const;
  /// For each equation, the summed sizes of its terms. A residual divided by that is a componentwise
  /// backward error, in the sense of Oettli and Prager.
  Vector<double> term_sizes(const SidePoint& point) const;
  static double backward_error(const Vector<Wide>& residual, const Vector<double>& term_sizes);

  /// c^T x, or -b^T y - h^T z, without the problem's offset.
  Wide objective(const SidePoint& point) const;
  /// s = h tau - G x, for a primal side whose cones are all used as themselves.
  void derive_slack(SidePoint& point) const;

  /// The face on which those rows of the cones vanish that are below `ratio` times their size in `earlier`.
  CoordinateFace vanishing(const SidePoint& point, const SidePoint& earlier, double ratio) const;
  static void restrict(SidePoint& point, const CoordinateFace& face);
  /// See ConeMember::is_well_inside.
  bool is_well_inside(const SidePoint& point, const SidePoint& reference, double margin) const;

 private:
  struct Part {
    ConeMember<Wide> member;
    Index start;
    Index row;
    std::unique_ptr<const TabledMember> tabled;

    template <class T>
    Vector<T> of(const SidePoint& point) const {
      return point.members.segment<T>(start, member.size());
    }
  };

  /// The members, and their entries' sizes, in the coordinates of G's rows.
  Vector<Wide> rows(const SidePoint& point) const;
  Vector<double> entry_sizes(const SidePoint& point) const;
  /// Calls visit(part) for each, on all threads.
  void for_each_part(const std::function<void(const Part&)>& visit) const;

  const ConicProblem<Wide>& problem_;
  ConicSide side_;
  int tau_;
  std::vector<Part> parts_;
  /// The equations are constant + F free + C rows = 0. These are the absolute values of the three.
  Vector<double> constant_sizes_;
  SparseMatrix<double> free_sizes_;
  SparseMatrix<double> row_sizes_;
};

}  // namespace lissos
