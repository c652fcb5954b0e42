#include "solver/poly/problem.hpp"

#include <algorithm>

namespace lissos {

std::vector<Part> coordinate_parts(const std::vector<Variable>& variables) {
  std::vector<Part> parts;
  for (const Variable& variable : variables) {
    parts.push_back(variable.complex ? Part::real : Part::whole);
    if (variable.complex) parts.push_back(Part::imaginary);
  }
  return parts;
}

std::vector<Position> entry_positions(int size, bool hermitian) {
  std::vector<Position> positions;
  for (int column = 0; column < size; ++column) {
    for (int row = column; row < size; ++row) {
      positions.push_back({row, column, false});
      if (hermitian && row > column) positions.push_back({row, column, true});
    }
  }
  return positions;
}

void add_affine(Affine& sum, const Rational& factor, const Affine& other) {
  for (const auto& [unknown, p] : other) {
    const auto place = sum.try_emplace(unknown).first;
    place->second.add(factor, p);
    if (place->second.is_zero()) sum.erase(place);
  }
}

Affine affine_of(Polynomial p) {
  Affine result;
  if (!p.is_zero()) result.emplace(kNoUnknown, std::move(p));
  return result;
}

Polynomial known_part(const Affine& a) { return a.contains(kNoUnknown) ? a.at(kNoUnknown) : Polynomial(); }

bool has_variables(const Affine& a) {
  return std::ranges::any_of(a, [](const auto& part) { return !part.second.is_constant(); });
}

Symmetric<Affine> real_form(const Symmetric<Affine>& matrix) {
  if (!matrix.hermitian) return matrix;
  const int m = matrix.size;
  Symmetric<Affine> result{std::vector<Affine>(m * (2 * m + 1)), 2 * m, false};
  const auto at = [&](int row, int column) -> Affine& {
    return result.entries[column * (4 * m - column - 1) / 2 + row];
  };
  auto entry = matrix.entries.begin();
  for (const auto [i, j, imaginary] : entry_positions(m, true)) {
    add_affine(imaginary ? at(m + i, j) : at(i, j), 1, *entry);
    add_affine(imaginary ? at(m + j, i) : at(m + i, m + j), imaginary ? -1 : 1, *entry++);
  }
  return result;
}

Symmetric<Polynomial> real_form(const Symmetric<Polynomial>& matrix) {
  return matrix.hermitian ? real_form(matrix.mapped(affine_of)).mapped(known_part) : matrix;
}

int Statement::coordinates() const {
  return variables.empty() ? 0 : variables.back().coordinate + (variables.back().complex ? 2 : 1);
}

bool Statement::is_sos_program() const {
  return !unknowns.empty() ||
         std::ranges::any_of(requirements, [](const Requirement& r) { return r.relation == Relation::sos; });
}

PolynomialProblem Statement::polynomial_problem() const {
  PolynomialProblem problem{variables, known_part(objective), maximize, {}, symmetries};
  if (maximize) problem.objective *= -1;
  for (const Requirement& requirement : requirements)
    problem.constraints.push_back(constraint_of(requirement));
  return problem;
}

std::vector<Part> PolynomialProblem::parts(bool real) const {
  std::vector<Part> all = coordinate_parts(variables);
  if (real) std::ranges::fill(all, Part::whole);
  return all;
}

Statement statement_of(const PolynomialProblem& problem) {
  Statement statement{
      problem.variables, {}, affine_of(Rational(problem.negated ? -1 : 1) * problem.objective),
      problem.negated,   {}, problem.symmetries};
  for (const auto& [g, equality, label] : problem.constraints)
    statement.requirements.push_back(
        {equality ? Relation::zero : Relation::nonnegative, g.mapped(affine_of), {}, label});
  return statement;
}

const char* objective_fault(const Affine& objective) {
  return has_variables(objective) ? "the objective of an SOS program cannot depend on the variables"
                                  : nullptr;
}

const char* requirement_fault(const Requirement& requirement) {
  if (requirement.relation == Relation::nonnegative &&
      std::ranges::any_of(requirement.p.entries, has_variables)) {
    return "an inequality of an SOS program cannot depend on the variables; write 'p is sos' for one that "
           "holds "
           "everywhere, and 'p is sos on ...' to give it a domain";
  }
  return nullptr;
}

bool has_matrix_on_matrices(int size, const std::vector<Constraint>& domain) {
  return size > 1 && std::ranges::any_of(domain, [](const Constraint& c) { return c.g.size > 1; });
}

Constraint constraint_of(const Requirement& requirement) {
  return {requirement.p.mapped(known_part), requirement.relation == Relation::zero, requirement.label};
}

}  // namespace lissos
