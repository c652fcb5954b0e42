#pragma once

#include <cstddef>

/// What an expression may ask for. The limits lie far above real use, and make sure that a small text cannot
/// take unbounded time or memory. docs/pop-format.md lists them.
namespace lissos::limits {

inline constexpr int kDegree = 100000;
inline constexpr int kVariables = 1000000;
inline constexpr std::size_t kVariablesInTerm = 1000;
inline constexpr int kUnknowns = 1000000;
inline constexpr int kMatrixSize = 1000;
/// Of roots, quotients and sines within each other.
inline constexpr int kSymbolDepth = 16;

}  // namespace lissos::limits
