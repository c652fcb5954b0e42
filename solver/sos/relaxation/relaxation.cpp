#include "solver/sos/relaxation/relaxation.hpp"

#include <algorithm>
#include <numbers>

#include "cones/dual_sos.hpp"
#include "cones/orthant.hpp"
#include "cones/semidefinite.hpp"
#include "interp/base/limits.hpp"
#include "interp/maps/coefficient_map.hpp"
#include "interp/maps/face_map.hpp"
#include "interp/maps/matrix_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/relaxation/gram_split.hpp"
#include "solver/sos/relaxation/hermitian_basis.hpp"
#include "solver/sos/relaxation/reduced_space.hpp"
#include "solver/sos/relaxation/rule_multipliers.hpp"
#include "solver/sos/relaxation/spread_start.hpp"
#include "solver/sos/relaxation/symmetry.hpp"

namespace lissos {
namespace {

/// The factors that make the dot product of two lists of entries the trace of their matrices' product.
template <class T, class Entry>
std::vector<T> entry_weights(const Symmetric<Entry>& matrix) {
  std::vector<T> weights;
  for (const Position position : entry_positions(matrix.size, matrix.hermitian)) {
    weights.push_back(position.row == position.column ? 1 : sqrt(T(2)));
  }
  return weights;
}

/// A nonnegative number times a scalar weight needs no SOS cone.
bool is_plain_number(const ScaledSos& sos, const Layout::Square& square) {
  return square.degree == 0 && matrix_size_of(sos, square) == 1 && !square.split;
}

/// The squares in the order of their cones: the plain numbers last, as one orthant.
std::vector<const Layout::Square*> squares_in_cone_order(const ScaledSos& sos) {
  std::vector<const Layout::Square*> squares;
  for (const Layout::Square& square : sos.layout.squares) squares.push_back(&square);
  std::stable_partition(squares.begin(), squares.end(),
                        [&](const Layout::Square* square) { return !is_plain_number(sos, *square); });
  return squares;
}

}  // namespace

int matrix_size_of(const ScaledSos& sos, const Layout::Square& square) {
  return sos.p.size * (square.constraint < 0 ? 1 : sos.domain[square.constraint].g.size);
}

Index gram_order_of(const ScaledSos& sos, const Layout::Square& square) {
  return square.face ? length(square.face->columns) : matrix_size_of(sos, square) * length(square.basis);
}

std::vector<Index> block_orders_of(const ScaledSos& sos, const Layout::Square& square) {
  if (!square.split) return {gram_order_of(sos, square)};
  std::vector<Index> orders;
  for (const GramSplit::Block& block : square.split->blocks()) orders.push_back(length(block));
  return orders;
}

/// Writes c + A^T y + G^T z = 0 as: p's known part, plus the unknowns' parts, minus the certificate, is 0.
template <class T>
class Relaxation<T>::Assembler {
 public:
  Assembler(const ScaledProgram& program, const std::vector<std::shared_ptr<Space<T>>>& spaces)
      : rows_(length(program.cost)) {
    for (std::size_t k = 0; k < spaces.size(); ++k) add_constraint(program.constraints[k], *spaces[k]);
    for (const Affine& zero : program.zeros) {
      add_affine(zero, 1, [](const Polynomial& p) { return Row{{0, nearest<T>(p.coefficient({}))}}; });
      ++columns_;
    }
    problem.c = Vector<T>::Zero(columns_);
    for (const auto& [column, value] : c_) problem.c[column] += value;
    problem.a = sparse_from(rows_, columns_, a_);
    problem.b = Vector<T>::Zero(rows_);
    for (Index j = 0; j < length(program.cost); ++j) problem.b[j] = nearest<T>(program.cost[j]);
    problem.g = sparse_from(cone_rows_, columns_, g_);
    problem.h = Vector<T>::Zero(cone_rows_);
    if (!spread_x_.empty()) problem.start_scale = start_scale();
  }

  ConicProblem<T> problem;
  std::vector<Place> places;

 private:
  using Row = typename Space<T>::Row;

