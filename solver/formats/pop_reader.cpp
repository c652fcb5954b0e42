#include "solver/formats/pop_reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "solver/formats/limits.hpp"
#include "solver/formats/pop_expression.hpp"
#include "solver/formats/pop_symmetry.hpp"

namespace lissos {
namespace {

using Lines = PopExpressionParser::Lines;

/// One side of a relation: a square matrix by rows, or a scalar.
struct Operand {
  std::vector<Expression> entries;
  int size = 1;
  std::size_t offset = 0;

  const Expression& at(int row, int column) const { return entries[row * size + column]; }
};

/// Reads constraints and real expressions.
class ConstraintParser {
 public:
  ConstraintParser(const Source& source, const Scope& scope, const Warn& warn)
      : lexer(source, warn),
        expressions(lexer, scope, limits::kExpansion + limits::kExpansionPerByte * source.text.size()) {}

  /// The requirements of one line: a chain of relations gives several.
  std::vector<Requirement> constraint() {
    const std::string label = fmt::format("line {}", lexer.peek().line);
    const Operand first = operand();
    std::vector<Requirement> requirements;
    if (accept_word("is")) {
      if (!lexer.peek().is("sos")) lexer.fail_expecting("'sos'");
      lexer.take();
      requirements.push_back({Relation::sos, hermitian(first),
                              accept_word("on") ? domain(label) : std::vector<Constraint>(), label});
    } else {
      requirements = chain(first, label);
    }
    expect_line_end();
    return requirements;
  }

  Affine real_expression() {
    const std::size_t offset = lexer.peek().offset;
    Expression value = expressions.expression(Lines::many);
    if (!value.imaginary.empty())
      lexer.fail(offset, "the objective must be real; use real(...) or abs2(...)");
    return std::move(value.real);
  }

  void expect_line_end() const {
    if (!lexer.peek().starts_line) lexer.fail_expecting("an operator or the end of the line");
  }

  PopLexer lexer;
  PopExpressionParser expressions;

 private:
  bool accept_word(std::string_view word) {
    if (expressions.keyword(lexer.peek()) != word) return false;
    lexer.take();
    return true;
  }

  bool at_relation() const { return !lexer.peek().starts_line && lexer.peek().is_relation(); }

  Operand operand() {
    Operand result{{}, 1, lexer.peek().offset};
    if (!lexer.accept(Token::open_bracket)) {
      result.entries.push_back(expressions.expression(Lines::one));
      return result;
    }
    int rows = 0;
    do {
      const std::size_t row_offset = lexer.peek().offset;
      int columns = 0;
      do {
        result.entries.push_back(expressions.expression(Lines::many));
        if (++columns > limits::kMatrixSize)
          lexer.fail(row_offset, fmt::format("a matrix has more than {} columns", limits::kMatrixSize));
      } while (lexer.accept(Token::comma));
      if (rows++ == 0) result.size = columns;
      if (columns != result.size) {
        lexer.fail(row_offset,
                   fmt::format("row {} has {} entries, but the first has {}", rows, columns, result.size));
      }
    } while (lexer.accept(Token::semicolon) && lexer.peek().kind != Token::close_bracket);
    lexer.expect(Token::close_bracket, "',', ';' or ']'");
    if (rows != result.size) {
      lexer.fail(result.offset,
                 fmt::format("the matrix is {} by {}, but must be square; ',' separates entries and ';' rows",
                             rows, result.size));
    }
    return result;
  }

  Operand difference(const Operand& a, const Operand& b, std::size_t offset) {
    const auto is_zero = [](const Operand& side) {
      return side.size == 1 && side.entries[0] == Expression();
    };
    if (a.size != b.size && !is_zero(a) && !is_zero(b)) {
      lexer.fail(offset, "a matrix can be compared only with 0 or with a matrix of its size");
    }
    const int size = std::max(a.size, b.size);
    Operand result{std::vector<Expression>(size * size), size, std::min(a.offset, b.offset)};
    expressions.at(offset, [&] {
      for (std::size_t k = 0; k < a.entries.size(); ++k)
        expressions.arithmetic().add(result.entries[k], 1, a.entries[k]);
      for (std::size_t k = 0; k < b.entries.size(); ++k)
        expressions.arithmetic().add(result.entries[k], -1, b.entries[k]);
    });
    return result;
  }

