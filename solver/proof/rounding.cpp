#include "solver/proof/rounding.hpp"

#include <algorithm>

#include "interp/base/multi_index.hpp"
#include "solver/newton/backends.hpp"
#include "solver/poly/domain.hpp"

namespace lissos {
namespace {

// The solve goes on until the residual and the gap are this share of the margin.
constexpr double kMarginShare = 0.02;

struct RoughSolution {
  std::vector<long double> unknowns;
  std::vector<Representation> pieces;
};

Polynomial member_product(Family family, const Monomial& a, const Monomial& b) {
  return Polynomial(family, a) * Polynomial(family, b);
}

ScaledProgram with_margin(ScaledProgram program, const Rational& margin) {
  for (ScaledSos& sos : program.constraints) {
    const std::vector<Monomial> members =
        graded_monomials(first_ranks(length(sos.layout.parts)), sos.layout.order);
    Polynomial sum(sos.layout.family);
    for (const Layout::Square& square : sos.layout.squares) {
      for (const int rank : square.basis) {
        if (square.constraint < 0)
          sum.add(1, member_product(sos.layout.family, members[rank], members[rank]));
      }
    }
    auto entry = sos.p.entries.begin();
    for (const Position position : entry_positions(sos.p.size, false))
      add_affine(*entry++, position.row == position.column ? -margin : 0, affine_of(sum));
  }
  return program;
}

template <class T>
std::optional<RoughSolution> solve_roughly(const ScaledProgram& program, long double margin, Run& run) {
  const Relaxation<T> relaxation(program, run.observer());
  const ConicProblem<T>& conic = relaxation.conic();
  run.require_memory(Backends<T>::direct_bytes(conic), "the certificate");
  const double weight = margin_weight(program);
  Settings<T> settings = run.settings<T>();
  settings.tolerance = kMarginShare;
  settings.measure = [&](Solution<T>& candidate) {
    T residual = 0;
    for (const auto& miss : relaxation.misses(candidate)) residual = std::max(residual, miss.on_box);
    const T gap = conic.b.isZero(0) ? T(0)
                                    : std::max(abs(conic.c.dot(candidate.x) + conic.b.dot(candidate.y)),
                                               candidate.s.dot(candidate.z));
    // In units of the margin, so that the residual decides between iterates whose gaps are small enough.
    candidate.progress.dual_residual = static_cast<double>(residual / T(margin));
    candidate.progress.gap = static_cast<double>(gap / T(margin * weight)) / 10;
    candidate.progress.primal_residual = 0;
  };
  const Solution<T> solution = InteriorPoint<T>::solve(conic, *Backends<T>::direct(conic), settings);
  if (solution.outcome == Outcome::primal_infeasible || solution.outcome == Outcome::dual_infeasible ||
      !(solution.progress.error() < 2))
    return std::nullopt;
  RoughSolution rough;
  for (Index j = 0; j < length(program.cost); ++j)
    rough.unknowns.push_back(static_cast<long double>(solution.y[j]));
  for (std::size_t k = 0; k < program.constraints.size(); ++k)
    rough.pieces.push_back(relaxation.piece(solution, k));
  return rough;
}

/// Linear equations in the unknowns, which are made to hold by changing as few of them as they need.
class Equations {
 public:
  using Form = std::map<int, Rational>;

  /// False if it contradicts the others.
  bool add(Form form) {
    std::erase_if(form, [](const auto& term) { return term.second.is_zero(); });
    for (const auto& [pivot, row] : rows_) {
      if (!form.contains(pivot)) continue;
      const Rational factor = form[pivot] / row.at(pivot);
      for (const auto& [unknown, value] : row) {
        if ((form[unknown] -= factor * value) == 0) form.erase(unknown);
      }
    }
    if (form.empty() || form.rbegin()->first == kNoUnknown) return form.empty();
    const auto size = [](const auto& term) {
      return term.first == kNoUnknown ? Rational(0) : abs(term.second);
    };
    rows_.emplace_back(std::ranges::max_element(form, {}, size)->first, form);
    return true;
  }

