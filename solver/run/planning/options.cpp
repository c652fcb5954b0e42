#include "solver/run/planning/options.hpp"

#include <algorithm>
#include <cmath>

namespace lissos {

Accuracy Options::accuracy() const {
  // About two thirds of the digits: 22 in quad, and 53 at 256 bits.
  const double usual = precision == Precision::wide ? std::pow(10.0, -std::floor(0.215 * bits - 2))
                                                    : Accuracy::kDefaultTolerance;
  return {stated_tolerance.value_or(usual), max_iterations};
}

int Options::working_bits() const {
  // A solve in double may go on in 256 bits, where rounding must stay far below what it can tell from 0.
  return std::max(192, precision == Precision::wide ? bits + 32 : 0);
}

Plan Options::plan(Question question) const {
  const bool is_sos = gram_cone == GramCone::sos;
  Plan plan;
  plan.degrees = {order.value_or(0), odd_degree, products.value_or(1), multiplier};
  plan.method = is_sos ? MethodId::direct : gram_cone == GramCone::dd ? MethodId::dd : MethodId::sdd;
  plan.scalar = scalar();
  plan.accuracy = accuracy();
  plan.scaled_steps = stepper == StepperKind::automatic;
  plan.insists = newton == NewtonKind::iterative;
  plan.basis_changes = basis_changes;

  Structure& structure = plan.structure;
  if (sparsity != Sparsity::none) structure.filter = routes.presolve ? Filter::signs : Filter::identities;
  structure.lossless =
      sparsity != Sparsity::none && (oracle == OracleKind::automatic || oracle == OracleKind::coefficient);
  structure.cliques = sparsity == Sparsity::correlative || sparsity == Sparsity::both;
  structure.term_steps = sparsity == Sparsity::term || sparsity == Sparsity::both ? term_steps : 0;
  structure.extension = term_extension;
  structure.mixed = sparsity == Sparsity::mixed;
  structure.blocks_on_points = routes.blocks_on_points && is_sos && oracle == OracleKind::automatic &&
                               newton != NewtonKind::distributed;
  // Rounded bases serve no tolerance beyond that of double, and a multiplier would make the bound's own
  // factor a polynomial outside the normal form.
  structure.exact_splits = question == Question::bound && is_sos;
  structure.rounded_splits = structure.exact_splits && !plan.scalar.is_wide();
  structure.in_quotient = structure.exact_splits && multiplier == 0;

  Coordinates& coordinates = plan.coordinates;
  const bool lacks_hermitian = plan.scalar.is_wide() || !is_sos || odd_degree;
  coordinates.real = complex == ComplexForm::real || (complex == ComplexForm::automatic && lacks_hermitian);
  // Term sparsity and diagonal dominance are meant in the user's own monomials.
  coordinates.family = is_sos ? Family::chebyshev : Family::monomial;
  coordinates.keeps_origin = !is_sos || structure.term_steps > 0;
  coordinates.plain = !routes.found_coordinates;
  coordinates.weighted = routes.weighted_points && oracle == OracleKind::automatic;
  // The automatic choice of an oracle looks into the cache of tables, which ranks need not share.
  coordinates.oracle =
      newton == NewtonKind::distributed && oracle == OracleKind::automatic ? OracleKind::dct : oracle;
  if (!routes.points_beyond_quad && plan.scalar.is_finer_than({Precision::wide}))
    coordinates.oracle = OracleKind::coefficient;
  return plan;
}

}  // namespace lissos
