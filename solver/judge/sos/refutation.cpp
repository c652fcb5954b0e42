#include "solver/judge/sos/refutation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/linalg/lapack.hpp"
#include "solver/algebra/formulation.hpp"
#include "solver/judge/absorption/judge.hpp"
#include "solver/judge/notary.hpp"
#include "solver/judge/sos/low_places.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/evaluator.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

// A constraint may be violated by this many accepted errors of its terms at the point. Where the terms
// vanish, as at an equilibrium, it may be violated by one accepted error, of 1 or of its largest terms if
// they are less.
constexpr double kErrorsOfLocalTerms = 100;
// A value in long double has its sign if it exceeds this share of its terms.
constexpr long double kSignedShare = 1e-15;
// On an unbounded domain any error in the highest terms wins in the end. Points count up to so many radii
// out.
constexpr double kFarthestPlace = 2;

/// What the known part and each unknown, scalar or polynomial, contribute to an expression.
std::vector<Polynomial> contributions(const Statement& statement, const Affine& a,
                                      const std::vector<Rational>& scalars) {
  std::map<const Unknown*, Polynomial> sums;
  for (const auto& [j, p] : a) {
    poll_limits();
    const bool known = j == kNoUnknown;
    if (!known && scalars[j] == 0) continue;
    sums[known ? nullptr : &owner_of(statement, j)].add(known ? Rational(1) : scalars[j], p);
  }
  std::vector<Polynomial> all;
  all.reserve(sums.size());
  for (auto& sum : sums) all.push_back(std::move(sum.second));
  return all;
}

Polynomial sum_of_all(const std::vector<Polynomial>& terms) {
  Polynomial sum;
  for (const Polynomial& term : terms) sum.add(1, term);
  return sum;
}

}  // namespace

/// A real symmetric matrix of polynomials, or a scalar, with the unknowns put in.
class Refutation::Solved {
 public:
  Solved(const Statement& statement, const Symmetric<Affine>& p, const std::vector<Rational>& scalars)
      : positions_(entry_positions(p.size, false)), size_(p.size) {
    for (std::size_t e = 0; e < positions_.size(); ++e) {
      const std::vector<Polynomial> terms = contributions(statement, p.entries[e], scalars);
      entries_.push_back(sum_of_all(terms));
      evaluators_.emplace_back(entries_.back());
      if (positions_[e].row == positions_[e].column) diagonal_terms_.emplace_back(terms.begin(), terms.end());
    }
  }

  /// The sizes of each diagonal entry's terms: of the contributions' values, or with `expanded` of their
  /// terms.
  Vector<long double> sizes(std::span<const double> x, bool expanded) const {
    Vector<long double> sums = Vector<long double>::Zero(size_);
    for (int i = 0; i < size_; ++i) {
      for (const Evaluator& term : diagonal_terms_[i])
        sums[i] += expanded ? term(x).magnitude : abs(term(x).value);
    }
    return sums;
  }

  /// The vector v with the least v^T p(x) v among those with sum of v_i^2 units_i = 1, and that value.
  std::pair<Vector<long double>, long double> lowest(std::span<const double> x,
                                                     const Vector<long double>& units) const {
    const Vector<long double> scales =
        units.unaryExpr([](long double unit) { return unit > 0 ? 1 / sqrt(unit) : 1; });
    Matrix<double> lower = Matrix<double>::Zero(size_, size_);
    for (std::size_t e = 0; e < positions_.size(); ++e) {
      auto [value, magnitude] = evaluators_[e](x);
      if (!(abs(value) > kSignedShare * magnitude))
        value = approximate(evaluate_exactly(entries_[e], std::vector<Rational>(x.begin(), x.end())));
      const auto [i, j, imaginary] = positions_[e];
      lower(i, j) = static_cast<double>(std::clamp(value * scales[i] * scales[j], -1e300L, 1e300L));
    }
    if (size_ == 1) return {scales, lower(0, 0)};
    const Spectrum spectrum = symmetric_spectrum(lower);
    return {scales.cwiseProduct(spectrum.vectors.col(0).cast<long double>()), spectrum.values[0]};
  }

