#pragma once

#include "solver/algebra/formulation.hpp"
#include "solver/reduce/result.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// Data are taken exactly, and so are the rounding errors of the program that has computed them. This adds to
/// the result's reason where those hide a symmetry or cause its infeasibility, and how to mend that. The
/// facts stay as they are.
void remark_on_rounding(const Formulation& formulation, Result& result, const Options& options, Run& run);

}  // namespace lissos
