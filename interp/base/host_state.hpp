#pragma once

#include <cfenv>
#include <mutex>

/// The state that Lissos shares with the program that calls it. Each class sets it as Lissos needs it, and
/// puts the host's back when it ends.
namespace lissos {

/// This thread's rounding, traps and flags, in the processor and in MPFR, and MPFR's range of exponents.
class OwnArithmetic {
 public:
  OwnArithmetic();
  ~OwnArithmetic();
  OwnArithmetic(const OwnArithmetic&) = delete;
  OwnArithmetic& operator=(const OwnArithmetic&) = delete;

 private:
  std::fenv_t environment_{};
  long least_exponent_;
  long greatest_exponent_;
  unsigned flags_;
};

/// Keeps an OpenMP build of OpenBLAS from starting threads for this thread's calls. It asks OpenMP for their
/// number in every call, and OpenMP has a number for each thread.
class NoBlasTeam {
 public:
  NoBlasTeam();
  ~NoBlasTeam();
  NoBlasTeam(const NoBlasTeam&) = delete;
  NoBlasTeam& operator=(const NoBlasTeam&) = delete;

 private:
  int saved_ = 0;
};

/// The right of a call's threads to use OpenBLAS side by side, each by itself.
///
/// A build with threads of its own is held at one, for the whole process, until the last such call ends. A
/// serial build has no locks, so it serves one call at a time, on one thread. Under a limit on the address
/// space, each thread's buffer is taken beforehand, since OpenBLAS would try for it forever.
class BlasHold {
 public:
  /// Throws Fault::too_large if not even one thread has room, and Fault::interrupted at a limit while it
  /// waits.
  explicit BlasHold(int wanted_threads);
  ~BlasHold();
  BlasHold(const BlasHold&) = delete;
  BlasHold& operator=(const BlasHold&) = delete;

  int threads() const { return threads_; }

 private:
  std::unique_lock<std::recursive_timed_mutex> turn_;
  NoBlasTeam no_team_;
  int threads_;
};

}  // namespace lissos
