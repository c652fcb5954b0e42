#include "solver/formats/poema.hpp"

#include <fmt/format.h>

#include "solver/formats/json_tree.hpp"
#include "solver/formats/limits.hpp"

namespace lissos {
namespace {

// Variables that the file does not name cost it no bytes, so they have a limit of their own.
constexpr int kMostUnnamed = 100000;

Monomial poema_monomial(const std::vector<JsonNode>& term, int variables) {
  if (term.size() == 1) return {};
  const std::vector<JsonNode>& exponents = term[1].items("a term's exponents");
  const std::vector<JsonNode>* places = term.size() == 3 ? &term[2].items("a term's variables") : nullptr;
  if (places != nullptr ? places->size() != exponents.size() : std::ssize(exponents) > variables)
    term[1].fail(fmt::format("there are {} exponents for {} variables", exponents.size(),
                             places != nullptr ? std::ssize(*places) : variables));
  std::map<int, int> powers;
  for (int k = 0, degree = 0; k < std::ssize(exponents); ++k) {
    const int exponent = exponents[k].integer("an exponent", 0, limits::kDegree);
    const int variable =
        places != nullptr ? (*places)[k].integer("a variable's position", 1, variables) - 1 : k;
    if ((degree += exponent) > limits::kDegree)
      term[1].fail(fmt::format("the degree is beyond {}", limits::kDegree));
    if (exponent > 0) powers[variable] += exponent;
  }
  if (powers.size() > limits::kVariablesInTerm)
    term[1].fail(fmt::format("a term has more than {} variables", limits::kVariablesInTerm));
  Monomial monomial;
  for (const auto& [variable, exponent] : powers) monomial.push_back({variable, exponent});
  return monomial;
}

Polynomial poema_polynomial(const JsonNode& owner, int variables) {
  const JsonNode& node = owner.at("polynomial");
  if (const JsonNode* type = node.find("coeftype"); type != nullptr && type->kind() == JsonNode::number)
    type->fail("coefficients modulo a prime are not supported");
  Polynomial p;
  for (const JsonNode& term : node.at("terms").items("terms")) {
    const std::vector<JsonNode>& parts = term.items("a term");
    if (parts.empty() || parts.size() > 3)
      term.fail("a term is [c], [c, exponents] or [c, exponents, variables]");
    p.add_term(poema_monomial(parts, variables), parts[0].exact("a coefficient"));
  }
  return p;
}

void declare_poema_variables(const JsonNode& root, Scope& scope) {
  if (const JsonNode* types = root.find("vartypes")) {
    for (const JsonNode& type : types->items("vartypes")) {
      const std::string& name = type.text("a variable's type");
      if (name != "real" && name != "Real" && name != "Float64")
        type.fail("only real variables are supported");
    }
  }
  const JsonNode* names = root.find("variables");
  const int count = root.at("nvar").integer("nvar", 0, names != nullptr ? limits::kVariables : kMostUnnamed);
  if (names != nullptr && std::ssize(names->items("variables")) != count)
    names->fail(fmt::format("there are {} names, but nvar is {}", names->items("").size(), count));
  for (int k = 0; k < count; ++k) {
    const std::string name =
        names != nullptr ? names->items("")[k].text("a name") : fmt::format("x{}", k + 1);
    try {
      scope.import_variable(name);
    } catch (const ArithmeticFault& fault) {
      names->items("")[k].fail(fault.what());
    }
  }
}

}  // namespace

Scope read_poema(const Source& source) {
  const JsonNode root = JsonNode::parse(source);
  const JsonNode* type = &root.at("type");
  if (type->kind() == JsonNode::array && type->items("").size() == 1) type = type->items("").data();
  if (type->text("the type") != "polynomial") type->fail("only the type \"polynomial\" is supported");
  Scope scope;
  declare_poema_variables(root, scope);
  Statement& statement = scope.statement;
  const int count = statement.coordinates();
  if (const JsonNode* objective = root.find("objective")) {
    const std::string& sense = objective->at("set").text("the objective's set");
    if (sense != "inf" && sense != "sup")
      objective->at("set").fail(R"(the objective's set must be "inf" or "sup")");
    statement.maximize = sense == "sup";
    statement.objective = affine_of(poema_polynomial(*objective, count));
  }
  int number = 0;
  const JsonNode* const constraints = root.find("constraints");
  if (constraints == nullptr) {
    root.refuse_misspelled("constraints");
    return scope;
  }
  for (const JsonNode& constraint : constraints->items("constraints")) {
    const Polynomial p = poema_polynomial(constraint, count);
    const auto require = [&, label = fmt::format("constraint {}", ++number)](Relation relation,
                                                                             Polynomial g) {
      statement.requirements.push_back({relation, {{affine_of(std::move(g))}}, {}, label});
    };
    const JsonNode& set = constraint.at("set");
    if (set.kind() == JsonNode::array && set.items("").size() == 2) {
      require(Relation::nonnegative, p - Polynomial(set.items("")[0].exact("a lower end")));
      require(Relation::nonnegative, Polynomial(set.items("")[1].exact("an upper end")) - p);
      continue;
    }
    std::string relation = set.kind() == JsonNode::string ? set.text("") : "";
    std::erase(relation, ' ');
    if (relation != ">=0" && relation != "<=0" && relation != "=0")
      set.fail(R"(a constraint's set must be ">=0", "<=0", "=0" or [low, high])");
    require(relation == "=0" ? Relation::zero : Relation::nonnegative,
            Rational(relation == "<=0" ? -1 : 1) * p);
  }
  return scope;
}

}  // namespace lissos
