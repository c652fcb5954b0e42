#pragma once

#include "solver/methods/frame/piece_frame.hpp"

namespace lissos {

/// The maps of a piece's blocks without rounding, each with a last coordinate whose matrix is 0. They work
/// at this thread's present precision, go through the relaxation's own maps, and have no Hessian. The piece
/// must outlive them.
std::vector<MapPointer<Wide>> exact_maps(const PieceFrame& piece);

}  // namespace lissos
