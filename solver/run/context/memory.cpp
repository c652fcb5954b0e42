#include "solver/run/context/memory.hpp"

#include <algorithm>

#include "interp/base/platform.hpp"

namespace lissos {
namespace {

// Threads' stacks and BLAS's buffers take this much in any solve, and no estimate counts them.
constexpr double kUncountedBytes = 64.0 * 1024 * 1024;
// A call stops this far short of the machine's memory, so that it can still put its result together.
constexpr double kReservedShare = 0.05;
constexpr double kMostReservedBytes = kGibibyte / 2;

double less_reserve(double bytes) { return bytes - std::min(kReservedShare * bytes, kMostReservedBytes); }

}  // namespace

std::optional<double> MemoryWatch::passed_limit(std::optional<double> budget) {
  const std::optional<MemoryUse> use = memory_in_use();
  if (!use) return std::nullopt;
  const auto [mapped, own] = *use;
  if (!resident_at_start_) resident_at_start_ = own;
  if (!machine_) machine_ = machine_memory();
  if (budget && own - *resident_at_start_ > *budget + kUncountedBytes) return budget;
  // A call that has taken next to nothing is not the cause of a shortage.
  if (own - *resident_at_start_ <= kUncountedBytes) return std::nullopt;
  if (own > less_reserve(*machine_) || mapped > less_reserve(address_space_limit())) return machine_;
  return std::nullopt;
}

}  // namespace lissos
