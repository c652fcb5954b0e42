#include "tools/cli/batch_command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <nlohmann/json.hpp>
#include <sstream>
#include <thread>

namespace lissos::cli {
namespace {

// Results are printed after so many solves for each core.
constexpr std::size_t kSolvesForCore = 16;

struct BatchRequest {
  std::vector<std::string> files;
  std::vector<std::string> cases;
  int threads = 0;
};

/// Solves copies of the session's solver side by side, and prints their results in order.
class Batch {
 public:
  Batch(Session& session, int threads) : session_(session), threads_(threads) {}

  void add(const std::string& file, const std::string& givens) {
    Job job{{lissos_copy(session_.solver()), lissos_destroy}, {{"file", file}, {"given", givens}}};
    if (!job.solver) session_.check(lissos_last_error_code(session_.solver()));
    lissos_set_progress_callback(
        job.solver.get(), [](const lissos_progress*, void*) { return Session::was_interrupted() ? 1 : 0; },
        nullptr);
    give(job.solver.get(), givens, true);
    jobs_.push_back(std::move(job));
    if (jobs_.size() >= kSolvesForCore * std::max(1U, std::thread::hardware_concurrency())) solve();
  }

  void solve() {
    std::vector<lissos_solver*> solvers;
    solvers.reserve(jobs_.size());
    for (const Job& job : jobs_) solvers.push_back(job.solver.get());
    lissos_solve_batch(solvers.size(), solvers.data(), threads_, nullptr);
    for (Job& job : jobs_) {
      lissos_solver* const solver = job.solver.get();
      const bool has_failed = lissos_last_error_code(solver) != LISSOS_OK;
      const char* const result = has_failed ? nullptr : lissos_result_json(solver);
      if (result == nullptr) {
        job.line["error"] = lissos_last_error(solver);
        session_.exit_status = kBadInput;
      } else {
        job.line.update(nlohmann::ordered_json::parse(result));
        if (!Session::is_answer(lissos_status_code(solver)))
          session_.exit_status = std::max(session_.exit_status, kUnfinished);
      }
      Session::print(job.line.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
    }
    jobs_.clear();
  }

  /// Sets each of the values between the semicolons, or takes it back.
  static void give(lissos_solver* solver, const std::string& givens, bool sets) {
    std::istringstream all(givens);
    for (std::string one; std::getline(all, one, ';');) {
      if (!sets) one.erase(one.find('=') + 1);
      if (lissos_set_option(solver, "given", one.c_str()) != LISSOS_OK)
        throw Failure(kBadInput, lissos_last_error(solver));
    }
  }

 private:
  struct Job {
    std::unique_ptr<lissos_solver, decltype(&lissos_destroy)> solver;
    nlohmann::ordered_json line;
  };

  Session& session_;
  int threads_;
  std::vector<Job> jobs_;
};

void run_batch(Session& session, BatchRequest request) {
  if (request.cases.empty()) request.cases.emplace_back();
  session.start_limits();
  Batch batch(session, request.threads);
  for (const std::string& file : request.files) {
    // Reading must know that there will be givens.
    Batch::give(session.solver(), request.cases[0], true);
    const int code = lissos_read_file(session.solver(), file.c_str());
    if (code != LISSOS_OK) batch.solve();
    session.check(code);
    Batch::give(session.solver(), request.cases[0], false);
    for (std::size_t k = 0; k < request.cases.size() && !Session::was_interrupted(); ++k)
      batch.add(file, request.cases[k]);
    if (Session::was_interrupted()) break;
  }
  batch.solve();
  if (Session::was_interrupted()) session.exit_status = std::max(session.exit_status, kUnfinished);
}

}  // namespace

void add_batch_command(CLI::App& app, Session& session) {
  const auto request = std::make_shared<BatchRequest>();
  CLI::App* const command =
      app.add_subcommand("batch", "Solve many small problems side by side, with a line of JSON for each");
  command->add_option("FILE", request->files, "polynomial problems or SOS programs")->required();
  command
      ->add_option("--each", request->cases, "solve each file for each of these givens, such as 'a=1; b=2'")
      ->type_name("GIVENS");
  command->add_option("--threads", request->threads, "solves at a time (default all cores)")
      ->check(CLI::Range(1, 4096));
  session.add_options(*command, Session::Which::all_but,
                      {"basis", "warm-start", "threads", "checkpoint", "checkpoint-interval"});
  command->callback([&session, request] { run_batch(session, *request); });
}

}  // namespace lissos::cli
