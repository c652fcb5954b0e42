#include <fmt/format.h>

#include <cmath>

#include "solver/api/calls/building.hpp"
#include "solver/formats/limits.hpp"
#include "solver/formats/pop_reader.hpp"

namespace lissos {
namespace {

int in_scope(lissos_solver* solver, const char* function, const std::function<void(Scope&)>& change) {
  return building(solver, function, [&](Stated& stated) { change(stated.scope); });
}

Affine affine_from(const lissos_polynomial* given, const Statement& statement, const std::string& name) {
  const lissos_polynomial& p = *required(given, name.c_str());
  const auto coefficients = finite_array(p.coefficients, p.terms, (name + ".coefficients").c_str());
  const std::size_t n = p.exponents == nullptr ? 0 : statement.coordinates();
  Affine result;
  for (std::size_t term = 0; term < p.terms; ++term) {
    const auto refuse = [&](const std::string& cause) {
      throw Error(Fault::argument, fmt::format("{}, term {}: {}", name, term, cause));
    };
    const std::span<const int> exponents(p.exponents + term * n, n);
    double degree = 0;
    for (const int k : exponents) {
      if (k < 0) refuse(fmt::format("the exponent {} is negative", k));
      degree += k;
    }
    if (degree > limits::kDegree) refuse(fmt::format("the degree is beyond {}", limits::kDegree));
    const int unknown = p.unknowns == nullptr ? kNoUnknown : p.unknowns[term];
    if (unknown < kNoUnknown || unknown >= statement.scalar_unknowns())
      refuse(fmt::format("there is no unknown {}", unknown));
    result.try_emplace(unknown, p.chebyshev != 0 ? Family::chebyshev : Family::monomial)
        .first->second.add_term(monomial_from(exponents), Rational(coefficients[term]));
  }
  std::erase_if(result, [](const auto& part) { return part.second.is_zero(); });
  return result;
}

Requirement related(int relation, const Affine& p, const Statement& statement) {
  Affine signed_p;
  add_affine(signed_p, relation == LISSOS_NONPOSITIVE ? -1 : 1, p);
  return {relation_of(relation), {{std::move(signed_p)}}, {}, next_label(statement)};
}

Requirement matrix_requirement(Relation relation, std::size_t size, const lissos_polynomial* entries,
                               const Statement& statement) {
  require_matrix_size(size);
  Requirement requirement{relation, {{}, static_cast<int>(size), false}, {}, next_label(statement)};
  for (const lissos_polynomial& entry : required_array(entries, size * (size + 1) / 2, "entries")) {
    requirement.p.entries.push_back(
        affine_from(&entry, statement, fmt::format("entries[{}]", &entry - entries)));
  }
  return requirement;
}

}  // namespace
}  // namespace lissos

using namespace lissos;

int lissos_begin_problem(lissos_solver* solver, size_t variables, const char* const* names) {
  return guarded(solver, __func__, [&] {
    if (variables > limits::kVariables)
      throw Error(Fault::too_large, fmt::format("there are more than {} variables", limits::kVariables));
    Scope scope;
    for (std::size_t i = 0; i < variables; ++i) {
      try {
        scope.declare_variable(names == nullptr ? fmt::format("x{}", i + 1) : required(names[i], "a name"),
                               false);
      } catch (const ArithmeticFault& fault) {
        throw Error(Fault::argument, fmt::format("names[{}]: {}", i, fault.what()));
      }
    }
    solver->load(std::make_unique<StatementModel>(std::move(scope)));
  });
}

int lissos_add_complex_variable(lissos_solver* solver, const char* name) {
  return in_scope(solver, __func__,
                  [&](Scope& scope) { scope.declare_variable(required(name, "name"), true); });
}

int lissos_set_objective(lissos_solver* solver, int sense, const lissos_polynomial* objective) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    scope.set_objective(Expression::of(affine_from(objective, scope.statement, "objective")),
                        is_maximizing(sense));
  });
}

int lissos_add_constraint(lissos_solver* solver, int relation, const lissos_polynomial* p) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    Statement& statement = scope.statement;
    statement.requirements.push_back(related(relation, affine_from(p, statement, "p"), statement));
  });
}

