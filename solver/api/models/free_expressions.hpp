#pragma once

#include "solver/algebra/expression_text.hpp"
#include "solver/api/models/model.hpp"
#include "solver/formats/scope.hpp"

/// Expressions that belong to no problem. Their variables are numbered in one table for the whole process,
/// and each of their unknowns carries its declaration.
namespace lissos {

/// The variable of this name and kind, which is entered in the table if it is new.
Variable free_variable(const std::string& name, bool complex);
/// The variable that has this coordinate.
Variable free_variable_at(int coordinate);
/// The declaration with numbers that no other has, and with an identity. If it comes with that of one that
/// lives in this process, it is that one.
std::shared_ptr<const Declaration> free_declaration(Declaration declaration);
/// The value of a new one.
Expression free_unknown(Arithmetic& arithmetic, Declaration declaration);

/// A sum of new scalar unknowns, called NAME_0 and so on, times products of the arguments.
Expression free_combination(Arithmetic& arithmetic, const std::string& name,
                            std::span<const Expression> arguments, const Shape& shape);

ExpressionNames free_names();
/// What lissos_expression_json gives.
Json expression_json(Arithmetic& arithmetic, const Expression& e, bool with_terms);

/// Which unknown of a problem each free one has become.
class Adoptions {
 public:
  /// Rewrites the expressions in the scope's coordinates and unknowns, and declares those that it lacks. If
  /// that or `check`, which then runs, throws, nothing is declared.
  void adopt(Scope& scope, std::span<Expression* const> expressions, const std::function<void()>& check);
  /// Puts in the values of the unknowns, of which `value` gives the one with each place in the statement, in
  /// the statement's coordinates.
  Expression solved(const Statement& statement, const Expression& e,
                    const std::function<Polynomial(std::size_t)>& value) const;

 private:
  /// By the first number of a declaration.
  std::map<std::int64_t, std::size_t> places_;
};

/// The value for the unknown of this name, in the scope's coordinates. Throws if it has an unknown, or a
/// variable that the scope lacks.
Expression in_scope(const Scope& scope, const Expression& value, const std::string& name);
/// A polynomial in the statement's coordinates, in those of the table.
Polynomial freed(const Statement& statement, const Polynomial& p);

}  // namespace lissos
