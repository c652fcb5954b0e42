#pragma once

#include <optional>

#include "interp/linalg/observer.hpp"
#include "interp/points/lattice.hpp"

namespace lissos {

/// Completes a lattice whose n, d, N and r are set: chooses U of the curve's N points so that V is well
/// conditioned, and sets `condition`. Nothing if the polynomials are dependent on the whole curve.
///
/// It starts from all N points and drops, again and again, the one whose loss adds least to the Frobenius
/// norm of V's pseudoinverse (Avron and Boutsidis's greedy removal). That takes about U^3 / 4 +
/// U (N^2 - U^2) flops, nearly all in matrix products.
std::optional<Lattice> select_nodes(Lattice curve, const Observer& observer);

/// The most memory that select_nodes takes, in bytes.
double node_selection_bytes(double points, double size);

}  // namespace lissos