int lissos_add_bounds(lissos_solver* solver, size_t coordinate, double low, double high) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    Statement& statement = scope.statement;
    if (coordinate >= static_cast<std::size_t>(statement.coordinates())) {
      throw Error(Fault::argument, fmt::format("there is no coordinate {}; the problem has {}", coordinate,
                                               statement.coordinates()));
    }
    if (!(low < HUGE_VAL && high > -HUGE_VAL))
      throw Error(Fault::argument, fmt::format("{} and {} are not a lower and an upper bound", low, high));
    for (const auto& [relation, bound] :
         {std::pair(LISSOS_NONNEGATIVE, low), std::pair(LISSOS_NONPOSITIVE, high)}) {
      if (std::isinf(bound)) continue;
      const Polynomial offset =
          Polynomial::variable(static_cast<int>(coordinate)) - Polynomial(Rational(bound));
      statement.requirements.push_back(related(relation, affine_of(offset), statement));
    }
  });
}

int lissos_add_matrix_constraint(lissos_solver* solver, size_t size, const lissos_polynomial* entries) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    scope.statement.requirements.push_back(
        matrix_requirement(Relation::nonnegative, size, entries, scope.statement));
  });
}

int lissos_add_unknown(lissos_solver* solver, const char* name, int* index) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    scope.declare_unknown(required(name, "name"));
    if (index != nullptr) *index = scope.statement.unknowns.back().first;
  });
}

int lissos_add_polynomial_unknown(lissos_solver* solver, const char* name, int degree, int* first) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    if (degree < 0 || degree > limits::kDegree)
      throw Error(Fault::argument, fmt::format("degree is {}, not in 0..{}", degree, limits::kDegree));
    Arithmetic arithmetic(HUGE_VAL);
    scope.declare_polynomial(arithmetic, required(name, "name"), {0, degree}, {});
    if (first != nullptr) *first = scope.statement.unknowns.back().first;
  });
}

int lissos_add_sos_constraint(lissos_solver* solver, size_t size, const lissos_polynomial* entries,
                              size_t conditions, const lissos_polynomial* domain, const int* relations) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    Statement& statement = scope.statement;
    Requirement requirement = matrix_requirement(Relation::sos, size, entries, statement);
    const auto polynomials = required_array(domain, conditions, "domain");
    const auto kinds = required_array(relations, conditions, "relations");
    for (std::size_t k = 0; k < conditions; ++k) {
      const Affine g = affine_from(&polynomials[k], statement, fmt::format("domain[{}]", k));
      if (has_unknowns(g)) throw Error(Fault::argument, fmt::format("domain[{}] depends on unknowns", k));
      requirement.domain.push_back(constraint_of(related(kinds[k], g, statement)));
    }
    statement.requirements.push_back(std::move(requirement));
  });
}

int lissos_define(lissos_solver* solver, const char* name, const lissos_polynomial* p) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    scope.define(required(name, "name"), affine_from(p, scope.statement, "p"));
  });
}

int lissos_set_objective_text(lissos_solver* solver, int sense, const char* expression) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    read_limited(*solver, "<objective>", [&] {
      const Source source = decode_source("<objective>", required(expression, "expression"));
      Expression objective = read_pop_expression(source, scope, solver->observer().warn);
      const bool maximize = is_maximizing(sense);
      try {
        scope.set_objective(std::move(objective), maximize);
      } catch (const ArithmeticFault& fault) {
        source.fail(0, fault.what());
      }
    });
  });
}

int lissos_add_constraint_text(lissos_solver* solver, const char* constraints) {
  return in_scope(solver, __func__, [&](Scope& scope) {
    std::vector<Condition> conditions;
    read_limited(*solver, "<constraint>", [&] {
      const Source source = decode_source("<constraint>", required(constraints, "constraints"));
      conditions = read_pop_constraints(source, scope, solver->observer().warn);
    });
    for (Condition& condition : conditions) {
      condition.label = next_label(scope.statement);
      scope.add(std::move(condition));
    }
  });
}
