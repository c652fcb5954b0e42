#include "interp/base/host_state.hpp"

#include <cblas.h>
#include <dlfcn.h>
#include <fmt/format.h>
#include <mpfr.h>

#include <chrono>
#include <cmath>
#include <vector>

#include "interp/base/error.hpp"
#include "interp/base/limits.hpp"
#include "interp/base/platform.hpp"

namespace lissos {
namespace {

constexpr double kMebibyte = 1024.0 * 1024;
// OpenBLAS maps this much for each thread that is in one of its routines, and keeps it.
constexpr double kBlasBuffer = 129 * kMebibyte;
// What a small solve needs beside that. GMP and FFTW end the process if they get no memory.
constexpr double kLeastRoom = 64 * kMebibyte;
// A further thread also takes a stack and a heap, and must leave the solve as much as it takes.
constexpr double kRoomForThread = 2 * (kBlasBuffer + 72 * kMebibyte);
constexpr std::chrono::milliseconds kWaitBetweenPolls{10};

template <class Function>
Function* loaded_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

/// What the calls that hold OpenBLAS share.
struct SharedBlas {
  std::recursive_timed_mutex turn;
  std::mutex mutex;
  /// The threads of all calls, and the buffers that are known to be mapped.
  int threads = 0;
  int buffers = 0;
  int host_threads = 1;

  /// Maps buffers for up to so many further threads, and returns for how many there are some.
  int reserve(int wanted) {
    static const auto take = loaded_function<void*(int)>("blas_memory_alloc");
    static const auto give_back = loaded_function<void(void*)>("blas_memory_free");
    const auto has_room = [&](int further) {
      return can_map(further > 0 ? kRoomForThread : kLeastRoom + (buffers > threads ? 0 : kBlasBuffer));
    };
    // OpenBLAS maps a new one only while all others are taken. Where calls are running, that cannot be
    // arranged safely, and the room alone must do.
    const bool may_take = threads == 0 && take != nullptr && give_back != nullptr;
    std::vector<void*> taken;
    taken.reserve(wanted);
    int granted = 0;
    for (; granted < wanted && (may_take || granted == 0) && has_room(granted); ++granted) {
      if (may_take) taken.push_back(take(0));
    }
    for (void* const buffer : taken) give_back(buffer);
    if (may_take) buffers = std::max(buffers, granted);
    return granted;
  }
};

SharedBlas& shared_blas() {
  static SharedBlas shared;
  return shared;
}

void set_openmp_threads(int count) {
  static const auto set = loaded_function<void(int)>("omp_set_num_threads");
  if (set != nullptr) set(count);
}

}  // namespace

OwnArithmetic::OwnArithmetic()
    : least_exponent_(mpfr_get_emin()), greatest_exponent_(mpfr_get_emax()), flags_(mpfr_flags_save()) {
  std::fegetenv(&environment_);
  std::fesetenv(FE_DFL_ENV);
  mpfr_set_emin(MPFR_EMIN_DEFAULT);
  mpfr_set_emax(MPFR_EMAX_DEFAULT);
}

OwnArithmetic::~OwnArithmetic() {
  mpfr_set_emin(least_exponent_);
  mpfr_set_emax(greatest_exponent_);
  mpfr_flags_restore(flags_, MPFR_FLAGS_ALL);
  std::fesetenv(&environment_);
}

NoBlasTeam::NoBlasTeam() {
  if (openblas_get_parallel() != OPENBLAS_OPENMP) return;
  static const auto get = loaded_function<int()>("omp_get_max_threads");
  saved_ = get != nullptr ? get() : 0;
  set_openmp_threads(1);
}

NoBlasTeam::~NoBlasTeam() {
  if (saved_ > 0) set_openmp_threads(saved_);
}

BlasHold::BlasHold(int wanted_threads)
    : turn_(shared_blas().turn, std::defer_lock), threads_(wanted_threads) {
  if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL) {
    threads_ = 1;
    while (!turn_.try_lock_until(std::chrono::system_clock::now() + kWaitBetweenPolls)) poll_limits();
  }
  SharedBlas& shared = shared_blas();
  const std::lock_guard lock(shared.mutex);
  if (const double limit = address_space_limit(); std::isfinite(limit)) {
    threads_ = shared.reserve(threads_);
    if (threads_ == 0) {
      const double taken = memory_in_use().value_or(MemoryUse()).mapped;
      throw Error(
          Fault::too_large,
          fmt::format("the address space is limited to {:.0f} MiB, and a solve needs at least {:.0f} with "
                      "OpenBLAS's buffer; raise 'ulimit -v'",
                      limit / kMebibyte, (taken + kBlasBuffer + kLeastRoom) / kMebibyte));
    }
  }
  if (shared.threads == 0 && openblas_get_parallel() == OPENBLAS_THREAD) {
    shared.host_threads = openblas_get_num_threads();
    // Any call would start a pool of threads that the program has ended.
    if (shared.host_threads != 1) openblas_set_num_threads(1);
  }
  shared.threads += threads_;
}

BlasHold::~BlasHold() {
  SharedBlas& shared = shared_blas();
  const std::lock_guard lock(shared.mutex);
  shared.threads -= threads_;
  if (shared.threads == 0 && shared.host_threads != 1) openblas_set_num_threads(shared.host_threads);
}

}  // namespace lissos
