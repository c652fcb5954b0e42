#include "solver/api/models/expression_state.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/algebra/elementary.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/formats/json_tree.hpp"

// The layout, where variables, coordinates and unknowns go by their places in the text:
//
//     state     {"variables": [[name, is complex]], "unknowns": [unknown], "value": parts}
//     unknown   [identity, name, [coordinate], lowest degree, degree, parity]
//     parts     [[family, [[number, monomial]], [factor]]]
//     factor    [kind, exponent, [parts]], or [kind, exponent, unknown, its Chebyshev polynomial's monomial]
//     monomial  [coordinate, power, ...]
namespace lissos {
namespace {

class StateWriter {
 public:
  std::string text(const Expression& e) {
    Json value = parts(e);
    return Json{{"variables", variables_}, {"unknowns", unknowns_}, {"value", std::move(value)}}.dump();
  }

 private:
  int place_of(int coordinate) {
    if (!places_.contains(coordinate)) {
      const Variable owner = free_variable_at(coordinate);
      variables_.push_back({owner.name, owner.complex ? 1 : 0});
      for (int part = 0; part <= (owner.complex ? 1 : 0); ++part)
        places_.emplace(owner.coordinate + part, places_.size());
    }
    return places_.at(coordinate);
  }

  Json powers(const Monomial& monomial) {
    Json list = Json::array();
    for (const auto [i, k] : monomial) list.insert(list.end(), {place_of(i), k});
    return list;
  }

  void add_unknown(const Symbol& symbol, Json& factor) {
    const Declaration& own = *symbol.declaration;
    const auto [known, is_new] = bases_.try_emplace(own.first);
    if (is_new) {
      known->second = {unknowns_.size(), own.basis()};
      Json coordinates = Json::array();
      for (const int i : own.coordinates) coordinates.push_back(place_of(i));
      unknowns_.push_back(Json::array({own.identity, own.name, coordinates, own.shape.lowest,
                                       own.shape.degree, static_cast<int>(own.shape.parity)}));
    }
    factor.push_back(known->second.first);
    factor.push_back(powers(known->second.second[symbol.index - own.first]));
  }

  Json parts(const Expression& e) {
    Json all = Json::array();
    for (const auto& [symbols, p] : e.parts) {
      poll_limits();
      Json terms = Json::array(), factors = Json::array();
      for (const auto& [monomial, number] : p.terms())
        terms.push_back(Json::array({number.str(), powers(monomial)}));
      for (const auto& [symbol, exponent] : symbols) {
        Json factor = Json::array({static_cast<int>(symbol.kind), exponent});
        if (symbol.declaration) {
          add_unknown(symbol, factor);
        } else {
          factor.push_back(Json::array());
          for (std::size_t k = 0; symbol.arguments && k < symbol.arguments->size(); ++k)
            factor.back().push_back(parts((*symbol.arguments)[k]));
        }
        factors.push_back(std::move(factor));
      }
      all.push_back(
          Json::array({p.family() == Family::chebyshev ? 1 : 0, std::move(terms), std::move(factors)}));
    }
    return all;
  }

  Json variables_ = Json::array(), unknowns_ = Json::array();
  std::map<int, int> places_;
  /// For the first number of each declaration, its place and its basis.
  std::map<std::int64_t, std::pair<std::size_t, std::vector<Monomial>>> bases_;
};

class StateReader {
 public:
  StateReader(Arithmetic& arithmetic, const JsonNode& root) : arithmetic_(arithmetic) {
    for (const JsonNode& node : root.at("variables").items("the variables")) {
      const auto& own = fields(node, 2);
      const bool complex = own[1].integer("a kind", 0, 1) == 1;
      const int first = free_variable(own[0].text("a name"), complex).coordinate;
      for (int part = 0; part <= (complex ? 1 : 0); ++part) coordinates_.push_back(first + part);
    }
    for (const JsonNode& node : root.at("unknowns").items("the unknowns")) {
      const auto& own = fields(node, 6);
      Declaration declaration{
          own[1].text("a name"),
          {},
          {degree(own[3]), degree(own[4]), static_cast<Parity>(own[5].integer("a parity", 0, 2))}};
      for (const JsonNode& i : own[2].items("coordinates")) declaration.coordinates.push_back(coordinate(i));
      declaration.identity = own[0].text("an identity");
      unknowns_.push_back(free_declaration(std::move(declaration)));
    }
  }

