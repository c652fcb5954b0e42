#pragma once

#include <functional>
#include <string>

#include "interp/base/error.hpp"
#include "interp/linalg/team.hpp"

namespace lissos {

/// How long computations talk to their caller. Call it only on the thread that received it.
struct Observer {
  std::function<bool()> stop_requested = [] { return false; };
  std::function<void(const std::string&)> note = [](const std::string&) {};
  std::function<void(const std::string&)> warn = [](const std::string&) {};
  Team team{};

  /// For work that one process of the team does by itself.
  Observer alone() const { return {stop_requested, note, warn}; }
  void throw_if_stopped() const {
    if (stop_requested()) throw Error(Fault::interrupted, "interrupted");
  }
};

}  // namespace lissos
