#include <fmt/format.h>

#include <new>
#include <nlohmann/json.hpp>

#include "interp/base/files.hpp"
#include "interp/base/threads.hpp"
#include "solver/api/calls/handle.hpp"
#include "solver/api/calls/outputs.hpp"
#include "solver/api/models/options.hpp"
#include "solver/api/models/readers.hpp"
#include "solver/api/models/statement_model.hpp"
#include "solver/formats/sdpa.hpp"

namespace lissos {
namespace {

const char* option_field(std::size_t index, const char* OptionEntry::*field) {
  return index < option_table().size() ? option_table()[index].*field : nullptr;
}

/// The body of a C call that returns a string about the result, or null.
const char* result_text(lissos_solver* solver, const char* function,
                        const std::function<const char*(const Answer&)>& make) {
  const char* text = nullptr;
  guarded(solver, function, [&] { text = make(answer_of<Answer>(solver, "any problem")); });
  return text;
}

void load_source(lissos_solver& solver, const Source& source) {
  solver.load(read_model(source, solver.observer(solver.team()).warn, solver.options));
  solver.checksum = checksum_of(source.text);
}

bool pass_progress(const lissos_solver& solver, const Progress& p, double seconds) {
  const lissos_progress progress{p.iteration,
                                 p.primal_objective,
                                 p.dual_objective,
                                 p.primal_residual,
                                 p.dual_residual,
                                 p.gap,
                                 p.mu,
                                 p.step,
                                 seconds};
  return solver.progress == nullptr || solver.progress(&progress, solver.progress_data) == 0;
}

Json attempts_json(const std::vector<AttemptRecord>& attempts) {
  Json list = Json::array();
  for (const AttemptRecord& attempt : attempts) {
    list.push_back({{"purpose", attempt.purpose},
                    {"order", attempt.order > 0 ? Json(attempt.order) : Json()},
                    {"reductions", attempt.reductions},
                    {"method", method_name(attempt.method)},
                    {"precision", attempt.scalar.name()},
                    {"iterations", attempt.iterations},
                    {"seconds", attempt.seconds},
                    {"outcome", attempt.outcome},
                    {"verified", attempt.verified}});
  }
  return list;
}

/// The answer of a solve that a limit stopped before it had anything to show.
class EmptyAnswer final : public Answer {
 public:
  explicit EmptyAnswer(Ending ending) : ending_(std::move(ending)) {}
  Verdict verdict() const override { return judge(Question::optimum, {}, ending_); }
  std::optional<double> objective() const override { return std::nullopt; }
  void describe(Json& object, bool /*details*/) const override { object["objective"] = nullptr; }
  std::string summary() const override { return ""; }

 private:
  Ending ending_;
};

void solve_in_team(lissos_solver& solver, Team team) {
  auto& model = model_of<Model>(&solver, "problem; read or build one before lissos_solve");
  team.meet(solver.checksum);
  const auto watch = [&solver](const Progress& progress, double seconds) {
    return pass_progress(solver, progress, seconds);
  };
  Run run(solver.options, solver.observer(team), watch, solver.seconds_used());
  std::unique_ptr<Answer> answer;
  try {
    run.keep_checkpoints(solver.checksum);
    run_with_threads(solver.threads(), [&] { answer = model.solve(solver.options, run); });
  } catch (const Error& error) {
    if (error.fault() != Fault::interrupted || !run.stopping()) throw;
    answer = std::make_unique<EmptyAnswer>(run.ending(solver.options.accuracy()));
  }
  answer->effort = run.effort();
  solver.answer = std::move(answer);
  const Status status = solver.answer->verdict().status();
  if (status != Status::limit && status != Status::interrupted) run.checkpoints().finish();
  solver.interrupted = false;
}

}  // namespace
}  // namespace lissos

using namespace lissos;

const char* lissos_version(void) { return LISSOS_VERSION; }

lissos_solver* lissos_create(void) { return new (std::nothrow) lissos_solver; }

