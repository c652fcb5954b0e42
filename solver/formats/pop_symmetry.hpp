#pragma once

#include "solver/formats/pop_lexer.hpp"
#include "solver/formats/scope.hpp"

namespace lissos {

/// The `symmetry` lines of a .pop text.
class DeclaredSymmetries {
 public:
  /// Reads the rest of a line: cycles in brackets, or variables that may be exchanged freely.
  void read(PopLexer& lexer, const Scope& scope);
  /// Gives them to the finished statement. Fails at one that does not hold.
  void apply(const PopLexer& lexer, Scope& scope) const;

 private:
  /// Each with its offset in the text.
  std::vector<std::pair<Permutation, std::size_t>> declared_;
};

}  // namespace lissos
