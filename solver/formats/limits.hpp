#pragma once

#include "solver/algebra/limits.hpp"

/// The limits on files, beside those on the expressions in them. docs/pop-format.md lists them.
namespace lissos::limits {

/// Of a file, both as it is and unpacked.
inline constexpr std::size_t kFileBytes = std::size_t{1} << 30;
inline constexpr std::size_t kDigits = 10000;
inline constexpr long kDecimalExponent = 1000;
inline constexpr int kNesting = 200;
/// Work on expanding products, in multiplications of short terms: this much, and more for each byte of text.
inline constexpr double kExpansion = 5e6;
inline constexpr double kExpansionPerByte = 20;

}  // namespace lissos::limits