void lissos_destroy(lissos_solver* solver) { delete solver; }

const char* lissos_last_error(const lissos_solver* solver) {
  return solver == nullptr ? "the solver is NULL" : solver->error.c_str();
}

int lissos_last_error_code(const lissos_solver* solver) {
  return solver == nullptr ? LISSOS_ERROR_ARGUMENT : solver->error_code;
}

int lissos_set_option(lissos_solver* solver, const char* name, const char* value) {
  return guarded(solver, nullptr, [&] {
    set_option(solver->options, required(name, "the option's name"), required(value, "the option's value"));
    // A result is one of the values that it was found with.
    if (std::string_view(name) == "given" || std::string_view(name) == "start") solver->answer.reset();
  });
}

const char* lissos_option_name(size_t index) { return option_field(index, &OptionEntry::name); }
const char* lissos_option_values(size_t index) { return option_field(index, &OptionEntry::values); }
const char* lissos_option_default(size_t index) { return option_field(index, &OptionEntry::default_value); }
const char* lissos_option_help(size_t index) { return option_field(index, &OptionEntry::help); }

int lissos_read_file(lissos_solver* solver, const char* path) {
  return guarded(solver, __func__, [&] {
    const std::string name = input_name(required(path, "path"));
    const Team team = solver->team();
    team.run([&] {
      read_limited(*solver, name, [&] {
        Source source = team.leads() ? read_source(path) : Source();
        for (std::string* part : {&source.name, &source.text})
          *part = team.from(0, [part] { return std::move(*part); });
        load_source(*solver, source);
      });
    });
  });
}

int lissos_read_string(lissos_solver* solver, const char* pop_text) {
  return guarded(solver, __func__, [&] {
    read_limited(*solver, "<string>",
                 [&] { load_source(*solver, decode_source("<string>", required(pop_text, "pop_text"))); });
  });
}

int lissos_check_output(lissos_solver* solver, const char* path, const char* kind) {
  return guarded(solver, __func__, [&] {
    read_limited(*solver, required(path, "path"),
                 [&] { check_output(path, output_kind(required(kind, "kind"))); });
  });
}

int lissos_start_clock(lissos_solver* solver) {
  return guarded(solver, __func__, [&] { solver->clock_start = std::chrono::steady_clock::now(); });
}

int lissos_set_log_callback(lissos_solver* solver, lissos_log_callback callback, void* data) {
  return guarded(solver, __func__, [&] {
    solver->log = callback;
    solver->log_data = data;
  });
}

int lissos_set_progress_callback(lissos_solver* solver, lissos_progress_callback callback, void* data) {
  return guarded(solver, __func__, [&] {
    solver->progress = callback;
    solver->progress_data = data;
  });
}

void lissos_interrupt(lissos_solver* solver) {
  static_assert(std::atomic<bool>::is_always_lock_free, "a signal handler may store to it");
  if (solver != nullptr) solver->interrupted = true;
}

int lissos_solve(lissos_solver* solver) {
  return guarded(solver, nullptr, [&] {
    const bool distributed = solver->options.newton == NewtonKind::distributed;
    if (distributed && !solver->transport)
      throw Error(Fault::state,
                  "a distributed solve needs lissos_use_world or lissos_use_communicator first");
    const Team team = distributed ? solver->team() : Team();
    team.run([&] { solve_in_team(*solver, team); });
  });
}

int lissos_export_sdpa(lissos_solver* solver, const char* path) {
  return guarded(solver, nullptr, [&] {
    const auto& model = model_of<Model>(solver, "problem; read or build one before lissos_export_sdpa");
    required(path, "the path");
    run_limited(*solver, "exporting", [&](Run& run) {
      // Building a relaxation can take long, so its file is checked beforehand too.
      if (dynamic_cast<const StatementModel*>(&model) != nullptr) check_output(path, OutputKind::sdpa);
      const auto [problem, negated] = model.exported(solver->options, run);
      const std::string meaning =
          fmt::format("this program's optimum is {}the problem's value", negated ? "minus " : "");
      write_output(path, OutputKind::sdpa, sdpa_text(semidefinite_form(problem), "Lissos: " + meaning));
      run.note(meaning);
    });
  });
}

