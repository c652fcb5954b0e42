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

const Scope& provable_scope(lissos_solver* solver) {
  return model_of<StatementModel>(solver,
                                  "polynomial problem or SOS program, which is what certificates are for")
      .scope();
}

/// The statement that certificates are about. `obstacle` gets the reason if there is none.
Statement provable_statement(const Formulation& formulation, const Options& options, Run& run,
                             std::string& obstacle) {
  if (formulation.is_plain()) return formulation.statement;
  if (bisected_unknown(formulation, options.working_bits()) >= 0) {
    obstacle =
        "the program is solved by bisection; give the objective's unknown a value with 'given', or use "
        "--backoff";
    return {};
  }
  Reformulation plain = final_reformulation(formulation, options, run);
  obstacle = plain.inexact;
  return std::move(plain.statement);
}

/// A certificate of a program that need not be convex is one of the program with its values put in.
Statement statement_at(const Formulation& formulation, std::span<const Rational> scalars,
                       const Options& options, Run& run, std::string& obstacle) try {
  return provable_statement(fixed(formulation, values_of_scalars(formulation.statement, scalars)).formulation,
                            options, run, obstacle);
} catch (const ArithmeticFault& fault) {
  obstacle = fault.what();
  return {};
}

/// The scalars of the instance's unknowns, in a result for the whole scope.
std::vector<Rational> scalars_of(const Instance& instance, const Result& result) {
  if (!instance.given) return scalar_values(instance.formulation().statement, result.unknowns);
  std::vector<UnknownValue> own;
  for (const std::size_t place : instance.given->places) own.push_back(result.unknowns[place]);
  std::vector<Rational> scalars = scalar_values(instance.formulation().statement, own);
  scalars.resize(instance.formulation().statement.scalar_unknowns());
  return scalars;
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
    const Instance instance(provable_scope(solver), solver->options);
    const Formulation& own = instance.formulation();
    const Result& result = answer_of<CertifiedAnswer>(solver, "any problem").result;
    run_limited(*solver, "looking for a certificate", [&](Run& run) {
      check_output(path, OutputKind::certificate);
      std::string reason;
      // Where only a point was sought, it is that point which gets the certificate.
      const bool is_of_point =
          result.objective && (!own.starts.empty() || result.verdict().status() == Status::feasible);
      const std::vector<Rational> point =
          is_of_point ? scalars_of(instance, result) : std::vector<Rational>();
      const Statement statement = is_of_point ? statement_at(own, point, solver->options, run, reason)
                                  : own.starts.empty() ? provable_statement(own, solver->options, run, reason)
                                                       : Statement();
      std::optional<Proof> proof =
          reason.empty() ? find_proof(statement, result, solver->options, run, reason) : std::nullopt;
      std::string lines = proof ? summary_line("certified", proof_claim(statement, *proof)) +
                                      readable_squares(statement, *proof)
                                : fmt::format("no certificate was written: {}\n", reason);
      if (proof && is_of_point) proof->unknowns = point;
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
    const Instance instance(provable_scope(solver), solver->options);
    const Formulation& own = instance.formulation();
    required(path, "the path");
    run_limited(*solver, "checking the certificate", [&](Run& run) {
      std::string obstacle;
      Statement statement =
          own.starts.empty() ? provable_statement(own, solver->options, run, obstacle) : Statement();
      const auto refuse = [&] {
        throw Error(Fault::input, "this problem has no exact certificates: " + obstacle);
      };
      if (!obstacle.empty() && !own.statement.is_sos_program()) refuse();
      Proof proof = read_proof(read_source(path));
      if (!obstacle.empty() || !own.starts.empty()) {
        if (length(proof.unknowns) != own.statement.scalar_unknowns())
          throw Error(Fault::input, "the certificate has another number of unknowns than the problem");
        obstacle.clear();
        statement = statement_at(own, proof.unknowns, solver->options, run, obstacle);
        if (!obstacle.empty()) refuse();
        proof.unknowns.assign(statement.scalar_unknowns(), 0);
      }
      const std::optional<std::string> fault = proof_fault(statement, proof);
      solver->report = fault ? fmt::format("the certificate does not hold: {}\n", *fault)
                             : fmt::format("the certificate holds: {}\n{}", proof_claim(statement, proof),
                                           readable_squares(statement, proof));
      *holds = fault ? 0 : 1;
    });
    if (report != nullptr) *report = solver->report.c_str();
  });
}
