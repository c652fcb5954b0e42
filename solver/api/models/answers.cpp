#include "solver/api/models/answers.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "solver/algebra/expression_text.hpp"
#include "solver/api/models/certificate_json.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

// The summary is for reading; the JSON has everything.
constexpr std::size_t kSummaryPoints = 8;
constexpr std::size_t kSummaryItems = 12;
constexpr std::size_t kSummaryTerms = 30;

/// The value in monomials, if evaluating those loses no more than a few digits to cancellation.
std::optional<Polynomial> well_conditioned_monomials(const UnknownValue& value) {
  // Past this degree, monomials lose more than these five digits on any box.
  constexpr int kHighestDegree = 16;
  constexpr long double kLargestGrowth = 1e5;
  if (value.scaled.degree() > kHighestDegree) return std::nullopt;
  Polynomial p = value.in_monomials();
  long double reach = 0;
  for (const auto& [monomial, coefficient] : p.terms()) {
    Rational term = abs(coefficient);
    for (const auto [i, k] : monomial) term *= power(abs(value.box[i].center) + value.box[i].radius, k);
    reach += approximate(term);
  }
  if (reach > kLargestGrowth * approximate(value.scaled.largest_coefficient())) return std::nullopt;
  return p;
}

/// Without the terms that are noise on the box, next to the largest.
Polynomial without_noise(const Polynomial& p, const Box& box, const Rational& size) {
  Polynomial kept(p.family());
  for (const auto& [monomial, coefficient] : p.terms()) {
    Rational reach = abs(coefficient);
    for (const auto [i, k] : monomial)
      reach *= p.family() == Family::monomial ? power(abs(box[i].center) + box[i].radius, k) : 1;
    if (reach * 100000000 > size || reach * 1000000 > 1) kept.add_term(monomial, coefficient);
  }
  return kept;
}

/// Enough that rounding the unknowns disturbs the constraints no more than rounding a double would, or the
/// arithmetic's own numbers if that is wide.
int unknown_digits(const Result& result) {
  const int own = result.scalar().is_wide() ? result.scalar().bits * 3 / 10 : 17;
  return std::min(own + static_cast<int>(std::log10(result.cancellation)), Wide::kMostBits * 3 / 10);
}

template <class Coordinate>
Json named_coordinates(const std::vector<Variable>& variables, const std::vector<Coordinate>& x) {
  // The names are distinct, so they are appended without the search that makes insertion quadratic.
  Json object = Json::object();
  Json::object_t::Container& members = object.get_ref<Json::object_t&>();
  members.reserve(variables.size());
  for (const auto& [name, complex, i] : variables)
    members.emplace_back(name, complex ? Json::array({x[i], x[i + 1]}) : Json(x[i]));
  return object;
}

void describe_structure(const StructureReport& structure, Json& object) {
  object["sparsity"] = structure.used;
  object["blocks"] = Json::array();
  for (const auto& [order, count] : structure.blocks)
    object["blocks"].push_back({{"order", order}, {"count", count}});
}

/// With a `direction` of -1 or 1, rounded down or up.
std::string value_text(double value, const std::string& digits, Scalar scalar, int direction) {
  if (scalar.precision == Precision::wide) return digits;
  // Eleven decimal digits.
  const Wide::Precision shown(39);
  return isfinite(value) ? decimal_text(widened(Rational(value), direction), direction)
                         : fmt::format("{}", value);
}

}  // namespace

CertifiedAnswer::CertifiedAnswer(const Statement& statement, Result solved)
    : result(std::move(solved)),
      variables(statement.variables),
      names(coordinate_names(statement.variables)) {}

std::string PolynomialAnswer::point_text(const FeasiblePoint& point) const {
  std::string text;
  for (std::size_t k = 0; k < std::min(variables.size(), kSummaryItems); ++k) {
    const auto& [name, complex, i] = variables[k];
    text += fmt::format("{}{} = {:.8g}", k == 0 ? "" : ", ", name, point.x[i]);
    if (complex)
      text += fmt::format(" {} {:.8g}*im", point.x[i + 1] < 0 ? '-' : '+', std::abs(point.x[i + 1]));
  }
  return variables.size() > kSummaryItems ? text + ", ... (all in --json)" : text;
}

