#include "solver/formats/pop_symmetry.hpp"

#include <fmt/format.h>

#include "solver/relax/symmetry.hpp"

namespace lissos {
namespace {

// Each is checked against the whole problem.
constexpr std::size_t kMostPermutations = 1000;
// Constants such as pi that agree in this many bits are taken to be the same.
constexpr int kComparedBits = 256;

void add_cycle(Permutation& permutation, std::span<const int> cycle) {
  for (std::size_t k = 0; k < cycle.size(); ++k) permutation[cycle[k]] = cycle[(k + 1) % cycle.size()];
}

}  // namespace

void DeclaredSymmetries::read(PopLexer& lexer, const Scope& scope) {
  if (lexer.peek().starts_line) lexer.fail_at_line_end("variables, or cycles such as (x y)");
  const std::size_t offset = lexer.peek().offset;
  std::set<int> seen;
  const auto variables = [&] {
    std::vector<int> found;
    do {
      const Token name = lexer.expect(Token::name, "a variable");
      const Variable* const variable = scope.find_variable(name.text);
      if (variable == nullptr || variable->complex)
        lexer.fail(name.offset, fmt::format("'{:.40}' is not a real variable", name.text));
      if (!seen.insert(variable->coordinate).second)
        lexer.fail(name.offset, fmt::format("'{:.40}' occurs twice in the symmetry", name.text));
      found.push_back(variable->coordinate);
    } while (lexer.accept(Token::comma) || (lexer.peek().kind == Token::name && !lexer.peek().starts_line));
    if (found.size() < 2) lexer.fail(offset, "a symmetry needs two variables to exchange");
    return found;
  };
  declared_.emplace_back(Permutation(), offset);
  if (lexer.peek().kind == Token::open) {
    while (!lexer.peek().starts_line && lexer.accept(Token::open)) {
      add_cycle(declared_.back().first, variables());
      lexer.expect(Token::close, "')'");
    }
  } else {
    // One exchange and one cycle generate all permutations.
    const std::vector<int> all = variables();
    add_cycle(declared_.back().first, all);
    add_cycle(declared_.emplace_back(Permutation(), offset).first, std::span(all).first(2));
  }
  if (!lexer.peek().starts_line) lexer.fail_expecting("the end of the line");
  if (declared_.size() > kMostPermutations)
    lexer.fail(offset, fmt::format("there are more than {} symmetries", kMostPermutations / 2));
}

void DeclaredSymmetries::apply(const PopLexer& lexer, Scope& scope) const {
  Statement& statement = scope.statement;
  if (declared_.empty()) return;
  if (statement.is_sos_program())
    lexer.fail(declared_[0].second, "only a polynomial problem can declare a symmetry");
  const Formulation rounded = scope.rounded(kComparedBits);
  if (!rounded.is_plain())
    lexer.fail(declared_[0].second, "a problem with quotients, sines or cosines cannot declare a symmetry");
  const PolynomialProblem problem = rounded.statement.polynomial_problem();
  for (const auto& [permutation, offset] : declared_) {
    if (permuted(problem.objective, permutation) != problem.objective)
      lexer.fail(offset, "the symmetry changes the objective");
    const std::vector<int> images = constraint_images(problem.constraints, permutation);
    for (std::size_t k = 0; k < images.size(); ++k) {
      if (images[k] >= 0) continue;
      lexer.fail(offset, fmt::format("the symmetry turns the constraint of {} into one that is not written",
                                     problem.constraints[k].label));
    }
    statement.symmetries.push_back(permutation);
  }
}

}  // namespace lissos