  /// The weights of the entries in v^T p v.
  std::vector<Rational> weights(const Vector<long double>& v) const {
    std::vector<Rational> all;
    for (const auto [i, j, imaginary] : positions_)
      all.push_back(size_ == 1 ? Rational(1) : (i == j ? 1 : 2) * exactly(v[i]) * exactly(v[j]));
    return all;
  }

  Polynomial form(const Vector<long double>& v) const {
    Polynomial sum;
    for (std::size_t e = 0; const Rational& weight : weights(v)) sum.add(weight, entries_[e++]);
    return sum;
  }

  int size() const { return size_; }

 private:
  std::vector<Position> positions_;
  int size_;
  std::vector<Polynomial> entries_;
  std::vector<Evaluator> evaluators_;
  std::vector<std::vector<Evaluator>> diagonal_terms_;
};

Refutation::Refutation(const Statement& statement, double accepted_error)
    : statement_(statement), accepted_error_(accepted_error) {}

std::string Refutation::violation(const Place& place, const std::vector<Rational>& scalars,
                                  Finding& finding) const {
  const Requirement& requirement = statement_.requirements[place.requirement];
  const std::vector<Constraint> domain = renumber(requirement.domain, place.coordinates);
  const Symmetric<Affine> p = real_form(requirement.p).mapped([&](const Affine& entry) {
    return mapped_parts(entry, [&](const Polynomial& part) { return renumber(part, place.coordinates); });
  });
  const Solved solved(statement_, p, scalars);

  // Where no unknown takes part, the least violation decides the program. A matrix's trace hides its small
  // rows.
  const bool is_decisive =
      std::ranges::none_of(p.entries, has_unknowns) || std::ranges::count(scalars, 0) == length(scalars);
  const double excused = is_decisive || p.size > 1 ? 0 : accepted_error_;
  // A matrix is searched along its trace, and then along its lowest direction at the worst point so far.
  std::vector<std::vector<double>> points(place.box.empty() ? 1 : 0);
  const auto search = [&](const Polynomial& form) {
    if (!place.box.empty())
      std::ranges::move(low_places(form, domain, place.box, excused), std::back_inserter(points));
  };
  Polynomial trace;
  for (int i = 0; i < solved.size(); ++i)
    trace.add(1, solved.form(Vector<long double>::Unit(solved.size(), i)));
  search(trace);
  const auto is_near = [&](const std::vector<double>& x) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (abs(place.box[i].scaled(x[i])) > kFarthestPlace && abs(x[i]) > 1) return false;
    }
    return true;
  };
  Vector<long double> largest = Vector<long double>::Zero(solved.size());
  for (const std::vector<double>& x : points) {
    if (is_near(x)) largest = largest.cwiseMax(solved.sizes(x, false));
  }
  const auto lowest = [&](const std::vector<double>& x) {
    poll_limits();
    return solved.lowest(x, accepted_error_ * (kErrorsOfLocalTerms * solved.sizes(x, true).cwiseMin(largest) +
                                               largest.cwiseMin(1.0L)));
  };
  const auto sort_points = [&] {
    std::multimap<long double, std::vector<double>> sorted;
    for (const std::vector<double>& x : points) sorted.emplace(lowest(x).second, x);
    return sorted;
  };
  auto sorted = sort_points();
  if (solved.size() > 1 && !sorted.empty()) {
    search(solved.form(lowest(sorted.begin()->second).first));
    sorted = sort_points();
  }

  const std::vector<std::string> names = picked(coordinate_names(statement_.variables), place.coordinates);
  std::string objection;
  for (const auto& [share, x] : sorted) {
    if (share >= 0) break;
    poll_limits();
    std::vector<Rational> point;
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < x.size(); ++i) {
      point.push_back(decimal_value(x[i]));
      parts.push_back(fmt::format("{} = {:.15g}", names[i], x[i]));
    }
    const std::string where = parts.empty() ? "" : fmt::format(" at {}", fmt::join(parts, ", "));
    if (objection.empty() && share < -1 && is_near(x))
      objection = fmt::format("the solution violates the constraint of {}{}", requirement.label, where);

    // The value's factor of each unknown, up to the first that is not 0.
    std::map<int, Rational> value;
    const std::vector<Rational> weights = solved.weights(lowest(x).first);
    bool is_known = holds_exactly(domain, point);
    for (std::size_t e = 0; e < weights.size() && is_known; ++e) {
      for (auto part = p.entries[e].rbegin(); part != p.entries[e].rend() && is_known && weights[e] != 0;
           ++part) {
        value[part->first] += weights[e] * evaluate_exactly(part->second, point);
        is_known = part->first == kNoUnknown || value[part->first] == 0;
      }
    }
    if (!is_known || value[kNoUnknown] >= 0) continue;
    finding = {Status::infeasible, Evidence::verified, finding.outcome, 0};
    finding.facts = Notary::infeasibility(
        Support::verified,
        fmt::format("the constraint of {} is false{}, where {}", requirement.label, where,
                    solved.size() == 1 ? fmt::format("it is {:.6g}", approximate(value[kNoUnknown]))
                                       : "it has a negative eigenvalue"));
    return finding.facts.reason();
  }
  return objection;
}