void PolynomialAnswer::describe(Json& object, bool details) const {
  object["order"] = result.plan.degrees.order;
  object["multiplier"] = result.plan.degrees.multiplier;
  // A hybrid's coordinates are the DCT map's.
  object["oracle"] = oracle_name(result.oracle == OracleKind::hybrid ? OracleKind::dct : result.oracle);
  object["dense_operations"] = result.oracle == OracleKind::hybrid || result.oracle == OracleKind::dense;
  object["newton"] = result.newton;
  object["precision"] = result.plan.scalar.name();
  object["bound"] = optional_json(result.bound());
  if (result.bound() && result.plan.scalar.precision != Precision::standard)
    object["bound_digits"] = result.digits();
  describe_structure(result.structure, object);
  object["relaxations"] = Json::array();
  for (const auto& [order, structure, bound] : result.rungs)
    object["relaxations"].push_back(
        {{"order", order}, {"structure", structure}, {"bound", optional_json(bound)}});
  object["minimizers"] = Json::array();
  for (const FeasiblePoint& point : result.minimizers)
    object["minimizers"].push_back(named_coordinates(variables, point.x));
  if (std::ranges::any_of(result.minimizers,
                          [](const FeasiblePoint& point) { return !point.digits.empty(); })) {
    for (const FeasiblePoint& point : result.minimizers)
      object["minimizer_digits"].push_back(point.digits.empty() ? Json()
                                                                : named_coordinates(variables, point.digits));
  }
  object["best_value"] = optional_json(objective());
  object["best_point"] = result.best_point ? named_coordinates(variables, result.best_point->x) : Json();
  double violation = result.best_point ? result.best_point->violation : 0;
  for (const FeasiblePoint& point : result.minimizers) violation = std::max(violation, point.violation);
  object["violation"] = result.best_point ? Json(violation) : Json();
  for (std::size_t i = 0; i < result.descent.size(); ++i)
    object["descent"][names[i]] = pop_text(result.descent[i], {{"s"}}, 0);
  if (details)
    object["certificate"] = !result.certificates.empty()
                                ? certificate_json(result.certificates[0].second, names, result.scalar())
                                : Json();
}

std::string PolynomialAnswer::summary() const {
  std::string text;
  if (result.bound()) {
    text += summary_line("bound", fmt::format("{} {}", maximize_ ? "maximum <=" : "minimum >=",
                                              value_text(*result.bound(), result.digits(), result.plan.scalar,
                                                         maximize_ ? 1 : -1)));
  }
  if (result.best_point) text += summary_line("best value", fmt::format("{:.12g}", result.best_point->value));
  if (result.best_point && result.minimizers.empty())
    text += summary_line("best point", point_text(*result.best_point));
  for (std::size_t k = 0; k < std::min(result.minimizers.size(), kSummaryPoints); ++k) {
    text += summary_line(maximize_ ? "maximizer" : "minimizer", point_text(result.minimizers[k]));
  }
  if (result.minimizers.size() > kSummaryPoints) {
    text += summary_line(
        "", fmt::format("and {} more (all in --json)", result.minimizers.size() - kSummaryPoints));
  }
  std::string curve;
  for (std::size_t i = 0; i < std::min(result.descent.size(), kSummaryItems); ++i) {
    curve += fmt::format("{} = {}, ", names[i], pop_text(result.descent[i], {{"s"}}, 0));
  }
  if (!curve.empty())
    text +=
        summary_line("curve", curve + (result.descent.size() > kSummaryItems ? "..., " : "") + "as s grows");
  if (result.rungs.empty()) return text;
  for (const auto& [order, structure, bound] : result.rungs) {
    if (result.rungs.size() > 1)
      text += summary_line(fmt::format("order {}", order),
                           (bound ? fmt::format("{:.9g}", *bound) : "no bound") + " (" + structure + ")");
  }
  return text +
         summary_line("relaxation",
                      fmt::format("order {}, {} oracle, {} precision", result.plan.degrees.order,
                                  oracle_name(result.oracle), result.plan.scalar.name())) +
         summary_line("structure", result.structure.text());
}

