#pragma once

#include <cstddef>

/// What a statement may ask for. The limits lie far above real use, and make sure that a small text cannot
/// take unbounded time, memory or stack. docs/pop-format.md lists them.
namespace lissos::limits {

/// Of a file, both as it is and unpacked.
inline constexpr std::size_t kFileBytes = std::size_t{1} << 30;
inline constexpr int kDegree = 100000;
inline constexpr std::size_t kDigits = 10000;
inline constexpr long kDecimalExponent = 1000;
inline constexpr int kNesting = 200;
inline constexpr int kVariables = 1000000;
inline constexpr std::size_t kVariablesInTerm = 1000;
inline constexpr int kUnknowns = 1000000;
inline constexpr int kMatrixSize = 1000;
/// Work on expanding products, in multiplications of short terms: this much, and more for each byte of text.
inline constexpr double kExpansion = 5e6;
inline constexpr double kExpansionPerByte = 20;

}  // namespace lissos::limits
