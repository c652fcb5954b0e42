#pragma once

#include <span>
#include <string>

#include "solver/api/models/model.hpp"
#include "solver/relax/certificate.hpp"
#include "solver/run/context/scalars.hpp"

namespace lissos {

Json exponents_json(const Monomial& monomial, std::size_t coordinates);
/// {"variables", "center", "radius"}
Json scaling_json(const Box& box, std::span<const std::string> names);
/// {"exponents", "coefficients"}
Json terms_json(const Polynomial& p, std::size_t coordinates);
/// `names` are those of all the problem's coordinates.
/// Beyond double, the numbers of the identity are also given as decimal strings.
Json certificate_json(const Certificate& certificate, const std::vector<std::string>& names, Scalar scalar);
/// The weight of a square as exact .pop text: a polynomial, or a matrix in brackets.
std::string weight_text(const Certificate& certificate, const GramBlock& square,
                        const std::vector<std::string>& names);

}  // namespace lissos
