#pragma once

#include <string>

#include "interp/points/lattice.hpp"

namespace lissos {

/// The header c,x1,...,xn,weight and a row for each point. Numbers read back as the same doubles.
std::string lattice_csv(const Lattice& lattice, const Vector<double>& weights);

/// A drawing of the curve, its chosen points and the rest of its N. The lattice must have n = 2.
std::string lattice_svg(const Lattice& lattice);

}  // namespace lissos
