#pragma once

#include "solver/formats/text.hpp"
#include "solver/proof/proof.hpp"

namespace lissos {

/// The JSON that docs/certificates.md describes.
std::string proof_text(const Proof& proof);

/// Whether the text calls itself a certificate, of any version and whether or not it is whole.
bool is_proof_text(const Source& source);

/// Checks the form of the file, and that its sizes agree with each other; not what it claims.
Proof read_proof(const Source& source);

}  // namespace lissos