ProgramAnswer::ProgramAnswer(const Statement& statement, Result solved)
    : CertifiedAnswer(statement, std::move(solved)), unknowns(statement.unknowns) {
  for (const auto& entry : result.certificates) labels_.push_back(statement.requirements[entry.first].label);
}

std::string ProgramAnswer::unknown_text(std::size_t k, bool brief) const {
  const UnknownValue& value = result.unknowns[k];
  const std::vector<std::string> own = picked(names, unknowns[k].coordinates);
  const std::optional<Polynomial> monomials = well_conditioned_monomials(value);
  Polynomial p = monomials.value_or(value.scaled);
  if (brief) p = without_noise(p, value.box, value.scaled.largest_coefficient());
  if (brief && p.terms().size() > kSummaryTerms)
    return fmt::format("a polynomial of {} terms (all in --json)", p.terms().size());
  return pop_text(p, monomials ? own : scaled_names(own, value.box), brief ? 8 : unknown_digits(result));
}

std::string ProgramAnswer::combination_text(const Expression& value, bool brief) const {
  return expression_text(value, {[this](int i) { return names[i]; }, nullptr},
                         brief ? 8 : unknown_digits(result));
}

void ProgramAnswer::describe(Json& object, bool details) const {
  object["precision"] = result.plan.scalar.name();
  object["objective"] = optional_json(objective());
  if (result.objective && result.plan.scalar.precision != Precision::standard)
    object["objective_digits"] = result.digits();
  object["newton"] = result.newton;
  describe_structure(result.structure, object);
  object["residual"] = result.objective ? Json(result.residual) : Json();
  if (!result.rounds.empty()) object["rounds"] = result.rounds;
  object["unknowns"] = Json::object();
  for (std::size_t k = 0; k < result.unknowns.size(); ++k) {
    const UnknownValue& value = result.unknowns[k];
    if (!unknowns[k].polynomial) {
      object["unknowns"][unknowns[k].name] = static_cast<double>(approximate(value.scaled.coefficient({})));
      if (unknown_digits(result) > 17) object["unknown_digits"][unknowns[k].name] = unknown_text(k, false);
      continue;
    }
    object["unknowns"][unknowns[k].name] = unknown_text(k, false);
    Json polynomial = scaling_json(value.box, picked(names, unknowns[k].coordinates));
    polynomial["chebyshev"] = terms_json(value.scaled, value.box.size());
    if (const auto monomials = well_conditioned_monomials(value))
      polynomial["monomial"] = terms_json(*monomials, value.box.size());
    object["polynomials"][unknowns[k].name] = std::move(polynomial);
  }
  for (const auto& [name, value] : combinations) object["unknowns"][name] = combination_text(value, false);
  if (!details) return;
  object["certificates"] = Json::array();
  for (std::size_t k = 0; k < labels_.size(); ++k) {
    Json certificate = {{"constraint", labels_[k]}};
    certificate.update(certificate_json(result.certificates[k].second, names, result.scalar()));
    object["certificates"].push_back(std::move(certificate));
  }
}

std::string ProgramAnswer::summary() const {
  std::string text;
  if (result.objective)
    text += summary_line("objective", value_text(*objective(), result.digits(), result.plan.scalar, 0));
  for (const auto& [name, value] : combinations)
    text += summary_line("unknown", name + " = " + combination_text(value, true));
  for (std::size_t k = 0; k < std::min(result.unknowns.size(), kSummaryItems); ++k) {
    text += summary_line("unknown", unknowns[k].name + " = " + unknown_text(k, true));
  }
  if (result.unknowns.size() > kSummaryItems) text += summary_line("", "... (all in --json)");
  if (result.objective) text += summary_line("residual", fmt::format("{:.1e}", result.residual));
  if (result.objective) text += summary_line("structure", result.structure.text());
  return text;
}

}  // namespace lissos
