#include "solver/judge/facts.hpp"

#include <algorithm>

namespace lissos {
namespace {

/// Whether `other` should take the place of `level`. `sign` is 1 if higher values are better.
bool is_better_level(const Facts::Level& other, const Facts::Level& level, int sign) {
  if (!holds(other) || !holds(level) || other.value == level.value) return other.support > level.support;
  return sign * other.value > sign * level.value;
}

Support strongest_of_feasibility(const Facts& facts) {
  return std::max(facts.point().support, facts.unboundedness());
}

}  // namespace

bool Facts::meet(double tolerance, double floor) const {
  return point_.support != Support::none && bound_.support != Support::none &&
         abs(point_.value - bound_.value) <= Rational(tolerance) * std::max(bound_.unit, Rational(floor));
}

Facts& Facts::add(const Facts& other) {
  if (is_better_level(other.point_, point_, -1)) point_ = other.point_;
  if (is_better_level(other.bound_, bound_, 1)) bound_ = other.bound_;
  if (other.infeasibility_ > infeasibility_ || other.unboundedness_ > unboundedness_) reason_ = other.reason_;
  is_fragile_ |= other.is_fragile_;
  for (Support Facts::*fact :
       {&Facts::infeasibility_, &Facts::improving_ray_, &Facts::unboundedness_, &Facts::lack_of_certificate_})
    this->*fact = std::max(this->*fact, other.*fact);
  return *this;
}

template <class Change>
Facts Facts::with_supports(Change change) const {
  Facts facts = *this;
  for (Support* support : {&facts.point_.support, &facts.bound_.support, &facts.infeasibility_,
                           &facts.improving_ray_, &facts.unboundedness_, &facts.lack_of_certificate_})
    *support = change(*support);
  return facts;
}

Facts Facts::through(Fidelity fidelity) const {
  if (fidelity == Fidelity::approximate)
    return with_supports([](Support support) { return std::min(support, Support::tested); });
  Facts facts = *this;
  if (fidelity == Fidelity::inner) facts.bound_ = {};
  if (fidelity == Fidelity::outer) facts.point_ = {};
  // Exact preparation can turn the least error in the data into a contradiction.
  if (fidelity == Fidelity::inner || fidelity == Fidelity::rounded) facts.infeasibility_ = Support::none;
  if (fidelity == Fidelity::outer || (fidelity == Fidelity::rounded && is_fragile_))
    facts.improving_ray_ = facts.unboundedness_ = Support::none;
  return facts;
}

Facts Facts::in_units(const Rational& offset, const Rational& factor) const {
  Facts facts = factor > 0 ? *this : through(Fidelity::inner);
  for (Level* level : {&facts.point_, &facts.bound_}) {
    level->value = offset + factor * level->value;
    level->unit *= factor;
  }
  return facts;
}

Facts Facts::only_verified() const {
  return with_supports(
      [](Support support) { return support == Support::verified ? support : Support::none; });
}

Facts Facts::without_point() const {
  Facts facts = *this;
  facts.point_ = {};
  return facts;
}

Facts Facts::given(const Facts& feasibility) const {
  Facts facts;
  facts.infeasibility_ = feasibility.infeasibility_;
  facts.reason_ = feasibility.reason_;
  facts.improving_ray_ = improving_ray_;
  facts.unboundedness_ = std::min(improving_ray_, feasibility.point_.support);
  facts.is_fragile_ = is_fragile_;
  return facts;
}

Facts Facts::of_sum(std::span<const Facts> parts) {
  if (parts.empty()) return {};
  Facts sum;
  sum.point_.support = sum.bound_.support = Support::verified;
  Support feasibility = Support::verified, some_unbounded = Support::none;
  for (const Facts& part : parts) {
    for (Level Facts::*level : {&Facts::point_, &Facts::bound_}) {
      (sum.*level).support = std::min((sum.*level).support, (part.*level).support);
      (sum.*level).value += (part.*level).value;
      (sum.*level).unit += (part.*level).unit;
    }
    if (part.infeasibility_ > sum.infeasibility_) sum.reason_ = part.reason_;
    sum.infeasibility_ = std::max(sum.infeasibility_, part.infeasibility_);
    sum.is_fragile_ |= part.is_fragile_;
    feasibility = std::min(feasibility, strongest_of_feasibility(part));
    some_unbounded = std::max(some_unbounded, part.unboundedness_);
  }
  sum.unboundedness_ = std::min(feasibility, some_unbounded);
  return sum;
}

Facts Facts::of_union(std::span<const Facts> pieces) {
  Facts whole;
  if (pieces.empty()) return whole;
  Support bounded = Support::verified, empty = Support::verified;
  const Level* least = nullptr;
  for (const Facts& piece : pieces) {
    whole.add(piece.through(Fidelity::inner));
    empty = std::min(empty, piece.infeasibility_);
    bounded = std::min(bounded, holds(piece.infeasibility_) ? piece.infeasibility_ : piece.bound_.support);
    if (!holds(piece.infeasibility_) && (least == nullptr || piece.bound_.value < least->value))
      least = &piece.bound_;
  }
  whole.infeasibility_ = empty;
  if (least != nullptr) whole.bound_ = {bounded, least->value, least->unit};
  return whole;
}

}  // namespace lissos
