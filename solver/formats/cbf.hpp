#pragma once

#include "solver/conic/conic_data.hpp"
#include "solver/formats/text.hpp"

/// The Conic Benchmark Format of CBLIB: a linear objective over scalar and matrix variables, with affine
/// expressions of them in cones.
namespace lissos {

/// Reads the Conic Benchmark Format. x is the scalar variables and then the matrix ones, in the coordinates
/// of the semidefinite cone. Rows are those of VAR, PSDVAR, CON and PSDCON in this order, each in A or in G.
ConicData read_cbf(const Source& source);

}  // namespace lissos