  Symmetric<Affine> hermitian(const Operand& matrix) {
    Symmetric<Affine> result{{}, matrix.size, false};
    for (const auto& [row, column, imaginary] : entry_positions(matrix.size, false)) {
      const Expression& entry = matrix.at(row, column);
      result.hermitian |= !entry.imaginary.empty();
      Expression asymmetry = Arithmetic::conjugate(matrix.at(column, row));
      expressions.at(matrix.offset, [&] { expressions.arithmetic().add(asymmetry, -1, entry); });
      if (asymmetry == Expression()) continue;
      if (matrix.size == 1)
        lexer.fail(matrix.offset, "an inequality must be real; use real(...) or abs2(...)");
      if (row == column)
        lexer.fail(matrix.offset, fmt::format("entry ({0}, {0}) of the matrix is not real", row + 1));
      lexer.fail(
          matrix.offset,
          fmt::format("the matrix is not symmetric or Hermitian in its entries ({0}, {1}) and ({1}, {0})",
                      row + 1, column + 1));
    }
    for (const auto [row, column, imaginary] : entry_positions(matrix.size, result.hermitian)) {
      result.entries.push_back(imaginary ? matrix.at(row, column).imaginary : matrix.at(row, column).real);
    }
    return result;
  }

  std::vector<Requirement> chain(Operand left, const std::string& label) {
    constexpr std::string_view kRelations = "'<=', '>=', '=' or 'is sos'";
    if (!at_relation())
      lexer.peek().starts_line ? lexer.fail_at_line_end(kRelations) : lexer.fail_expecting(kRelations);
    std::vector<Requirement> requirements;
    Token::Kind direction = Token::equals;
    while (at_relation()) {
      const Token relation = lexer.take();
      if (relation.kind != Token::equals && direction != Token::equals && relation.kind != direction) {
        lexer.fail(relation.offset, "a chain of inequalities must keep one direction");
      }
      Operand right = operand();
      const Operand gap = relation.kind == Token::at_most ? difference(right, left, relation.offset)
                                                          : difference(left, right, relation.offset);
      if (relation.kind == Token::equals) {
        for (const Expression& entry : gap.entries) {
          for (const Affine* part : {&entry.real, &entry.imaginary}) {
            if (!part->empty()) requirements.push_back({Relation::zero, {{*part}}, {}, label});
          }
        }
      } else {
        direction = relation.kind;
        requirements.push_back({Relation::nonnegative, hermitian(gap), {}, label});
      }
      left = std::move(right);
    }
    return requirements;
  }

  std::vector<Constraint> domain(const std::string& label) {
    std::vector<Constraint> constraints;
    do {
      const std::size_t offset = lexer.peek().offset;
      for (const Requirement& part : chain(operand(), label)) {
        if (std::ranges::any_of(part.p.entries, has_unknowns))
          lexer.fail(offset, "a domain cannot depend on unknowns");
        constraints.push_back(constraint_of(part));
      }
    } while (lexer.accept(Token::comma));
    return constraints;
  }
};

/// Reads the statements of a whole text.
class StatementParser {
 public:
  StatementParser(const Source& source, const Warn& warn)
      : parser_(source, scope_, warn), lexer_(parser_.lexer) {}

  Scope read() {
    if (lexer_.peek().kind == Token::end) lexer_.fail(0, "the text states no problem");
    while (lexer_.peek().kind != Token::end) {
      const std::string word = parser_.expressions.keyword(lexer_.peek());
      if (is_statement_word(word)) {
        statement(word);
      } else if (constraints_begun_) {
        const std::size_t offset = lexer_.peek().offset;
        for (Requirement& requirement : parser_.constraint()) {
          scope_.statement.requirements.push_back(std::move(requirement));
          offsets_.push_back(offset);
        }
      } else {
        lexer_.fail_expecting(objective_offset_
                                  ? "an operator that continues the objective, or 'subject to'"
                                  : "'variables', 'complex', 'unknowns', 'polynomial', 'let', 'minimize', "
                                    "'maximize' or 'subject to'");
      }
    }
    check_whole();
    symmetries_.apply(lexer_, scope_.statement);
    return std::move(scope_);
  }

 private:
  void statement(const std::string& word) {
    const std::size_t offset = lexer_.take().offset;
    if (word == "subject") {
      if (!lexer_.peek().is("to")) lexer_.fail_expecting("'to'");
      lexer_.take();
    }
    lexer_.accept(Token::colon);
    if (word == "subject" || word == "s.t.") {
      constraints_begun_ = true;
    } else if (word.starts_with("m")) {
      objective(word.starts_with("max"), offset);
    } else if (word == "polynomial") {
      polynomial();
    } else if (word == "symmetry") {
      symmetries_.read(lexer_, scope_);
    } else if (word == "let") {
      definition();
    } else {
      for (const Token& name : names()) {
        parser_.expressions.at(name.offset, [&] {
          if (word.starts_with("unknown")) return scope_.declare_unknown(std::string(name.text));
          scope_.declare_variable(std::string(name.text), word == "complex");
        });
      }
    }
  }

