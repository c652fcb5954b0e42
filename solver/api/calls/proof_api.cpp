#include <fmt/core.h>

#include "solver/api/calls/handle.hpp"
#include "solver/api/calls/outputs.hpp"
#include "solver/api/models/answers.hpp"
#include "solver/api/models/statement_model.hpp"
#include "solver/formats/proof_file.hpp"
#include "solver/proof/proving.hpp"
#include "solver/proof/verifier.hpp"
#include "solver/proof/wording.hpp"
#include "solver/reformulation/solving.hpp"

namespace lissos {
namespace {

const StatementModel& provable_model(lissos_solver* solver) {
  const auto& model = model_of<StatementModel>(
      solver, "polynomial problem or SOS program, which is what certificates are for");
  model.validate();
  return model;
}

/// The statement that certificates are about. `obstacle` gets the reason if there is none.
Statement provable_statement(const Scope& scope, Run& run, std::string& obstacle) {
  if (scope.is_plain()) return scope.statement;
  if (bisected_unknown(scope, run.options()) >= 0) {
    obstacle = "the program is solved by bisection; give the objective's unknown a value with 'let'";
    return {};
  }
  Reformulation plain = final_reformulation(scope, run);
  obstacle = plain.inexact;
  return std::move(plain.statement);
}

/// Nothing, with the reason, if there is none to be had.
std::optional<Proof> find_proof(const Statement& statement, const Answer& answer, Run& run,
                                std::string& reason) {
  const ProofCheck check = [&](const Proof& proof) {
    const std::optional<std::string> fault = proof_fault(statement, proof);
    if (fault) run.note("certificate: " + *fault);
    return !fault;
  };
  const auto* polynomial = dynamic_cast<const PolynomialAnswer*>(&answer);
  const auto* program = dynamic_cast<const ProgramAnswer*>(&answer);
  if (polynomial != nullptr ? !polynomial->result.bound : !program->result.objective) {
    reason = fmt::format("the result, {}, has no value to certify", status_name(answer.verdict().status()));
    return std::nullopt;
  }
  reason =
      polynomial != nullptr
          ? "the relaxation has no interior on a rational face, or needs more precision than --budget "
            "allows; bounds on "
            "the variables help"
          : "the program has no interior on a rational face, or needs more precision than --budget allows";
  return polynomial != nullptr ? prove(statement.polynomial_problem(), polynomial->result, run, check)
                               : prove(statement, program->result, run, check);
}

}  // namespace
}  // namespace lissos

using namespace lissos;

int lissos_write_certificate(lissos_solver* solver, const char* path, int* written, const char** report) {
  return guarded(solver, nullptr, [&] {
    required(path, "the path");
    required(written, "written");
    const Scope& scope = provable_model(solver).scope;
    const Answer& answer = answer_of<Answer>(solver, "any problem");
    run_limited(*solver, "looking for a certificate", [&](Run& run) {
      check_output(path, OutputKind::certificate);
      std::string reason;
      const Statement statement = provable_statement(scope, run, reason);
      const std::optional<Proof> proof =
          reason.empty() ? find_proof(statement, answer, run, reason) : std::nullopt;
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
      const Statement statement = provable_statement(scope, run, obstacle);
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