  template <class Coordinates>
  void add_affine(const Affine& entry, T weight, Coordinates coordinates) {
    for (const auto& [unknown, p] : entry) {
      for (const auto& [i, value] : coordinates(p)) {
        if (unknown == kNoUnknown) {
          c_.emplace_back(columns_ + i, weight * value);
        } else {
          a_.emplace_back(unknown, columns_ + i, weight * value);
        }
      }
    }
  }

  void add_constraint(const ScaledSos& sos, Space<T>& space) {
    Place place{columns_, rows_, dual_variables_, 0};
    const std::vector<T> weights = entry_weights<T>(sos.p);
    for (std::size_t e = 0; e < weights.size(); ++e) {
      add_affine(sos.p.entries[e], weights[e], [&](const Polynomial& p) { return space.coordinates(p); });
      for (const Layout::Multiple& multiple : sos.layout.multiples) {
        for (const auto& [i, value] : space.coordinates(multiple.product))
          a_.emplace_back(rows_, columns_ + i, -weights[e] * value);
        ++rows_;
      }
      columns_ += space.dimension();
    }

    const PointMeasure spread = start_of(sos, space, place.column);
    Index numbers = 0;
    for (const Layout::Square* square : squares_in_cone_order(sos)) {
      if (is_plain_number(sos, *square)) {
        add_square_rows(sos, *square, space, place.column, 1);
        ++numbers;
        continue;
      }
      if (square->split) {
        add_blocks(*square->split, cell_rows(sos, *square, space), place.column);
        continue;
      }
      const int m = matrix_size_of(sos, *square);
      MapPointer<T> map =
          square->degree == 0 && !has_complex(sos.layout.parts) ? constant_map(m) : space.map(*square, m);
      const Index entries = length(entry_positions(m, has_complex(sos.layout.parts)));
      add_square_rows(sos, *square, space, place.column, map->dimension() / entries);
      if (square->face) map = std::make_shared<FaceMap<T>>(map, face_matrix<T>(*square->face));
      const Polynomial g =
          square->constraint < 0 ? Polynomial(Rational(1)) : sos.domain[square->constraint].g.entries[0];
      Vector<T> start = m == 1 ? space.cone_start(g) : Vector<T>();
      if (!spread.empty() && square->degree > 0) start = on_diagonal(sos, space, spread.weighted(g));
      add_cone(std::make_shared<DualSosCone<T>>(map, std::move(start)));
    }
    if (numbers > 0) add_cone(std::make_shared<Orthant<T>>(numbers));
    place.dual_variables = dual_variables_ - place.dual_variable;
    places.push_back(place);
  }

  /// The measure's moments times the identity matrix.
  static Vector<T> on_diagonal(const ScaledSos& sos, const Space<T>& space, const PointMeasure& measure) {
    const Vector<T> own = space.point_masses(measure.points, measure.masses);
    const std::vector<Position> positions = entry_positions(sos.p.size, false);
    Vector<T> all = Vector<T>::Zero(length(positions) * own.size());
    for (Index e = 0; e < length(positions); ++e) {
      if (positions[e].row == positions[e].column) all.segment(e * own.size(), own.size()) = own;
    }
    return all;
  }

  /// The constraint's spread start, if it has one. Only wide arithmetic can hold the range of its moments.
  PointMeasure start_of(const ScaledSos& sos, const Space<T>& space, Index column) {
    if (!std::is_same_v<T, Wide> || space.oracle() == OracleKind::coefficient) return {};
    PointMeasure measure = spread_start(sos);
    if (measure.empty()) return {};
    for (const T& value : on_diagonal(sos, space, measure)) spread_x_.emplace_back(column++, value);
    return measure;
  }

  /// The factor that makes A x as large as b at the spread starts.
  T start_scale() const {
    Vector<T> x = Vector<T>::Zero(columns_);
    for (const auto& [column, value] : spread_x_) x[column] = value;
    const T scale = problem.b.norm() / Vector<T>(problem.a * x).norm();
    return scale > 0 && isfinite(scale) ? scale : T(1);
  }

  static MapPointer<T> constant_map(int m) {
    return std::make_shared<MatrixMap<T>>(std::make_shared<CoefficientMap<T>>(ProductTable::complete(0, 0)),
                                          m);
  }

