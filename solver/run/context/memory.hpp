#pragma once

#include <optional>

/// Whether a running call has outgrown its share.
namespace lissos {

inline constexpr double kGibibyte = 1024.0 * 1024 * 1024;

/// Estimates cover the matrices of a solve, but not exact arithmetic, whose numbers can grow without bound
/// and whose library aborts the process when memory runs out. So the memory in use is measured as well.
///
/// The system counts memory by process. What other threads take meanwhile therefore counts too.
class MemoryWatch {
 public:
  /// The limit, in bytes, that the process has passed, or is about to pass if it is the machine's. `budget`
  /// is what may be taken beyond the use at the first call.
  std::optional<double> passed_limit(std::optional<double> budget);

 private:
  std::optional<double> resident_at_start_;
  std::optional<double> machine_;
};

}  // namespace lissos