  Expression parts(const JsonNode& node) {
    Expression sum;
    for (const JsonNode& part : node.items("parts")) {
      const auto& own = fields(part, 3);
      Polynomial p(own[0].integer("a family", 0, 1) == 1 ? Family::chebyshev : Family::monomial);
      for (const JsonNode& term : own[1].items("terms"))
        p.add_term(monomial(fields(term, 2)[1]), fields(term, 2)[0].exact("a number"));
      Expression product = Expression::of(std::move(p));
      for (const JsonNode& each : own[2].items("factors"))
        product = arithmetic_.multiply_out(product, factor(each));
      arithmetic_.add(sum, 1, product);
    }
    return sum;
  }

 private:
  static const std::vector<JsonNode>& fields(const JsonNode& node, std::size_t count) {
    if (node.items("a list").size() != count) node.fail("this list has another length");
    return node.items("");
  }

  static int degree(const JsonNode& node) { return node.integer("a degree", 0, limits::kDegree); }
  int coordinate(const JsonNode& node) const {
    return coordinates_[node.integer("a coordinate", 0, length(coordinates_) - 1)];
  }

  Monomial monomial(const JsonNode& node) const {
    const auto& list = fields(node, node.items("a monomial").size() / 2 * 2);
    Monomial powers;
    for (std::size_t k = 0; k < list.size(); k += 2)
      powers.push_back({coordinate(list[k]), list[k + 1].integer("a power", 1, limits::kDegree)});
    std::ranges::sort(powers);
    if (std::ranges::adjacent_find(powers, {}, &Factor::variable) != powers.end())
      node.fail("a variable stands twice");
    return powers;
  }

  Symbol scalar(const std::vector<JsonNode>& own) const {
    const auto& owner = unknowns_[own[2].integer("an unknown", 0, length(unknowns_) - 1)];
    std::vector<int> sorted = owner->coordinates;
    std::ranges::sort(sorted);
    const Monomial member = monomial(own[3]);
    const auto is_own = [&](Factor factor) { return std::ranges::binary_search(sorted, factor.variable); };
    if (degree_of(member) > owner->shape.degree || !std::ranges::all_of(member, is_own))
      own[3].fail("the unknown has no such term");
    const auto rank = member.empty() ? 0 : graded_rank(renumber(member, sorted), length(sorted));
    return {Symbol::Kind::unknown, owner->first + rank, nullptr, owner};
  }

  Expression factor(const JsonNode& node) {
    using enum Symbol::Kind;
    if (node.items("a factor").empty()) node.fail("a factor is empty");
    const auto kind =
        static_cast<Symbol::Kind>(node.items("")[0].integer("a kind", 0, static_cast<int>(unknown)));
    const auto& own = fields(node, kind == unknown ? 4 : 3);
    const int exponent = own[1].integer("an exponent", 1, limits::kDegree);
    if (kind == unknown) return arithmetic_.power(Expression::of(scalar(own)), exponent);
    if (kind == imaginary_unit || kind == pi)
      return arithmetic_.power(Expression::of(Symbol{kind}), exponent);
    std::vector<Expression> arguments;
    for (const JsonNode& argument : kind == logdet ? own[2].items("arguments") : fields(own[2], 1))
      arguments.push_back(parts(argument));
    return arithmetic_.power(reapplied(arithmetic_, {kind}, std::move(arguments)), exponent);
  }

  Arithmetic& arithmetic_;
  std::vector<int> coordinates_;
  std::vector<std::shared_ptr<const Declaration>> unknowns_;
};

}  // namespace

std::string expression_state(const Expression& e) { return StateWriter().text(e); }

Expression expression_from_state(Arithmetic& arithmetic, const Source& source) {
  const JsonNode root = JsonNode::parse(source);
  return StateReader(arithmetic, root).parts(root.at("value"));
}

}  // namespace lissos
