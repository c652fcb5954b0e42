#pragma once

#include <functional>
#include <istream>
#include <optional>
#include <span>
#include <string_view>

#include "interp/linalg/observer.hpp"
#include "interp/points/lattice.hpp"

namespace lissos {

/// How an interrupted choice of nodes goes on in a later call. Its state is kept as it lies in memory, since
/// forming it again from the points that are left would take as long as the whole choice.
struct KeptChoice {
  /// The bytes that `keep` got for this curve, or null. Damaged ones are ignored.
  std::istream* stored = nullptr;
  /// If not null, it gets the state in pieces, before the Fault::interrupted that answers a request to stop.
  std::function<void(std::span<const std::string_view>)> keep{};
};

/// Completes a lattice whose n, d, N and r are set: chooses U of the curve's N points so that V is well
/// conditioned, and sets `condition`. Nothing if the polynomials are dependent on the whole curve.
///
/// It starts from all N points and drops, again and again, the one whose loss adds least to the Frobenius
/// norm of V's pseudoinverse (Avron and Boutsidis's greedy removal). That takes about U^3 / 4 +
/// U (N^2 - U^2) flops, nearly all in matrix products.
std::optional<Lattice> select_nodes(Lattice curve, const Observer& observer, const KeptChoice& kept = {});

/// The most memory that select_nodes takes, in bytes.
double node_selection_bytes(double points, double size);

}  // namespace lissos