  void impose(std::vector<Rational>& unknowns) const {
    for (auto row = rows_.rbegin(); row != rows_.rend(); ++row) {
      Rational miss = 0;
      for (const auto& [unknown, value] : row->second)
        miss += unknown == kNoUnknown ? value : value * unknowns[unknown];
      unknowns[row->first] -= miss / row->second.at(row->first);
    }
  }

 private:
  std::vector<std::pair<int, Form>> rows_;
};

/// One piece's rounded certificate, and what it lacks.
class RoundedPiece {
 public:
  RoundedPiece(const ScaledSos& sos, const Representation& rough, const Rational& margin, long double grid)
      : sos_(sos), residuals_(sos.p.entries) {
    for (const GramBlock& block : rough.squares) add_square(block, margin, grid);
    for (const auto& [constraint, entries] : rough.multipliers) {
      ExactMultiple& multiple = identity_.multiples.emplace_back(ExactMultiple{{constraint}, {}});
      for (std::size_t e = 0; e < entries.size(); ++e) {
        Polynomial& q = multiple.entries.emplace_back(sos.layout.family);
        for (const auto& [term, value] : entries[e].terms())
          q.add_term(term, round_to_grid(approximate(value), grid, 0));
        add_affine(residuals_[e], -1, affine_of(q * sos.domain[constraint].g.entries[0]));
      }
    }
  }

  /// The coefficients that no unweighted square can make must vanish.
  bool add_equations(Equations& equations) const {
    for (const Affine& residual : residuals_) {
      std::map<Monomial, Equations::Form> forms;
      for (const auto& [unknown, p] : residual) {
        for (const auto& [term, value] : p.terms()) {
          if (!cells_.contains(term)) forms[term][unknown] = value;
        }
      }
      if (!std::ranges::all_of(forms, [&](const auto& form) { return equations.add(form.second); }))
        return false;
    }
    return true;
  }

  /// Moves the residual into the unweighted squares, from its highest terms down, and adds the result.
  bool finish(const std::vector<Rational>& unknowns, ExactIdentity& whole) {
    const std::vector<Position> positions = entry_positions(sos_.p.size, false);
    for (std::size_t e = 0; e < positions.size(); ++e) {
      Polynomial rest(sos_.layout.family);
      for (const auto& [unknown, p] : residuals_[e])
        rest.add(unknown == kNoUnknown ? 1 : unknowns[unknown], p);
      for (int degree = rest.degree(); degree >= 0; --degree) {
        for (const auto& [term, value] : Polynomial::Terms(rest.terms())) {
          if (degree_of(term) < degree) continue;
          if (!cells_.contains(term)) return false;
          const auto [k, a, b, terms] = cells_.at(term);
          ExactSquare& square = identity_.squares[k];
          const Rational amount = value * terms;
          const std::size_t i = positions[e].row * square.basis.size() + a,
                            j = positions[e].column * square.basis.size() + b;
          const Rational share = positions[e].row == positions[e].column ? amount / 2 : amount;
          square.at(i, j) += share;
          square.at(j, i) += share;
          rest.add(-amount, member_product(square.family, square.basis[a], square.basis[b]));
        }
      }
    }
    for (ExactSquare& square : identity_.squares) {
      for (Monomial& member : square.basis) member = embedded(member, sos_.coordinates);
      square.weight = picked(sos_.domain_places, square.weight);
      whole.squares.push_back(std::move(square));
    }
    for (ExactMultiple& multiple : identity_.multiples) {
      for (Polynomial& q : multiple.entries) q = embedded(q, sos_.coordinates);
      multiple.constraints = picked(sos_.domain_places, multiple.constraints);
      whole.multiples.push_back(std::move(multiple));
    }
    return true;
  }

 private:
  /// A place in an unweighted square whose product leads with a given term, and has this many terms.
  struct Cell {
    std::size_t square, a, b, terms;
  };

