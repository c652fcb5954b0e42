#pragma once

#include <algorithm>
#include <deque>
#include <optional>

#include "solver/ipm/embedding.hpp"

namespace lissos {

/// Iterates of a run, at intervals in mu. The Newton matrix's condition grows as mu falls, so one that lies a
/// few intervals back is still sound where the last ones have lost their digits.
template <class T>
class SoundIterates {
 public:
  /// Iterates are kept at these intervals in mu.
  static constexpr double kSpacing = 30;

  struct Snapshot {
    Point<T> point;
    double mu;
  };

  void record(const Iterate<T>& iterate) {
    const auto mu = static_cast<double>(iterate.mu);
    if (!snapshots_.empty() && kSpacing * mu > snapshots_.back().mu) return;
    snapshots_.push_back({iterate.point, mu});
    if (snapshots_.size() > kKept) snapshots_.pop_front();
  }

  /// The latest one with at least this mu; null if there is none.
  const Snapshot* latest_above(double mu) const {
    for (auto snapshot = snapshots_.rbegin(); snapshot != snapshots_.rend(); ++snapshot) {
      if (snapshot->mu >= mu) return &*snapshot;
    }
    return nullptr;
  }

  /// The ratio of the largest tau to the least, among this one and those of the snapshots from
  /// latest_above(mu) on. It is 1 if there is no such snapshot.
  double swing(double mu, T tau) const {
    T least = tau, largest = tau;
    for (auto snapshot = snapshots_.rbegin(); snapshot != snapshots_.rend(); ++snapshot) {
      least = std::min(least, snapshot->point.tau);
      largest = std::max(largest, snapshot->point.tau);
      if (snapshot->mu >= mu) return static_cast<double>(largest / least);
    }
    return 1;
  }

 private:
  // Each snapshot takes the memory of an iterate, and these reach ten digits back.
  static constexpr std::size_t kKept = 7;

  std::deque<Snapshot> snapshots_;
};

}  // namespace lissos
