#pragma once

#include "solver/reduce/reformulation/workspace.hpp"

namespace lissos {

/// Clears the denominators on one domain. Each must be shown to keep its sign on the parts of the domain that
/// have no denominators themselves. Where that fails, the error says why.
class Quotients {
 public:
  Quotients(Workspace& work, const std::vector<Condition>& domain);

  /// Multiplies the entries, and those of the domain, by what is positive and leaves no denominator.
  void clear(Condition& condition);
  /// For the objective of a polynomial problem: replaces each reciprocal by a new variable, which
  /// `constraints` gets an equation and bounds for.
  Expression with_variables(const Expression& objective, std::vector<Condition>& constraints);

 private:
  /// A number of the denominator's sign that lies between it and 0.
  const Rational& margin(const Symbol& reciprocal, const std::string& label);
  Rational find_margin(const Expression& denominator, const std::string& label);

  Workspace& work_;
  std::vector<Condition> domain_;
  std::map<Symbol, Rational> margins_;
};

}  // namespace lissos
