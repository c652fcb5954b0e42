#include "solver/reduce/presolve/presolve.hpp"

#include <stdexcept>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/presolve/moment_equations.hpp"

namespace lissos {
namespace {

// The moments' equations are examined if their dense factorization takes no more flops than this, or than
// the second number of iterations.
constexpr double kUnnoticedPresolveFlops = 1e8;
constexpr double kPresolveIterations = 2;

bool has_scalar_squares(const ScaledSos& sos) {
  return !has_complex(sos.layout.parts) && !sos.layout.quotient &&
         std::ranges::all_of(sos.layout.squares, [&](const Layout::Square& square) {
           return !square.split && matrix_size_of(sos, square) == 1;
         });
}

/// Takes these members out of the square's basis, or these columns out of its face. They ascend.
void drop_gram_rows(ScaledSos& sos, Layout::Square& square, const std::vector<Index>& rows) {
  Face face = square.face ? *square.face : Face();
  for (auto row = rows.rbegin(); row != rows.rend(); ++row) {
    if (square.face) face.columns.erase(face.columns.begin() + *row);
    if (!square.face) square.basis.erase(square.basis.begin() + *row);
  }
  if (square.face) square.face = std::make_shared<const Face>(std::move(face));
  // On points, the moments that no square makes any more would leave the Newton matrix singular.
  sos.oracle = OracleKind::coefficient;
}

void drop_empty_squares(ScaledSos& sos) {
  std::erase_if(sos.layout.squares,
                [&](const Layout::Square& square) { return gram_order_of(sos, square) == 0; });
}

/// Holds the square to the polynomials that vanish at the point. False if all of its do.
bool vanish_at(ScaledSos& sos, Layout::Square& square, const std::vector<Rational>& point) {
  std::vector<Rational> members;
  for (const Monomial& member : picked(sos.layout.members(), square.basis))
    members.push_back(evaluate_exactly({sos.layout.family, member}, point));
  Face face = square.face ? *square.face : Face();
  for (std::size_t j = 0; j < members.size() && !square.face; ++j)
    face.columns.emplace_back(members.size())[j] = 1;
  std::vector<Rational> values;
  for (const std::vector<Rational>& column : face.columns) {
    Rational& sum = values.emplace_back(0);
    for (std::size_t i = 0; i < column.size(); ++i) {
      if (column[i] != 0) sum += column[i] * members[i];
    }
  }
  const auto is_zero = [](const Rational& value) { return value == 0; };
  if (std::ranges::all_of(values, is_zero)) return false;
  const auto pivot =
      std::ranges::max_element(values, {}, [](const Rational& value) { return abs(value); }) - values.begin();
  if (std::ranges::count_if(values, is_zero) + 1 < length(values)) {
    for (Index j = 0; j < length(values); ++j) {
      for (std::size_t i = 0; i < members.size() && j != pivot && values[j] != 0; ++i) {
        if (face.columns[pivot][i] != 0)
          face.columns[j][i] -= values[j] / values[pivot] * face.columns[pivot][i];
      }
    }
    square.face = std::make_shared<const Face>(std::move(face));
  }
  drop_gram_rows(sos, square, {pivot});
  return true;
}

bool hold_to_zeros(ScaledSos& sos, const std::vector<std::vector<Rational>>& zeros) {
  bool changed = false;
  for (const std::vector<Rational>& zero : zeros) {
    const std::vector<Rational> point = picked(zero, sos.coordinates);
    for (Layout::Square& square : sos.layout.squares) {
      if (square.constraint < 0 || evaluate_exactly(sos.domain[square.constraint].g.entries[0], point) > 0)
        changed |= vanish_at(sos, square, point);
    }
    drop_empty_squares(sos);
  }
  return changed;
}

/// Squares cannot cancel each other's terms of the highest degree, if each weight's own are a positive
/// constant or, in one variable, have one sign.
bool drop_highest_degree(ScaledSos& sos) {
  Layout& layout = sos.layout;
  const std::vector<Monomial> members = layout.members();
  const auto weight_degree = [&](const Layout::Square& square) {
    return square.constraint < 0 ? 0 : total_degree(sos.domain[square.constraint].g);
  };
  const auto reach = [&](const Layout::Square& square) { return weight_degree(square) + 2 * square.degree; };
  int others = -1, highest = -1;
  for (const Affine& entry : sos.p.entries) {
    for (const auto& part : entry) others = std::max(others, part.second.degree());
  }
  for (const Layout::Multiple& multiple : layout.multiples)
    others = std::max(others, multiple.product.degree());
  for (const Layout::Square& square : layout.squares) highest = std::max(highest, reach(square));
  if (highest <= others) return false;

  std::set<int> signs;
  for (const Layout::Square& square : layout.squares) {
    if (reach(square) < highest) continue;
    if (square.face || square.split ||
        (square.constraint >= 0 && (layout.parts.size() > 1 || sos.domain[square.constraint].g.size > 1)))
      return false;
    signs.insert(square.constraint < 0
                     ? 1
                     : sos.domain[square.constraint].g.entries[0].terms().rbegin()->second.sign());
  }
  if (signs.size() > 1) return false;
  for (Layout::Square& square : layout.squares) {
    if (reach(square) < highest) continue;
    std::erase_if(square.basis, [&](int rank) { return degree_of(members[rank]) == square.degree; });
    --square.degree;
  }
  drop_empty_squares(sos);
  sos.oracle = OracleKind::coefficient;
  return true;
}

/// At least the flops of an iteration.
double least_iteration_flops(const ScaledProgram& program, const MomentEquations& equations) {
  double flops = 0;
  for (std::size_t k = 0; k < program.constraints.size(); ++k) {
    const ScaledSos& sos = program.constraints[k];
    const double moments =
        length(sos.p.entries) *
        (sos.layout.is_reduced
             ? length(sos.layout.support)
             : count_multi_indices(static_cast<int>(sos.layout.parts.size()), 2 * sos.layout.order));
    flops += pow(moments + std::min<double>(equations.rows_on(k), moments), 3) / 3;
  }
  return flops;
}

void free_the_moments(ScaledProgram& program) try {
  if (std::ranges::any_of(program.constraints, [](const ScaledSos& sos) {
        return sos.layout.quotient || has_complex(sos.layout.parts) || !sos.layout.symmetries.empty();
      }))
    return;
  MomentEquations equations(program);
  const double rows = equations.rows(),
               flops = rows * rows * (static_cast<double>(equations.columns()) + rows);
  if (flops >
      std::max(kUnnoticedPresolveFlops, kPresolveIterations * least_iteration_flops(program, equations)))
    return;
  equations.factor();
  for (std::size_t k = 0; k < program.constraints.size(); ++k) {
    ScaledSos& sos = program.constraints[k];
    if (!has_scalar_squares(sos)) continue;
    for (Layout::Square& square : sos.layout.squares) {
      // The products of v and the basis are independent, and each takes an equation.
      if (equations.rows_on(k) < gram_order_of(sos, square)) continue;
      const std::vector<Index> redundant = equations.redundant_rows(k, square);
      if (redundant.empty()) continue;
      drop_gram_rows(sos, square, redundant);
      program.structure.insert("absorbed squares");
    }
    drop_empty_squares(sos);
  }
  for (const int unknown : equations.redundant_unknowns()) {
    program.zeros.push_back({{unknown, Polynomial(Rational(1))}});
    program.structure.insert("idle unknowns");
  }
} catch (const std::domain_error&) {
  // The data have no residues, and stay as they are.
}

}  // namespace

void presolve(ScaledProgram& program, const std::vector<std::vector<std::vector<Rational>>>& zeros) {
  const std::size_t reductions = program.structure.size();
  for (ScaledSos& sos : program.constraints) {
    if (has_complex(sos.layout.parts) || sos.layout.quotient || !sos.layout.symmetries.empty()) continue;
    while (!sos.layout.is_reduced && drop_highest_degree(sos)) program.structure.insert("Newton polytope");
    if (has_scalar_squares(sos) && hold_to_zeros(sos, zeros[sos.owner]))
      program.structure.insert("forced zeros");
  }
  free_the_moments(program);
  program.was_degenerate = program.structure.size() > reductions;
}

}  // namespace lissos
