#include "solver/reduce/reduction.hpp"

namespace lissos {

// One row for each reduction: its function, which has a file of its own in this folder, and its name.
// clang-format off
#define LISSOS_REDUCTIONS(ROW) \
  ROW(drop_unused_variables, "unused variables") \
  ROW(restate_equalities, "restated equalities") \
  ROW(split_into_parts, "independent parts") \
  ROW(split_off_free_parts, "parts without a cost") \
  ROW(make_unknowns_invariant, "invariant unknowns")
// clang-format on

#define LISSOS_DECLARED(function, name) std::optional<Reduced> function(const Statement&, Question);
#define LISSOS_LISTED(function, name) {name, function},

LISSOS_REDUCTIONS(LISSOS_DECLARED)

std::span<const Reduction> all_reductions() {
  static const std::vector<Reduction> kTable = {LISSOS_REDUCTIONS(LISSOS_LISTED)};
  return kTable;
}

}  // namespace lissos
