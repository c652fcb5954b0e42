#pragma once

#include <memory>

#include "solver/api/models/model.hpp"
#include "solver/formats/pop_lexer.hpp"

namespace lissos {

/// The problem in a text, whose format is told by the name's ending, or else by how the text begins.
/// A new format needs a reader in solver/formats, and a line in each of the two functions of readers.cpp.
std::unique_ptr<Model> read_model(const Source& source, const Warn& warn, const Options& options);

}  // namespace lissos
