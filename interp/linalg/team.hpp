#pragma once

#include <functional>
#include <span>
#include <string>

namespace lissos {

class Transport;

/// The processes that work on one call; by default this one alone. All run the same code on the same numbers,
/// and agree on whatever could differ, such as the time or a file, in a collective call, `meet`.
///
/// Every exchange begins with that call. A process that fails makes it once more to report the failure, so no
/// other process is left waiting.
class Team {
 public:
  Team() = default;
  explicit Team(Transport* transport) : transport_(transport) {}

  Transport* transport() const { return transport_; }
  int rank() const;
  int size() const;
  /// Whether this is the process that logs and writes files.
  bool leads() const { return rank() == 0; }

  /// Replaces each value by the least over the team. `step` is a number that all must agree on.
  void meet(double step, std::span<double> values = {}) const;
  /// Returns everywhere what `make` returns on one process.
  std::string from(int root, const std::function<std::string()>& make) const;
  /// Runs work that may hold meetings. If it fails anywhere, every process throws the same Error.
  void run(const std::function<void()>& work) const;

 private:
  Transport* transport_ = nullptr;
};

}  // namespace lissos