  /// The rows of G for one square: `rows` for each pair of an entry of p and an entry of the weight.
  void add_square_rows(const ScaledSos& sos, const Layout::Square& square, const Space<T>& space,
                       Index column, Index rows) {
    const Symmetric<Polynomial> one{{Polynomial(Rational(1))}};
    const Symmetric<Polynomial>& g = square.constraint < 0 ? one : sos.domain[square.constraint].g;
    const std::vector<T> weights = entry_weights<T>(g);
    for (std::size_t w = 0; w < weights.size(); ++w) {
      Triplets<T> localizer;
      if (square.degree > 0 || rows > 1) {
        localizer = space.localizer(g.entries[w], square, rows);
      } else {
        for (const auto& [i, value] : space.coordinates(g.entries[w])) localizer.emplace_back(0, i, value);
      }
      for (Index e = 0; e < length(sos.p.entries); ++e, cone_rows_ += rows) {
        for (const auto& entry : localizer) {
          g_.emplace_back(cone_rows_ + entry.row(), column + e * space.dimension() + entry.col(),
                          -weights[w] * entry.value());
        }
      }
    }
  }

  /// The entries of a split square's localizing matrix, for each of its cells.
  static std::vector<Row> cell_rows(const ScaledSos& sos, const Layout::Square& square,
                                    const Space<T>& space) {
    const Layout& layout = sos.layout;
    const std::vector<Monomial> basis = picked(layout.members(), square.basis);
    const auto count = static_cast<int>(basis.size());
    Symmetric<Polynomial> g{{Polynomial(layout.family, {})}};
    if (square.constraint >= 0)
      g = sos.domain[square.constraint].g.mapped([&](const Polynomial& p) { return layout.normal_form(p); });
    std::vector<Row> rows;
    for (const auto& [i, j] : square.split->cells()) {
      rows.push_back(space.coordinates(Polynomial(layout.family, basis[i % count]) *
                                       Polynomial(layout.family, basis[j % count]) *
                                       g.entries[triangle_index(g.size, i / count, j / count)]));
    }
    return rows;
  }

  /// A semidefinite cone for each V_k^T M V_k.
  void add_blocks(const GramSplit& split, const std::vector<Row>& cells, Index column) {
    std::vector<T> sums(cells.size(), T(0));
    std::vector<Index> seen_in(cells.size(), -1);
    for (const GramSplit::Block& block : split.blocks()) {
      for (std::size_t b = 0; b < block.size(); ++b) {
        for (std::size_t a = b; a < block.size(); ++a, ++cone_rows_) {
          poll_limits();
          std::vector<int> touched;
          for (const auto& [j, right] : block[b]) {
            for (const auto& [i, left] : block[a]) {
              const int cell = split.cell_at(i, j);
              if (std::exchange(seen_in[cell], cone_rows_) != cone_rows_) touched.push_back(cell);
              sums[cell] += T(left) * T(right);
            }
          }
          for (const int cell : touched) {
            const T weight = std::exchange(sums[cell], T(0)) * (a == b ? T(1) : sqrt(T(2)));
            for (const auto& [i, value] : cells[cell])
              g_.emplace_back(cone_rows_, column + i, -weight * value);
          }
        }
      }
      add_cone(std::make_shared<SemidefiniteCone<T>>(length(block)));
    }
  }

  void add_cone(ConePointer<T> cone) {
    dual_variables_ += cone->dual_dimension();
    problem.cones.push_back({std::move(cone), false});
  }

