#pragma once

#include "solver/proof/proof.hpp"
#include "solver/reduce/result.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// Has the last word on a proof.
using ProofCheck = std::function<bool(const Proof&)>;

/// An exact certificate of a slightly weaker value than the result's, which must have one. It tries more
/// precision, and then wider margins. Nothing if no attempt passes the check.
std::optional<Proof> prove(const Statement& statement, const Result& result, const Options& options, Run& run,
                           const ProofCheck& check);

}  // namespace lissos
