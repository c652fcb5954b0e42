#pragma once

#include "solver/reduce/result.hpp"

namespace lissos {

/// The scalars of a verified point, in short numbers that can be the data of another solve.
///
/// The point meets its equations only to the last digits of wide arithmetic, and exact data must meet them
/// exactly. That includes those that nobody has stated, as where a square cannot have a linear term. So each
/// coefficient of a requirement that vanishes at the point is made 0, by an exact projection.
///
/// The statement is the plain one that was solved, but may lack some last unknowns, as the result does.
std::vector<Rational> short_scalars(const Statement& statement, const Result& result);

}  // namespace lissos