  Index rows_;
  Index columns_ = 0;
  Index cone_rows_ = 0;
  Index dual_variables_ = 0;
  Row c_;
  Row spread_x_;
  Triplets<T> a_;
  Triplets<T> g_;
};

template <class T>
Relaxation<T>::Relaxation(const ScaledProgram& program, const Observer& observer, bool in_coefficients)
    : program_(program) {
  // Constraints of one shape share their points, tables and plans.
  std::map<std::tuple<std::vector<Part>, int, OracleKind, Family, bool>,
           std::pair<std::shared_ptr<Space<T>>, std::shared_ptr<Space<T>>>>
      known;
  std::vector<std::shared_ptr<Space<T>>> checking;
  for (const ScaledSos& sos : program.constraints) {
    observer.throw_if_stopped();
    const OracleKind oracle = in_coefficients ? OracleKind::coefficient : sos.oracle;
    auto& [space, checker] = known[{sos.layout.parts, sos.layout.is_reduced ? -1 : sos.layout.order, oracle,
                                    sos.layout.family, sos.layout.has_phase_symmetry}];
    if (!space || sos.layout.is_reduced) {
      space = Spaces<T>::make(sos.layout, oracle, observer);
      checker = space->checking_space();
    }
    spaces_.push_back(space);
    checking.push_back(checker);
  }
  if (checking != spaces_) check_ = std::move(Assembler(program, checking).problem);
  Assembler assembled(program, spaces_);
  conic_ = std::move(assembled.problem);
  places_ = std::move(assembled.places);
}

template <class T>
Vector<T> Relaxation<T>::mapped_by_spaces(Vector<T> whole,
                                          Vector<T> (Space<T>::*map)(VectorIn<T>) const) const {
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const Index size = spaces_[k]->dimension();
    for (Index e = 0; e < length(program_.constraints[k].p.entries); ++e) {
      auto part = whole.segment(places_[k].column + e * size, size);
      part = (*spaces_[k].*map)(part);
    }
  }
  return whole;
}

template <class T>
ExactProblem<T> Relaxation<T>::exact() const {
  if (std::ranges::any_of(program_.constraints,
                          [](const ScaledSos& sos) { return has_complex(sos.layout.parts); }))
    return {};
  ExactProblem<T> exact{[this] { return Relaxation<Wide>(program_, Observer(), true).conic(); }};
  if (!check_) return exact;
  exact.to_moments = [this](const Vector<T>& x) { return mapped_by_spaces(x, &Space<T>::term_moments); };
  exact.to_values = [this](const Vector<T>& p) { return mapped_by_spaces(p, &Space<T>::from_coefficients); };
  return exact;
}

template <class T>
std::vector<typename Relaxation<T>::Violation> Relaxation<T>::violations(const Solution<T>& solution) const {
  const bool estimating = solution.dual_variable.size() == 0;
  const ConicProblem<T>& check = check_ && !estimating ? *check_ : conic_;
  const bool ray = solution.outcome == Outcome::primal_infeasible;
  const std::vector<ConeSpan> spans = cone_spans(check.cones);
  Vector<T> z = estimating ? solution.z : Vector<T>(check.h.size());
  for (std::size_t k = 0; k < spans.size() && !estimating; ++k) {
    check.cones[k].cone->project(
        solution.dual_variable.segment(spans[k].dual_variable, spans[k].dual_variables),
        z.segment(spans[k].row, spans[k].rows));
  }
  Vector<T> certificate = check.g.transpose() * z;
  Vector<T> residual = certificate + (ray ? 0 : 1) * check.c;
  residual.noalias() += check.a.transpose() * solution.y;
  if (estimating) {
    for (Vector<T>* values : {&residual, &certificate})
      *values = mapped_by_spaces(*values, &Space<T>::rough_coefficients);
  }

  std::vector<Violation> all;
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const Space<T>& space = *spaces_[k];
    const Symmetric<Affine>& p = program_.constraints[k].p;
    const Index size = space.dimension();
    const auto part = [&](const Vector<T>& whole, Index e) {
      return whole.segment(places_[k].column + e * size, size);
    };
    const std::vector<Position> positions = entry_positions(p.size, p.hermitian);
    Vector<T> trace = Vector<T>::Zero(size);
    for (Index e = 0; e < length(positions) && !ray; ++e) {
      if (positions[e].row == positions[e].column) trace += part(solution.x, e);
    }
    const Vector<T> none = Vector<T>::Zero(size);
    Violation violation{0, 0, space.mass(trace)};
    const auto bound = [&](Index e, const Vector<T>& functional) -> T {
      // The second term is for the rounding of the data and of this very sum.
      return space.residual_bound(part(residual, e), functional) +
             std::numeric_limits<T>::epsilon() * space.residual_bound(part(certificate, e), functional);
    };
    for (Index e = 0; e < length(positions); ++e) {
      violation.on_box += bound(e, none);
      violation.residual += bound(e, trace);
    }
    all.push_back(violation);
  }
  return all;
}