const char* lissos_preview(lissos_solver* solver) {
  const int code = guarded(solver, nullptr, [&] {
    const auto& model = model_of<Model>(solver, "problem; read or build one before lissos_preview");
    run_limited(*solver, "planning", [&](Run& run) { solver->report = model.preview(solver->options, run); });
  });
  return code == LISSOS_OK ? solver->report.c_str() : nullptr;
}

int lissos_get_objective(lissos_solver* solver, double* objective) {
  return guarded(solver, __func__, [&] {
    *required(objective, "objective") = answer_of<Answer>(solver, "any problem").objective().value_or(NAN);
  });
}

int lissos_get_iterations(lissos_solver* solver, int* iterations) {
  return guarded(solver, __func__, [&] {
    *required(iterations, "iterations") = answer_of<Answer>(solver, "any problem").effort.iterations;
  });
}

int lissos_get_verified(lissos_solver* solver, int* verified) {
  return guarded(solver, __func__, [&] {
    *required(verified, "verified") = answer_of<Answer>(solver, "any problem").verdict().verified() ? 1 : 0;
  });
}

int lissos_get_feasible(lissos_solver* solver, int* feasible) {
  return guarded(solver, __func__, [&] {
    *required(feasible, "feasible") = answer_of<Answer>(solver, "any problem").verdict().feasible() ? 1 : 0;
  });
}

int lissos_status_code(lissos_solver* solver) {
  static_assert(static_cast<int>(Status::feasible) == LISSOS_STATUS_FEASIBLE);
  int code = LISSOS_STATUS_NONE;
  guarded(solver, __func__,
          [&] { code = static_cast<int>(answer_of<Answer>(solver, "any problem").verdict().status()); });
  return code;
}

const char* lissos_status(lissos_solver* solver) {
  return result_text(solver, __func__,
                     [](const Answer& answer) { return status_name(answer.verdict().status()); });
}

const char* lissos_result_json(lissos_solver* solver) {
  return result_text(solver, __func__, [solver](const Answer& answer) {
    const Verdict verdict = answer.verdict();
    Json object = {{"status", status_name(verdict.status())}};
    if (!verdict.reason().empty()) object["reason"] = verdict.reason();
    object["verified"] = verdict.verified();
    object["feasible"] = verdict.feasible();
    object["iterations"] = answer.effort.iterations;
    object["seconds"] = answer.effort.seconds();
    for (std::size_t k = 0; k < kPhaseNames.size(); ++k)
      object["phases"][kPhaseNames[k]] = answer.effort.phases[k];
    object["attempts"] = attempts_json(answer.effort.attempts);
    answer.describe(object, solver->options.details);
    // An equal text keeps its storage, so that a pointer from an earlier call stays valid.
    if (std::string text = object.dump(-1, ' ', false, Json::error_handler_t::replace);
        text != solver->json) {
      solver->json = std::move(text);
    }
    return solver->json.c_str();
  });
}

const char* lissos_result_summary(lissos_solver* solver) {
  return result_text(solver, __func__, [solver](const Answer& answer) {
    const Verdict verdict = answer.verdict();
    std::string text =
        fmt::format("status      {}{}{}\n{}verified    {}\n{}iterations  {} in {:.3f} s\n",
                    status_name(verdict.status()), verdict.reason().empty() ? "" : ": ", verdict.reason(),
                    answer.summary(), verdict.verified() ? "yes" : "no",
                    verdict.feasible() && !verdict.verified() ? "feasible    yes, verified\n" : "",
                    answer.effort.iterations, answer.effort.seconds());
    if (text != solver->summary) solver->summary = std::move(text);
    return solver->summary.c_str();
  });
}
