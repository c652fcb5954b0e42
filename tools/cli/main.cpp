#include <CLI/CLI.hpp>
#include <cstdio>
#include <optional>

#include "tools/cli/batch_command.hpp"
#include "tools/cli/export_command.hpp"
#include "tools/cli/points_command.hpp"
#include "tools/cli/solve_command.hpp"
#include "tools/cli/start_up.hpp"
#include "tools/cli/verify_command.hpp"

namespace lissos::cli {
namespace {

int run_command(Session& session, int argc, char** argv) {
  CLI::App app("Lissos: an interior-point solver for sum-of-squares programs", "lissos");
  app.set_version_flag("--version", lissos_version());
  app.require_subcommand(1);
  add_solve_command(app, session);
  add_batch_command(app, session);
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
  lissos::cli::prepare_process();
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