template <class T>
std::vector<Matrix<T>> Relaxation<T>::grams(const Solution<T>& solution, std::size_t k) const {
  const ScaledSos& sos = program_.constraints[k];
  std::vector<Matrix<T>> all(sos.layout.squares.size());
  const T* entries = solution.dual_variable.data() + places_[k].dual_variable;
  for (const Layout::Square* square : squares_in_cone_order(sos)) {
    if (square->split) {
      all[square - sos.layout.squares.data()] = square->split->joined(entries);
      continue;
    }
    const bool hermitian = has_complex(sos.layout.parts) && !is_plain_number(sos, *square);
    const Index side = (hermitian ? 2 : 1) * gram_order_of(sos, *square);
    all[square - sos.layout.squares.data()] = Eigen::Map<const Matrix<T>>(entries, side, side);
    entries += side * side;
  }
  return all;
}

template <class T>
DiagonalRatios Relaxation<T>::diagonal_ratios(const Solution<T>& solution, std::size_t k) const {
  const ScaledSos& sos = program_.constraints[k];
  DiagonalRatios all;
  if (sos.layout.family != Family::monomial || has_complex(sos.layout.parts)) return all;
  const std::vector<Monomial> members = sos.layout.members();
  const std::vector<Matrix<T>> own = grams(solution, k);
  const std::vector<Position> positions = entry_positions(sos.p.size, false);
  for (std::size_t s = 0; s < own.size(); ++s) {
    const Layout::Square& square = sos.layout.squares[s];
    for (Index e = 0; e < length(positions) && square.constraint < 0 && !square.face; ++e) {
      if (positions[e].row != positions[e].column) continue;
      all.emplace_back();
      for (Index i = positions[e].row * length(square.basis); const int rank : square.basis) {
        const auto moment =
            spaces_[k]->coordinates({Family::monomial, members[rank] * members[rank]})[0].first;
        const T ratio = solution.x[places_[k].column + e * spaces_[k]->dimension() + moment] / own[s](i, i);
        if (ratio > 0 && isfinite(ratio))
          all.back().emplace_back(members[rank], std::log2(static_cast<double>(ratio)));
        ++i;
      }
    }
  }
  return all;
}

template <class T>
Representation Relaxation<T>::piece(const Solution<T>& solution, std::size_t k) const {
  const ScaledSos& sos = program_.constraints[k];
  const Place& place = places_[k];
  const std::vector<Monomial> members = sos.layout.members();
  Representation result;
  const std::vector<Matrix<T>> own = grams(solution, k);
  for (const Layout::Square* square : squares_in_cone_order(sos)) {
    GramBlock block{square->constraint, picked(members, square->basis), matrix_size_of(sos, *square), {}, {}};
    const Index n = block.size * length(block.basis);
    block.gram = own[square - sos.layout.squares.data()].template cast<long double>();
    if (square->face)
      block.gram = FaceMap<Extended>(nullptr, face_matrix<Extended>(*square->face)).lifted(block.gram);
    if constexpr (std::is_same_v<T, Wide>) {
      if (block.gram.rows() == n) {
        block.bits = Wide::bits();
        block.wide = own[square - sos.layout.squares.data()];
        if (square->face) block.wide = FaceMap<T>(nullptr, face_matrix<T>(*square->face)).lifted(block.wide);
      }
    }
    if (block.gram.rows() == 2 * n) {
      block.imaginary = block.gram.bottomLeftCorner(n, n) - block.gram.topRightCorner(n, n);
      block.gram = (block.gram.topLeftCorner(n, n) + block.gram.bottomRightCorner(n, n)).eval();
    }
    result.squares.push_back(std::move(block));
  }

  Index row = place.row;
  for (std::size_t e = 0; e < sos.p.entries.size(); ++e) {
    for (const Layout::Multiple& multiple : sos.layout.multiples) {
      result.multipliers.try_emplace(multiple.constraint, sos.p.entries.size())
          .first->second[e]
          .add(exactly(solution.y[row++]), multiple.factor);
    }
  }
  return result;
}

