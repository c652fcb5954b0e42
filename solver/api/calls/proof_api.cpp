#include <fmt/format.h>

#include "solver/api/calls/handle.hpp"
#include "solver/api/calls/outputs.hpp"
#include "solver/api/models/answers.hpp"
#include "solver/api/models/statement_model.hpp"
#include "solver/formats/proof_file.hpp"
#include "solver/proof/proving.hpp"
#include "solver/proof/verifier.hpp"
#include "solver/proof/wording.hpp"
#include "solver/run/drivers/solving.hpp"

namespace lissos {
namespace {

const StatementModel& provable_model(lissos_solver* solver) {
  const auto& model = model_of<StatementModel>(
      solver, "polynomial problem or SOS program, which is what certificates are for");
  model.validate();
  return model;
}

/// The statement that certificates are about. `obstacle` gets the reason if there is none.
Statement provable_statement(const Scope& scope, const Options& options, Run& run, std::string& obstacle) {
  if (scope.is_plain()) return scope.statement;
  if (bisected_unknown(scope, options.working_bits()) >= 0) {
    obstacle = "the program is solved by bisection; give the objective's unknown a value with 'let'";
    return {};
  }
  Reformulation plain = final_reformulation(scope, options, run);
  obstacle = plain.inexact;
  return std::move(plain.statement);
}

/// Nothing, with the reason, if there is none to be had.
std::optional<Proof> find_proof(const Statement& statement, const Result& result, const Options& options,
                                Run& run, std::string& reason) {
  const ProofCheck check = [&](const Proof& proof) {
    const std::optional<std::string> fault = proof_fault(statement, proof);
    if (fault) run.note("certificate: " + *fault);
    return !fault;
  };
  const bool is_bound = result.question == Question::bound;
  if (is_bound ? !result.bound() : !result.objective) {
    reason = fmt::format("the result, {}, has no value to certify", status_name(result.verdict().status()));
    return std::nullopt;
  }
  reason =
      is_bound
          ? "the relaxation has no interior on a rational face, or needs more precision than --budget "
            "allows; bounds on "
            "the variables help"
          : "the program has no interior on a rational face, or needs more precision than --budget allows";
  return prove(statement, result, options, run, check);
}

}  // namespace
}  // namespace lissos

using namespace lissos;

int lissos_write_certificate(lissos_solver* solver, const char* path, int* written, const char** report) {
  return guarded(solver, nullptr, [&] {
    required(path, "the path");
    required(written, "written");
    const Scope& scope = provable_model(solver).scope;
    const auto& answer = answer_of<CertifiedAnswer>(solver, "any problem");
    run_limited(*solver, "looking for a certificate", [&](Run& run) {
      check_output(path, OutputKind::certificate);
      std::string reason;
      const Statement statement = provable_statement(scope, solver->options, run, reason);
      const std::optional<Proof> proof =
          reason.empty() ? find_proof(statement, answer.result, solver->options, run, reason) : std::nullopt;
      std::string lines = proof ? summary_line("certified", proof_claim(statement, *proof)) +
                                      readable_squares(statement, *proof)
                                : fmt::format("no certificate was written: {}\n", reason);
      if (proof) write_output(path, OutputKind::certificate, proof_text(*proof));
      solver->report = std::move(lines);
      *written = proof ? 1 : 0;
    });
    if (report != nullptr) *report = solver->report.c_str();
  });
}

int lissos_verify_certificate(lissos_solver* solver, const char* path, int* holds, const char** report) {
  return guarded(solver, nullptr, [&] {
    required(holds, "holds");
    const Scope& scope = provable_model(solver).scope;
    required(path, "the path");
    run_limited(*solver, "checking the certificate", [&](Run& run) {
      std::string obstacle;
      const Statement statement = provable_statement(scope, solver->options, run, obstacle);
      if (!obstacle.empty()) throw Error(Fault::input, "this problem has no exact certificates: " + obstacle);
      const Proof proof = read_proof(read_source(path));
      const std::optional<std::string> fault = proof_fault(statement, proof);
      solver->report = fault ? fmt::format("the certificate does not hold: {}\n", *fault)
                             : fmt::format("the certificate holds: {}\n{}", proof_claim(statement, proof),
                                           readable_squares(statement, proof));
      *holds = fault ? 0 : 1;
    });
    if (report != nullptr) *report = solver->report.c_str();
  });
}
