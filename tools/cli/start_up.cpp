#include "tools/cli/start_up.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <string_view>
#ifdef __GLIBC__
#include <malloc.h>
#include <sys/auxv.h>
#endif

#include "tools/cli/session.hpp"

namespace lissos::cli {
namespace {

#ifdef __GLIBC__

/// A solve frees and takes the same memory in every iteration, so it is kept rather than handed back to the
/// system. Fast bins are off, since sweeping them is slow after millions of small terms.
void tune_allocator() {
  mallopt(M_MXFAST, 0);
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
}

/// When OpenBLAS is loaded, it maps a buffer for each of its threads, and tries forever if there is no room.
/// So under a limit on the address space, the command starts itself again with one such thread. This runs
/// before any library is initialized, and so keeps to system calls.
void start_with_one_blas_thread(int /*argc*/, char** argv, char** environment) {
  constexpr std::size_t kBlasBuffer = std::size_t{136} << 20;
  constexpr std::string_view kPthreads = "OPENBLAS_NUM_THREADS=1", kOpenMp = "OMP_NUM_THREADS=1";
  constexpr std::string_view kRefusal =
      "lissos: the address space has no room for OpenBLAS's buffer of 128 MiB; raise 'ulimit -v'\n";
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
  void* const room = mmap(nullptr, kBlasBuffer, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) {
    [[maybe_unused]] const auto written = write(STDERR_FILENO, kRefusal.data(), kRefusal.size());
    _exit(kBadInput);
  }
  std::size_t count = 0;
  while (environment[count] != nullptr) ++count;
  if (count == 0 || environment[0] != kPthreads) {
    // Of two settings with one name, the first counts.
    auto** const extended = static_cast<const char**>(room);
    extended[0] = kPthreads.data();
    extended[1] = kOpenMp.data();
    std::copy_n(environment, count + 1, extended + 2);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands over the program's path as a number
    execve(reinterpret_cast<const char*>(getauxval(AT_EXECFN)), argv, const_cast<char**>(extended));
  }
  munmap(room, kBlasBuffer);
}

[[gnu::used,
  gnu::section(".preinit_array")]] void (*const kBeforeLibraries)(int, char**,
                                                                  char**) = start_with_one_blas_thread;

#else

void tune_allocator() {}

#endif

/// OpenBLAS starts threads of its own when it is loaded, and they spin for a tenth of a second on the cores
/// that the solve needs. This ends them as OpenBLAS itself does before a fork. It starts them again on
/// demand.
void end_blas_threads() {
  const auto set_count = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  const auto shut_down = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "blas_thread_shutdown_"));
  if (set_count == nullptr || shut_down == nullptr) return;
  set_count(1);
  shut_down();
}

}  // namespace

void prepare_process() {
  tune_allocator();
  end_blas_threads();
}

}  // namespace lissos::cli
