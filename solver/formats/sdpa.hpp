#pragma once

#include <string>

#include "solver/conic/conic_data.hpp"
#include "solver/conic/semidefinite_form.hpp"
#include "solver/formats/text.hpp"

/// SDPA's two formats for: minimize c^T x with x_1 F_1 + ... + x_m F_m - F_0 positive semidefinite.
///
/// Both begin with m, the number of blocks, their sizes (negative for a diagonal block) and c. The sparse
/// format then has a line "matrix block row column value" for each entry of one triangle. The dense format
/// lists every block of F_0, ..., F_m in full, and a diagonal block as a vector.
namespace lissos {

/// Reads either format. The name ".dat-s" means the sparse one, and otherwise the contents decide.
ConicData read_sdpa(const Source& source);
ConicData read_sparse_sdpa(const Source& source);

/// The program in the sparse format, under a one-line comment.
std::string sdpa_text(const SemidefiniteForm& form, const std::string& comment);

}  // namespace lissos
