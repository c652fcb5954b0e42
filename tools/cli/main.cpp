#include <dlfcn.h>
#include <malloc.h>

#include <CLI/CLI.hpp>
#include <cstdio>
#include <optional>

#include "tools/cli/export_command.hpp"
#include "tools/cli/points_command.hpp"
#include "tools/cli/solve_command.hpp"
#include "tools/cli/verify_command.hpp"

namespace lissos::cli {
namespace {

/// A solve frees and takes the same memory in every iteration, so it is kept rather than handed back to the
/// system. Fast bins are off, since sweeping them is slow after millions of small terms.
void tune_allocator() {
#ifdef __GLIBC__
  mallopt(M_MXFAST, 0);
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
}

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

int run_command(Session& session, int argc, char** argv) {
  CLI::App app("Lissos: an interior-point solver for sum-of-squares programs", "lissos");
  app.set_version_flag("--version", lissos_version());
  app.require_subcommand(1);
  add_solve_command(app, session);
  add_verify_command(app, session);
  add_export_command(app, session);
  add_points_command(app, session);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kAnswered : kBadInput;
  }
  return session.exit_status;
}

}  // namespace
}  // namespace lissos::cli

int main(int argc, char** argv) {
  lissos::cli::tune_allocator();
  lissos::cli::end_blas_threads();
  // The session outlives the message: mpirun ends the job as soon as one rank exits with a fault.
  std::optional<lissos::cli::Session> session;
  try {
    return lissos::cli::run_command(session.emplace(), argc, argv);
  } catch (const std::exception& error) {
    if (session && !session->leads()) return lissos::cli::kAnswered;
    std::fprintf(stderr, "lissos: %s\n", error.what());
    const auto* failure = dynamic_cast<const lissos::cli::Failure*>(&error);
    return failure != nullptr ? failure->status : lissos::cli::kUnfinished;
  }
}