  void definition() {
    const Token name = lexer_.expect(Token::name, "a name");
    if (lexer_.peek().kind == Token::open) {
      lexer_.fail(
          lexer_.peek().offset,
          fmt::format("write 'let {0:.40} = ...' in declared variables; {0:.40}(...) then evaluates it",
                      name.text));
    }
    lexer_.expect(Token::equals, "'='");
    std::vector<int> variables;
    Expression value = parser_.expressions.definition(variables);
    parser_.expressions.at(
        name.offset, [&] { scope_.define(std::string(name.text), std::move(value), std::move(variables)); });
    parser_.expect_line_end();
  }

  /// The names up to the end of the line, which goes on after a comma.
  std::vector<Token> names() {
    if (lexer_.peek().starts_line) lexer_.fail_at_line_end("a name");
    std::vector<Token> found;
    do {
      found.push_back(lexer_.expect(Token::name, "a name"));
    } while (lexer_.accept(Token::comma) || !lexer_.peek().starts_line);
    return found;
  }

  void objective(bool maximize, std::size_t offset) {
    if (objective_offset_) lexer_.fail(offset, "there is a second objective");
    objective_offset_ = lexer_.peek().offset;
    scope_.statement.maximize = maximize;
    scope_.statement.objective = parser_.real_expression();
    if (!is_statement_word(parser_.expressions.keyword(lexer_.peek()))) parser_.expect_line_end();
    // A constraint that began with a sign would be taken for the objective's next term.
    constraints_begun_ = false;
  }

  void polynomial() {
    std::vector<Token> declared;
    do {
      declared.push_back(lexer_.expect(Token::name, "a name"));
    } while (lexer_.accept(Token::comma) || (lexer_.peek().kind == Token::name &&
                                             !lexer_.peek().starts_line && !lexer_.peek().is("degree")));
    if (lexer_.peek().starts_line) lexer_.fail_at_line_end("'degree'");
    if (!lexer_.peek().is("degree")) lexer_.fail_expecting("'degree'");
    lexer_.take();
    const Token number = lexer_.expect(Token::number, "a degree");
    const int degree = parser_.expressions.whole_number(Expression::of(Polynomial(number.value)),
                                                        number.offset, 0, "a degree");
    std::vector<const Variable*> variables;
    if (!lexer_.peek().starts_line) {
      if (!lexer_.peek().is("in")) lexer_.fail_expecting("'in' or the end of the line");
      lexer_.take();
      for (const Token& name : names()) {
        variables.push_back(scope_.find_variable(name.text));
        if (variables.back() == nullptr)
          lexer_.fail(name.offset, fmt::format("'{:.40}' is not a variable", name.text));
      }
    }
    for (const Token& name : declared) {
      parser_.expressions.at(name.offset,
                             [&] { scope_.declare_polynomial(std::string(name.text), degree, variables); });
    }
  }

  void check_whole() const {
    const Statement& whole = scope_.statement;
    if (!objective_offset_ && !constraints_begun_)
      lexer_.fail_at_line_end("'minimize', 'maximize' or 'subject to'");
    if (!whole.is_sos_program()) return;
    if (const char* fault = objective_fault(whole.objective))
      lexer_.fail(objective_offset_.value_or(0), fault);
    for (std::size_t k = 0; k < offsets_.size(); ++k) {
      if (const char* fault = requirement_fault(whole.requirements[k])) lexer_.fail(offsets_[k], fault);
    }
  }

  Scope scope_;
  ConstraintParser parser_;
  PopLexer& lexer_;
  DeclaredSymmetries symmetries_;
  std::optional<std::size_t> objective_offset_;
  std::vector<std::size_t> offsets_;
  bool constraints_begun_ = false;
};

}  // namespace

Scope read_pop(const Source& source, const Warn& warn) { return StatementParser(source, warn).read(); }

std::vector<Requirement> read_pop_constraints(const Source& source, const Scope& scope, const Warn& warn) {
  ConstraintParser parser(source, scope, warn);
  std::vector<Requirement> all;
  do {
    for (Requirement& requirement : parser.constraint()) all.push_back(std::move(requirement));
  } while (parser.lexer.peek().kind != Token::end);
  return all;
}

Affine read_pop_expression(const Source& source, const Scope& scope, const Warn& warn) {
  ConstraintParser parser(source, scope, warn);
  Affine value = parser.real_expression();
  parser.lexer.expect(Token::end, "an operator or the end of the text");
  return value;
}

}  // namespace lissos
