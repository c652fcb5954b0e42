#include "solver/formats/proof_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "interp/base/limits.hpp"
#include "solver/formats/json_tree.hpp"
#include "solver/formats/limits.hpp"

namespace lissos {
namespace {

constexpr int kProofVersion = 1;
constexpr std::string_view kProofMark = "lissos-certificate";
// Checking a basis polynomial takes time cubic in its degree.
constexpr int kHighestProofDegree = 2000;
constexpr int kLargestPlace = std::numeric_limits<int>::max();

template <class Items, class Write>
std::string json_list(const Items& items, Write write, std::string_view separator = ", ") {
  std::string text = "[";
  for (const auto& item : items) text.append(text.size() > 1 ? separator : "").append(write(item));
  return text + "]";
}

std::string json_fraction(const Rational& value) {
  poll_limits();
  return fmt::format("\"{}\"", value.str());
}

std::string json_monomial(const Monomial& monomial) {
  return json_list(monomial,
                   [](Factor factor) { return fmt::format("[{}, {}]", factor.variable, factor.power); });
}

const char* family_name(Family family) { return family == Family::chebyshev ? "chebyshev" : "monomial"; }

std::string json_square(const ExactSquare& square) {
  std::vector<std::span<const Rational>> rows;
  for (std::size_t i = 0; i < square.order(); ++i) rows.emplace_back(&square.at(i, 0), i + 1);
  return fmt::format(R"({{"weight": [{}], "family": "{}",)"
                     "\n"
                     R"(   "basis": {},)"
                     "\n"
                     R"(   "gram": {}}})",
                     fmt::join(square.weight, ", "), family_name(square.family),
                     json_list(square.basis, json_monomial),
                     json_list(
                         rows, [](auto row) { return json_list(row, json_fraction); }, ",\n    "));
}

std::string json_multiple(const ExactMultiple& multiple) {
  const auto write = [](const Polynomial& q) {
    return fmt::format(R"({{"family": "{}", "terms": {}}})", family_name(q.family()),
                       json_list(q.terms(), [](const auto& term) {
                         return fmt::format("[{}, {}]", json_fraction(term.second),
                                            json_monomial(term.first));
                       }));
  };
  return fmt::format(R"({{"constraints": [{}], "entries": {}}})", fmt::join(multiple.constraints, ", "),
                     json_list(multiple.entries, write));
}

std::string json_identity(const ExactIdentity& identity) {
  return fmt::format(R"({{"coordinates": [{}], "center": {}, "radius": {}, "multiplier": {},)"
                     "\n"
                     R"(  "squares": {},)"
                     "\n"
                     R"(  "multiples": {}}})",
                     fmt::join(identity.coordinates, ", "),
                     json_list(identity.box, [](const Range& range) { return json_fraction(range.center); }),
                     json_list(identity.box, [](const Range& range) { return json_fraction(range.radius); }),
                     identity.multiplier, json_list(identity.squares, json_square, ",\n  "),
                     json_list(identity.multiples, json_multiple, ",\n  "));
}

const std::vector<JsonNode>& sized_items(const JsonNode& node, std::string_view what, std::size_t least,
                                         std::size_t most) {
  const std::vector<JsonNode>& items = node.items(what);
  if (items.size() < least || items.size() > most)
    node.fail(fmt::format("{} has {} entries, where {} belong", what, items.size(),
                          items.size() < least ? least : most));
  return items;
}

std::vector<int> read_places(const JsonNode& node, std::string_view what, std::size_t least,
                             std::size_t most) {
  std::vector<int> places;
  for (const JsonNode& item : sized_items(node, what, least, most))
    places.push_back(item.integer("a place", 0, kLargestPlace));
  return places;
}

Family read_family(const JsonNode& owner) {
  const std::string& name = owner.at("family").text("the family");
  if (name != "chebyshev" && name != "monomial")
    owner.at("family").fail(R"(the family must be "chebyshev" or "monomial")");
  return name == "chebyshev" ? Family::chebyshev : Family::monomial;
}

Monomial read_monomial(const JsonNode& node, std::size_t coordinates) {
  Monomial monomial;
  for (const JsonNode& factor : node.items("a monomial")) {
    const std::vector<JsonNode>& pair = sized_items(factor, "a factor", 2, 2);
    monomial.push_back({pair[0].integer("a coordinate", monomial.empty() ? 0 : monomial.back().variable + 1,
                                        static_cast<int>(coordinates) - 1),
                        pair[1].integer("a power", 1, kHighestProofDegree)});
  }
  return monomial;
}

ExactSquare read_square(const JsonNode& node, std::size_t coordinates) {
  ExactSquare square{
      read_places(node.at("weight"), "a weight", 0, ExactSquare::kMostFactors), read_family(node), {}, 1, {}};
  for (const JsonNode& member : sized_items(node.at("basis"), "a basis", 1, kLargestPlace))
    square.basis.push_back(read_monomial(member, coordinates));
  const std::vector<JsonNode>& rows = node.at("gram").items("a Gram matrix");
  square.size = static_cast<int>(rows.size() / square.basis.size());
  if (rows.empty() || square.order() != rows.size())
    node.at("gram").fail("the number of rows is no multiple of the basis's size");
  for (std::size_t i = 0; i < rows.size(); ++i)
    sized_items(rows[i], "a row of the lower triangle", i + 1, i + 1);
  square.gram.resize(rows.size() * rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      square.at(i, j) = square.at(j, i) = rows[i].items("")[j].exact("an entry");
  }
  return square;
}

ExactIdentity read_identity(const JsonNode& node) {
  ExactIdentity identity{read_places(node.at("coordinates"), "coordinates", 0, limits::kVariables),
                         {},
                         node.at("multiplier").integer("the multiplier", 0, 100),
                         {},
                         {}};
  const std::size_t count = identity.coordinates.size();
  const std::vector<JsonNode>& centers = sized_items(node.at("center"), "center", count, count);
  const std::vector<JsonNode>& radii = sized_items(node.at("radius"), "radius", count, count);
  for (std::size_t i = 0; i < count; ++i) {
    identity.box.push_back({centers[i].exact("a center"), radii[i].exact("a radius")});
    if (identity.box[i].radius <= 0) radii[i].fail("a radius must be positive");
  }
  for (const JsonNode& square : node.at("squares").items("squares"))
    identity.squares.push_back(read_square(square, count));
  for (const JsonNode& item : node.at("multiples").items("multiples")) {
    ExactMultiple& multiple = identity.multiples.emplace_back(
        ExactMultiple{read_places(item.at("constraints"), "constraints", 1, 2), {}});
    for (const JsonNode& entry : item.at("entries").items("entries")) {
      Polynomial& q = multiple.entries.emplace_back(read_family(entry));
      for (const JsonNode& term : entry.at("terms").items("terms")) {
        const std::vector<JsonNode>& pair = sized_items(term, "a term", 2, 2);
        q.add_term(read_monomial(pair[1], count), pair[0].exact("a coefficient"));
      }
    }
  }
  return identity;
}

}  // namespace

std::string proof_text(const Proof& proof) {
  return fmt::format(R"({{"format": "{}", "version": {},)"
                     "\n"
                     R"( "value": {},)"
                     "\n"
                     R"( "unknowns": {},)"
                     "\n"
                     R"( "identities": {}}})"
                     "\n",
                     kProofMark, kProofVersion, json_fraction(proof.value),
                     json_list(proof.unknowns, json_fraction),
                     json_list(proof.identities, json_identity, ",\n "));
}

bool is_proof_text(const Source& source) {
  const std::size_t start = source.text.find_first_not_of(" \t\n");
  return start != std::string::npos && source.text[start] == '{' &&
         source.text.find(fmt::format("\"{}\"", kProofMark)) != std::string::npos;
}

Proof read_proof(const Source& source) {
  const JsonNode root = JsonNode::parse(source);
  if (root.at("format").text("the format") != kProofMark)
    root.at("format").fail("this is not a certificate of Lissos");
  if (const int version = root.at("version").integer("the version", 1, kLargestPlace);
      version != kProofVersion)
    root.at("version").fail(fmt::format("format version {} needs a later release", version));
  Proof proof{root.at("value").exact("the value"), {}, {}};
  for (const JsonNode& unknown : root.at("unknowns").items("unknowns"))
    proof.unknowns.push_back(unknown.exact("an unknown"));
  for (const JsonNode& identity : root.at("identities").items("identities"))
    proof.identities.push_back(read_identity(identity));
  return proof;
}

}  // namespace lissos
