#include "solver/reduce/scaling/forced_zeros.hpp"

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/reduce/presolve/linear_forms.hpp"
#include "solver/reduce/scaling/unknown_bases.hpp"

namespace lissos {
namespace {

using ExactPoint = std::vector<Rational>;

// Each point is tried in each requirement. A program with more fits data, whose points are no zeros.
constexpr std::size_t kMostTriedPoints = 8;

std::vector<ExactPoint> tried_points(const Statement& statement) {
  std::vector<ExactPoint> points = {ExactPoint(statement.coordinates())};
  for (const Requirement& requirement : statement.requirements) {
    if (requirement.relation != Relation::zero) continue;
    for (const Unknown& unknown : statement.unknowns) {
      if (!unknown.polynomial || !involves(requirement.p.entries[0], unknown)) continue;
      ExactPoint point = points[0];
      bool is_value = points.size() < kMostTriedPoints;
      for (int i = 0; i < length(unknown.coordinates) && is_value; ++i) {
        const std::optional<Hull> place = sampled_interval(requirement.p.entries[0], unknown, i);
        is_value = place && place->first == place->second;
        if (is_value) point[unknown.coordinates[i]] = place->first;
      }
      if (is_value && std::ranges::find(points, point) == points.end()) points.push_back(std::move(point));
    }
  }
  return points;
}

class ZeroSearch {
 public:
  explicit ZeroSearch(const Statement& statement) {
    for (const Requirement& requirement : statement.requirements) {
      if (requirement.relation != Relation::zero) continue;
      for (auto& coefficient : monomial_coefficients(requirement.p.entries[0]))
        add(std::move(coefficient.second));
    }
  }

  /// If the requirement vanishes at the point, learns what follows from that.
  bool vanishes(const LocalRequirement& requirement, const ExactPoint& point) {
    std::vector<const Polynomial*> active;
    for (const Constraint& constraint : requirement.domain) {
      const Rational value = evaluate_exactly(constraint.g.entries[0], point);
      if (value < 0 || (value > 0 && constraint.equality)) return false;
      if (value == 0) active.push_back(constraint.g.entries.data());
    }
    LinearForm value;
    for (const auto& [unknown, p] : requirement.p.entries[0]) {
      poll_limits();
      const Rational own = evaluate_exactly(p, point);
      if (own != 0 && unknown != kNoUnknown && !constrained_.contains(unknown)) return false;
      if (own != 0) value.emplace(unknown, own);
    }
    if (!zeros_.implies(std::move(value))) return false;
    learn_slopes(requirement.p.entries[0], active, point);
    return true;
  }

 private:
  void add(LinearForm form) {
    for (const auto& entry : form) constrained_.insert(entry.first);
    zeros_.add(std::move(form));
  }

  /// The certificate has no slope along a direction in which the active constraints have none.
  void learn_slopes(const Affine& p, const std::vector<const Polynomial*>& active, const ExactPoint& point) {
    const auto variables = static_cast<int>(point.size());
    KnownZeros normals;
    for (const Polynomial* g : active) {
      LinearForm normal;
      for (int i = 0; i < variables; ++i) {
        if (const Rational slope = evaluate_exactly(derivative(*g, i), point); slope != 0)
          normal.emplace(i, slope);
      }
      normals.add(std::move(normal));
    }
    const auto dependent = normals.solved();
    for (int free = 0; dependent && free < variables; ++free) {
      if (dependent->contains(free)) continue;
      LinearForm direction = {{free, 1}}, slope;
      for (const auto& [i, form] : *dependent) {
        if (form.contains(free)) direction.emplace(i, form.at(free));
      }
      for (const auto& [unknown, part] : p) {
        poll_limits();
        Rational sum = 0;
        for (const auto& [i, share] : direction) sum += share * evaluate_exactly(derivative(part, i), point);
        if (sum != 0) slope.emplace(unknown, sum);
      }
      add(std::move(slope));
    }
  }

  KnownZeros zeros_;
  /// The unknowns that occur in those.
  std::set<int> constrained_;
};

bool has_scalar_certificate(const LocalRequirement& requirement) {
  return !requirement.parts.empty() && !has_complex(requirement.parts) && requirement.p.size == 1 &&
         std::ranges::all_of(requirement.domain, [](const Constraint& own) { return own.g.size == 1; });
}

}  // namespace

std::vector<std::vector<ExactPoint>> forced_zeros(const Statement& statement,
                                                  const std::vector<LocalRequirement>& requirements) {
  std::vector<std::vector<ExactPoint>> found(requirements.size());
  if (std::ranges::none_of(requirements, has_scalar_certificate)) return found;
  const std::vector<ExactPoint> points = tried_points(statement);
  ZeroSearch search(statement);
  for (bool news = true; std::exchange(news, false);) {
    for (std::size_t k = 0; k < requirements.size(); ++k) {
      for (std::size_t u = 0; u < points.size() && has_scalar_certificate(requirements[k]); ++u) {
        // Bases of monomials have been through a filter that knows more of the origin.
        if (u == 0 && !requirements[k].bases.empty()) continue;
        ExactPoint point = picked(points[u], requirements[k].coordinates);
        if (std::ranges::find(found[k], point) != found[k].end() || !search.vanishes(requirements[k], point))
          continue;
        found[k].push_back(std::move(point));
        news = true;
      }
    }
  }
  return found;
}

bool is_flat_at(const Affine& entry, const std::vector<Rational>& point) {
  for (const auto& [unknown, p] : entry) {
    if (evaluate_exactly(p, point) != 0) return false;
    for (const int i : p.variables()) {
      if (evaluate_exactly(derivative(p, i), point) != 0) return false;
    }
  }
  return true;
}

}  // namespace lissos