  void add_square(const GramBlock& block, const Rational& margin, long double grid) {
    ExactSquare square{
        {}, sos_.layout.family, block.basis, block.size, std::vector<Rational>(block.gram.size())};
    if (block.constraint >= 0) square.weight = {block.constraint};
    const std::size_t count = block.basis.size();
    // Rounding moves no eigenvalue by more than the order times the grid.
    const Rational lift = block.constraint < 0 ? margin : round_to_grid(grid, grid, 0) * square.order();
    for (std::size_t i = 0; i < square.order(); ++i) {
      for (std::size_t j = 0; j <= i; ++j)
        square.at(i, j) = square.at(j, i) = round_to_grid(block.gram(i, j), grid, 0);
      square.at(i, i) += lift;
    }
    const Symmetric<Polynomial> one{{Polynomial(Rational(1))}};
    const Symmetric<Polynomial>& g = block.constraint < 0 ? one : sos_.domain[block.constraint].g;
    const std::vector<Position> positions = entry_positions(block.size, false);
    for (std::size_t e = 0; e < positions.size(); ++e) {
      const std::size_t row = positions[e].row * count, column = positions[e].column * count;
      Polynomial sum(square.family);
      for (std::size_t a = 0; a < count; ++a) {
        for (std::size_t b = 0; b <= a; ++b) {
          const std::vector<Monomial> terms = product_terms(square.family, block.basis[a], block.basis[b]);
          const Rational share =
              (square.at(row + a, column + b) + (a == b ? Rational(0) : square.at(row + b, column + a))) /
              terms.size();
          for (const Monomial& term : terms) sum.add_term(term, share);
          if (block.constraint >= 0) continue;
          const Cell cell{identity_.squares.size(), a, b, terms.size()};
          Cell& known = cells_.try_emplace(terms[0], cell).first->second;
          if (cell.terms < known.terms) known = cell;
        }
      }
      const bool in_weight = g.size > 1;
      add_affine(residuals_[in_weight ? 0 : e], in_weight && row != column ? -2 : -1,
                 affine_of(sum * g.entries[in_weight ? e : 0]));
    }
    identity_.squares.push_back(std::move(square));
  }

  const ScaledSos& sos_;
  ExactIdentity identity_;
  std::vector<Affine> residuals_;
  std::map<Monomial, Cell> cells_;
};

}  // namespace

double margin_weight(const ScaledProgram& program) {
  double sum = 1;
  for (const ScaledSos& sos : program.constraints) {
    for (const Layout::Square& square : sos.layout.squares)
      sum += square.constraint < 0 ? length(square.basis) : 0;
  }
  return sum;
}

std::optional<ExactSolution> solve_exactly(const ScaledProgram& program, long double margin, Scalar scalar,
                                           Run& run) {
  const Rational exact_margin = round_to_grid(margin, margin, 0);
  const ScaledProgram tightened = with_margin(program, exact_margin);
  const auto rough = scalar.run([&]<class T>(T) { return solve_roughly<T>(tightened, margin, run); });
  if (!rough) return std::nullopt;

  Equations equations;
  for (const Affine& zero : program.zeros) {
    Equations::Form form;
    for (const auto& [unknown, p] : zero) form[unknown] = p.coefficient({});
    if (!equations.add(form)) return std::nullopt;
  }
  std::vector<RoundedPiece> pieces;
  long double finest = margin / 1024;
  for (std::size_t k = 0; k < program.constraints.size(); ++k) {
    run.observer().throw_if_stopped();
    double entries = 1;
    for (const GramBlock& block : rough->pieces[k].squares) entries += block.gram.size();
    finest = std::min(finest, margin / (64 * entries));
    pieces.emplace_back(program.constraints[k], rough->pieces[k], exact_margin, margin / (64 * entries));
    if (!pieces.back().add_equations(equations)) return std::nullopt;
  }
  ExactSolution solution;
  for (const long double value : rough->unknowns)
    solution.unknowns.push_back(round_to_grid(value, finest, 0));
  equations.impose(solution.unknowns);
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    solution.identities.resize(program.constraints[k].owner + 1);
    if (!pieces[k].finish(solution.unknowns, solution.identities.back())) return std::nullopt;
  }
  return solution;
}

}  // namespace lissos
