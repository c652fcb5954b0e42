#pragma once

#include "cones/cone.hpp"
#include "interp/points/lattice.hpp"

namespace lissos::bench {

/// The dual SOS cone as the proof of Desef's Theorem 4.72 computes it, for comparison. Lambda takes a DCT for
/// each of its L columns, and so does each derivative, after a triangular or an eigenvalue decomposition.
/// It has no Hessian of its own, since the dct map's is already the theorem's.
ConePointer<double> columnwise_cone(const Lattice& lattice);

}  // namespace lissos::bench
