#pragma once

#include <memory>

#include "solver/api/models/model.hpp"
#include "solver/formats/text.hpp"

namespace lissos {

/// The problem in a text, whose format is told by the name's ending, or else by how the text begins.
std::unique_ptr<Model> read_model(const Source& source);

}  // namespace lissos
