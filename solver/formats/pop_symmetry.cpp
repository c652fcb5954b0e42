#include "solver/formats/pop_symmetry.hpp"

#include <fmt/format.h>

#include <set>

#include "solver/reduce/invariance.hpp"

namespace lissos {
namespace {

// Each is checked against the whole problem.
constexpr std::size_t kMostPermutations = 1000;
// Constants such as pi that agree in this many bits are taken to be the same.
constexpr int kComparedBits = 256;

struct Member {
  const Variable* variable;
  int sign;
  std::size_t offset;
};

/// Reads the variables of one line, each with its sign.
class CycleReader {
 public:
  CycleReader(PopLexer& lexer, const Scope& scope) : lexer_(lexer), scope_(scope) {}

  /// Up to a bracket or the end of the line.
  std::vector<Member> members() {
    std::vector<Member> found;
    const auto goes_on = [this] {
      const Token& next = lexer_.peek();
      return (next.kind == Token::name || next.kind == Token::minus) && !next.starts_line;
    };
    do {
      const int sign = lexer_.accept(Token::minus) ? -1 : 1;
      const Token name = lexer_.expect(Token::name, "a variable");
      const Variable* const variable = scope_.find_variable(name.text);
      if (variable == nullptr) lexer_.fail(name.offset, fmt::format("'{:.40}' is not a variable", name.text));
      if (!found.empty() && variable->complex != found[0].variable->complex)
        lexer_.fail(name.offset, "a real variable cannot be exchanged with a complex one");
      if (!seen_.insert({variable->coordinate, sign}).second) fail_as_repeated({variable, sign, name.offset});
      found.push_back({variable, sign, name.offset});
    } while (lexer_.accept(Token::comma) || goes_on());
    if (found.size() < 2) lexer_.fail(found[0].offset, "a symmetry needs two variables to exchange");
    return found;
  }

  /// Each member goes to the next, and so does its negative.
  void add_cycle(Permutation& permutation, std::span<const Member> cycle) const {
    for (std::size_t k = 0; k < cycle.size(); ++k) {
      const Member &from = cycle[k], &to = cycle[(k + 1) % cycle.size()];
      for (int part = 0; part < (from.variable->complex ? 2 : 1); ++part) {
        const SignedCoordinate image{to.variable->coordinate + part, from.sign * to.sign};
        if (permutation.try_emplace(from.variable->coordinate + part, image).first->second != image)
          fail_as_repeated(from);
      }
    }
  }

 private:
  [[noreturn]] void fail_as_repeated(const Member& member) const {
    lexer_.fail(member.offset, fmt::format("'{:.40}' occurs twice in the symmetry", member.variable->name));
  }

  PopLexer& lexer_;
  const Scope& scope_;
  std::set<SignedCoordinate> seen_;
};

/// The formulation as a statement, if it is one but for held products and for shapes. No symmetry changes the
/// degrees that a shape allows.
std::optional<Statement> linear_statement(const Formulation& formulation) {
  if (formulation.objective) return std::nullopt;
  Statement statement = formulation.statement;
  Arithmetic arithmetic(HUGE_VAL);
  for (const auto& [k, condition] : formulation.conditions) {
    std::optional<Requirement> requirement = held_requirement(arithmetic, condition);
    if (!requirement) return std::nullopt;
    statement.requirements[k] = *std::move(requirement);
  }
  return statement;
}

}  // namespace

void DeclaredSymmetries::read(PopLexer& lexer, const Scope& scope) {
  if (lexer.peek().starts_line) lexer.fail_at_line_end("variables, or cycles such as (x y)");
  const std::size_t offset = lexer.peek().offset;
  CycleReader reader(lexer, scope);
  declared_.emplace_back(Permutation(), offset);
  if (lexer.peek().kind == Token::open) {
    while (!lexer.peek().starts_line && lexer.accept(Token::open)) {
      reader.add_cycle(declared_.back().first, reader.members());
      lexer.expect(Token::close, "')'");
    }
  } else {
    // One exchange and one cycle generate all permutations.
    const std::vector<Member> all = reader.members();
    reader.add_cycle(declared_.back().first, all);
    reader.add_cycle(declared_.emplace_back(Permutation(), offset).first, std::span(all).first(2));
  }
  if (!lexer.peek().starts_line) lexer.fail_expecting("the end of the line");
  if (declared_.size() > kMostPermutations)
    lexer.fail(offset, fmt::format("there are more than {} symmetries", kMostPermutations / 2));
}

void DeclaredSymmetries::apply(const PopLexer& lexer, Scope& scope) const {
  Statement& statement = scope.statement;
  if (declared_.empty()) return;
  const Formulation rounded = scope.rounded(kComparedBits);
  const std::optional<Statement> plain = linear_statement(rounded);
  if (!plain) {
    lexer.fail(declared_[0].second,
               "a problem with quotients, sines, cosines or products of unknowns cannot declare a symmetry");
  }
  for (const auto& [permutation, offset] : declared_) {
    if (const std::optional<std::string> fault = symmetry_fault(*plain, permutation))
      lexer.fail(offset, *fault);
    statement.symmetries.push_back(permutation);
  }
}

}  // namespace lissos
