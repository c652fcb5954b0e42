#pragma once

#include "solver/poly/problem.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// Checkpoints of format version 1 do not store their plans. The releases that wrote them kept to a few
/// routes whenever they had a checkpoint, so a solve reaches such a file's iterate only if it keeps to the
/// same ones. This is the only code that knows which those were.

/// The options with those routes alone if the run resumes from such a file, and else as they are.
Options resuming_options(Options options, Run& run);
/// The same for a statement, whose iterate may be in the first release's coordinates.
Options resuming_options(const Options& options, const Statement& statement, Question question, Run& run);

}  // namespace lissos