std::string Refutation::missed_identity(const std::vector<Rational>& scalars) const {
  for (const Requirement& requirement : statement_.requirements) {
    if (requirement.relation != Relation::zero) continue;
    Rational size = 0;
    for (const auto& [j, p] : requirement.p.entries[0])
      size += (j == kNoUnknown ? Rational(1) : abs(scalars[j])) * p.largest_coefficient();
    // An equation that fixes the scale of a solution must not drown in terms that cancel.
    const Rational known = known_part(requirement.p.entries[0]).largest_coefficient();
    if (known > 0) size = std::min(size, Rational(kErrorsOfLocalTerms) * known);
    const Polynomial miss = sum_of_all(contributions(statement_, requirement.p.entries[0], scalars));
    if (miss.largest_coefficient() > Rational(accepted_error_) * (Rational(kErrorsOfLocalTerms) * size + 1))
      return "the solution misses the equation of " + requirement.label;
  }
  return "";
}

void Refutation::test(const std::vector<UnknownValue>& unknowns, double size, Finding& finding) const {
  const std::vector<Rational> scalars = scalar_values(statement_, unknowns);
  std::string objection = missed_identity(scalars);
  for (const Place& place : places_) {
    std::string own = violation(place, scalars, finding);
    if (finding.claim == Status::infeasible) return;
    if (objection.empty()) objection = std::move(own);
  }
  if (objection.empty() && has_run_away(size, finding.error))
    objection = fmt::format("an unknown has run away to {:.1e} times its expected size", size);
  if (objection.empty()) {
    finding.facts = Notary::with_point(finding.facts, Support::tested);
  } else {
    // The bound stays, since a point on a face may still meet it.
    finding.evidence = Evidence::doubtful;
    finding.facts = finding.facts.through(Fidelity::outer);
    finding.objection = std::move(objection);
  }
}

void Refutation::test_known_parts(Finding& finding) const {
  const std::vector<Rational> zeros(statement_.scalar_unknowns());
  const auto has_known_part = [](const Affine& entry) { return entry.contains(kNoUnknown); };
  for (const Place& place : places_) {
    if (finding.facts.infeasibility() == Support::verified) return;
    if (std::ranges::any_of(statement_.requirements[place.requirement].p.entries, has_known_part))
      violation(place, zeros, finding);
  }
}

}  // namespace lissos
