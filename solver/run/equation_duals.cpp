#include "solver/run/equation_duals.hpp"

#include <algorithm>

#include "interp/linalg/lapack.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/presolve/linear_forms.hpp"

namespace lissos {
namespace {

// The gradient must be matched to this share of its terms.
constexpr double kLargestMisfit = 1e-5;
constexpr double kRankTolerance = 1e-12;

[[noreturn]] void refuse_duals(const std::string& cause) {
  throw Error(Fault::state, "the equations have no duals: " + cause);
}

/// Takes each constraint's functional from the gradient, and returns the size of the largest term.
double subtract_moments(const Statement& statement, const Result& result, Vector<double>& gradient) {
  double largest = gradient.cwiseAbs().maxCoeff();
  for (const auto& [k, certificate] : result.certificates) {
    const Symmetric<Affine>& p = statement.requirements[k].p;
    if (certificate.terms.moments.size() != p.entries.size() || has_complex(certificate.parts) || p.hermitian)
      refuse_duals("cliques and Hermitian squares have no real moments");
    Rescaler rescale(certificate.box);
    for (std::size_t e = 0; const Position position : entry_positions(p.size, false)) {
      const ChebyshevMoments& moments = certificate.terms.moments[e];
      for (const auto& [unknown, part] : p.entries[e++]) {
        if (unknown == kNoUnknown) continue;
        if (part.degree() > 2 * moments.order) refuse_duals("the moments lack a degree of the constraints");
        const double value = (position.row == position.column ? 1 : 2) *
                             moment_at(moments, rescale(renumber(part, certificate.coordinates)));
        gradient[unknown] -= value;
        largest = std::max(largest, std::abs(value));
      }
    }
  }
  return largest;
}

}  // namespace

EquationDuals equation_duals(const Formulation& formulation, const Result& result, const Run& run) {
  const Statement& statement = formulation.statement;
  if (result.verdict().status() != Status::optimal) refuse_duals("the result is not optimal");
  if (formulation.objective || !formulation.conditions.empty())
    refuse_duals("the program must be polynomial, rational, and linear in its unknowns");
  std::vector<std::pair<std::size_t, Monomial>> owners;
  std::vector<LinearForm> forms;
  const auto add_identity = [&](std::size_t k, const Affine& identity) {
    for (auto& [monomial, form] : monomial_coefficients(identity)) {
      owners.emplace_back(k, monomial);
      forms.push_back(std::move(form));
    }
  };
  for (std::size_t k = 0; k < statement.requirements.size(); ++k) {
    if (statement.requirements[k].relation == Relation::zero)
      add_identity(k, statement.requirements[k].p.entries[0]);
  }
  if (forms.empty() || statement.unknowns.empty()) return {};
  const Index rows = statement.scalar_unknowns(), columns = length(forms);
  run.require_memory(3.0 * sizeof(double) * static_cast<double>(rows * columns), "the duals");

  Vector<double> gradient = Vector<double>::Zero(rows);
  for (const auto& [unknown, p] : statement.objective) {
    if (unknown != kNoUnknown) gradient[unknown] = result.sign * nearest<double>(p.coefficient({}));
  }
  const double size = subtract_moments(statement, result, gradient);
  Matrix<double> equations = Matrix<double>::Zero(rows, columns);
  for (Index i = 0; i < columns; ++i) {
    for (const auto& [unknown, value] : forms[i]) {
      if (unknown != kNoUnknown) equations(unknown, i) = nearest<double>(value);
    }
  }
  const Vector<double> duals = least_squares(equations, gradient, kRankTolerance);
  if (has_unknowns(statement.objective) &&
      !((equations * duals - gradient).cwiseAbs().maxCoeff() <= kLargestMisfit * size))
    refuse_duals("they are not attained, as happens where a program has no interior");
  EquationDuals all;
  for (Index i = 0; i < columns; ++i)
    all[owners[i].first][owners[i].second] =
        has_unknowns(statement.objective) ? result.sign * duals[i] + 0.0 : 0;
  return all;
}

}  // namespace lissos
