#pragma once

#include <cstdint>
#include <string>

#include "interp/linalg/observer.hpp"
#include "solver/ipm/ipm.hpp"

namespace lissos {

/// Keeps a solve's latest iterate in a file. A solve may run the interior-point method several times. When it
/// is repeated, the runs before the one in the file are done again, and that one goes on from its iterate.
///
/// The file has two lines, and then the iterate's numbers as they lie in memory:
///
///     lissos-checkpoint 2 <problem> <run> <fingerprint> <crc32 of all that follows this line>
///     <the version whose choices the solve makes> <the plan>
///
/// Version 1 has no second line.
class Checkpoints {
 public:
  /// An empty path turns them off. `problem` is a checksum of the problem's text. Throws, leaving the file
  /// alone, if it holds anything but a checkpoint of this problem.
  Checkpoints(std::string path, double interval, std::uint32_t problem, const Observer& observer);

  /// The fingerprint is of the problem's values in double. `stated` gives those, if they are not the nearest.
  template <class T>
  Solution<T> solve(const ConicProblem<T>& problem, NewtonBackend<T>& backend, Settings<T> settings,
                    double (*stated)(const T&) = nullptr);
  /// Whether the file held an iterate, and whether it is one of this problem.
  bool has_iterate() const { return stored_run_ > 0; }
  template <class T>
  bool has_iterate_of(const ConicProblem<T>& problem) const;
  /// Names the plan of the runs that follow.
  void begin(std::string plan) { plan_ = std::move(plan); }
  /// That of the stored iterate; empty if there is none.
  const std::string& stored_plan() const { return stored_plan_; }
  /// Whether the stored iterate stems from a solve that began with a file of version 1.
  bool has_first_version_choices() const { return choices_ == 1; }

  /// Removes the file, once the solve has an answer.
  void finish() const;

 private:
  void save(std::uint32_t fingerprint, const std::string& numbers);

  std::string path_;
  double interval_;
  std::uint32_t problem_;
  const Observer& observer_;
  int runs_ = 0;
  bool saved_ = false;
  std::string plan_;
  int choices_;
  /// What the file held.
  int stored_run_ = 0;
  std::uint32_t stored_fingerprint_ = 0;
  std::string stored_plan_;
  std::string stored_numbers_;
};

std::uint32_t checksum_of(std::string_view bytes);

}  // namespace lissos
