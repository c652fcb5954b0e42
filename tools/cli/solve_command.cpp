#include "tools/cli/solve_command.hpp"

#include <nlohmann/json.hpp>

#include <fmt/format.h>

#include <cstdio>
#include <memory>
#include <optional>

namespace lissos::cli {
namespace {

struct SolveRequest {
  std::string file;
  std::optional<std::string> certificate;
  std::string checkpoint = "none";
  bool json = false;
  bool dry = false;
};

void write_certificate(Session& session, const SolveRequest& request) {
  int written = 0;
  const char* report = "";
  session.check(lissos_write_certificate(session.solver(), request.certificate->c_str(), &written, &report));
  if (written == 0) session.exit_status = kUnfinished;
  if (written == 0 || request.json || request.certificate == "-") {
    std::fputs(report, stderr);
  } else {
    Session::print(report);
  }
}

/// Refuses a certificate's path now, rather than after the solve.
void check_outputs(const Session& session, const SolveRequest& request) {
  if (!request.certificate) return;
  Session::refuse_overwriting(request.file, *request.certificate);
  if (request.checkpoint != "none")
    Session::refuse_sharing(*request.certificate, request.checkpoint, "--certificate and --checkpoint");
  session.check(lissos_check_output(session.solver(), request.certificate->c_str(), "certificate"));
}

/// False if a limit has stopped the reading. That is reported like a solve that has no result yet.
bool read_problem(Session& session, const SolveRequest& request) {
  const int code = lissos_read_file(session.solver(), request.file.c_str());
  if (code != LISSOS_ERROR_INTERRUPTED) {
    session.check(code);
    return true;
  }
  if (!session.leads()) return false;
  const char* const status = Session::was_interrupted() ? "interrupted" : "limit";
  const char* const reason = lissos_last_error(session.solver());
  const nlohmann::ordered_json result = {
      {"status", status}, {"reason", reason}, {"verified", false}, {"feasible", false}, {"iterations", 0}};
  Session::print(request.json ? result.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n"
                              : fmt::format("status      {}: {}\n", status, reason));
  session.exit_status = kUnfinished;
  return false;
}

void run_solve(Session& session, const SolveRequest& request) {
  lissos_solver* const solver = session.solver();
  session.start_limits();
  if (!read_problem(session, request) || (request.dry && !session.leads())) return;
  if (request.dry) {
    const char* const sizes = lissos_preview(solver);
    if (sizes == nullptr) session.check(lissos_last_error_code(solver));
    return Session::print(sizes);
  }
  session.check(lissos_solve(solver));
  if (!session.leads()) return;
  const char* const text = request.json ? lissos_result_json(solver) : lissos_result_summary(solver);
  if (text == nullptr) session.check(LISSOS_ERROR_INTERNAL);
  Session::print(text);
  if (request.json) Session::print("\n");
  const int status = lissos_status_code(solver);
  if (!Session::is_answer(status)) session.exit_status = kUnfinished;
  if (request.certificate && status != LISSOS_STATUS_INTERRUPTED) write_certificate(session, request);
}

}  // namespace

void add_solve_command(CLI::App& app, Session& session) {
  const auto request = std::make_shared<SolveRequest>();
  CLI::App* const command = app.add_subcommand("solve", "Solve a problem");
  command
      ->add_option("FILE", request->file,
                   "a .pop, .json, .dat-s, .dat or .cbf file, perhaps in gzip, or - for standard input")
      ->required();
  CLI::Option* const json = command->add_flag("--json", request->json, "print the result as one JSON object");
  command->add_option("--certificate", request->certificate, "write an exact certificate to this file")
      ->type_name("OUT");
  command->add_flag("--dry-run", request->dry, "print sizes, predicted time and memory, and do not solve")
      ->excludes(json);
  session.add_options(*command, Session::Which::all_but, {"basis", "warm-start"});
  command->callback([&session, request, command] {
    if (command->count("--checkpoint") > 0)
      request->checkpoint = (*command)["--checkpoint"]->as<std::string>();
    // This comes before the ranks are joined, so that one that fails leaves none waiting.
    if (Session::is_first_rank()) check_outputs(session, *request);
    if (command->count("--newton") > 0 && (*command)["--newton"]->as<std::string>() == "distributed")
      session.join_ranks();
    run_solve(session, *request);
  });
}

}  // namespace lissos::cli