template <class T>
ChebyshevMoments Relaxation<T>::moments(const Vector<T>& x, std::size_t k, Index entry) const {
  const ScaledSos& sos = program_.constraints[k];
  const Index size = spaces_[k]->dimension();
  ChebyshevMoments moments =
      spaces_[k]->moments(x.segment(places_[k].column + entry * size, size) / entry_weights<T>(sos.p)[entry]);
  if (sos.layout.family == Family::monomial) convert_from_monomials(moments);
  return moments;
}

template <class T>
std::vector<Representation> Relaxation<T>::representations(const Solution<T>& solution) const {
  const std::vector<ScaledSos>& pieces = program_.constraints;
  std::vector<Representation> all(pieces.empty() ? 0 : pieces.back().owner + 1);
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    const ScaledSos& sos = pieces[k];
    Representation own = piece(solution, k);
    average_over_group(own, sos.layout.symmetries, sos.layout.family);
    if (sos.layout.quotient) add_rule_multipliers(own, sos);
    if (sos.layout.family == Family::monomial) convert_from_monomials(own);
    merge_piece(all[sos.owner], std::move(own), sos.coordinates, sos.domain_places);
    const bool alone = sos.layout.cliques.size() <= 1 && (k == 0 || pieces[k - 1].owner != sos.owner) &&
                       (k + 1 == pieces.size() || pieces[k + 1].owner != sos.owner);
    for (Index e = 0; alone && e < length(sos.p.entries); ++e)
      all[sos.owner].moments.push_back(moments(solution.x, k, e));
  }
  return all;
}

template <class T>
std::vector<Functional> Relaxation<T>::functionals(const Vector<T>& x) const {
  const std::vector<ScaledSos>& pieces = program_.constraints;
  std::vector<Functional> all(pieces.empty() ? 0 : pieces.back().owner + 1);
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    const Layout& layout = pieces[k].layout;
    Functional& functional = all[pieces[k].owner];
    if (layout.cliques.empty()) {
      functional.push_back({pieces[k].coordinates, moments(x, k, 0)});
      continue;
    }
    const Vector<double> own = x.segment(places_[k].column, spaces_[k]->dimension()).template cast<double>();
    for (const std::vector<int>& clique : layout.cliques) {
      functional.push_back({clique, listed_moments(layout, own, clique, 1)});
      if (layout.family == Family::monomial) convert_from_monomials(functional.back().moments);
    }
  }
  return all;
}

Cost relaxation_cost(std::span<const LayoutSize> sizes, double unknowns, OracleKind wanted,
                     std::size_t scalar_bytes) {
  // The stepper holds about this many vectors of dual variables at once, and a sparse entry is stored about
  // this often.
  constexpr double kDualVariableCopies = 20;
  constexpr double kSparseCopies = 5;
  const auto scalar = static_cast<double>(scalar_bytes);
  Cost cost;
  double search = 0;
  double rows = unknowns;
  for (const LayoutSize& size : sizes) {
    const OracleKind oracle = resolve_oracle(wanted, size);
    const double order = size.entries * size.terms;
    const double own_rows = size.multiples + std::min(unknowns, order);
    const double squares = size.full_squares + size.lower_squares;
    const double table =
        size.basis * size.basis * std::min(std::exp2(std::min(size.variables, size.order)), 8.0) / 2;
    rows += size.multiples;
    cost.bytes += scalar * (order * order + size.largest_cone * size.largest_cone +
                            kDualVariableCopies * size.gram_entries +
                            (oracle == OracleKind::coefficient ? 2 : kSparseCopies) * own_rows * order) +
                  48 * table;
    if (oracle != OracleKind::coefficient) {
      cost.bytes += scalar * size.terms * size.basis * (oracle == OracleKind::dct ? 1 : 4) * size.entries;
      search = std::max(search, size.hermitian ? 48 * size.terms * size.terms
                                               : lattice_search_bytes(size.variables, size.order));
    }
    cost.flops += order * order * (order / 3 + 2 * own_rows + 200 * squares) + 60 * size.cubed_sides;
  }
  cost.bytes = std::max(cost.bytes + scalar * rows * rows, search);
  cost.flops += rows * rows * rows / 3;
  // Counts past the range of double give infinity times 0.
  if (std::isnan(cost.bytes)) cost.bytes = std::numeric_limits<double>::infinity();
  return cost;
}

LISSOS_INSTANTIATE(Relaxation);

}  // namespace lissos
