#include "tools/cli/verify_command.hpp"

#include <memory>

namespace lissos::cli {

void add_verify_command(CLI::App& app, Session& session) {
  const auto problem = std::make_shared<std::string>();
  const auto certificate = std::make_shared<std::string>();
  CLI::App* const command =
      app.add_subcommand("verify", "Check a certificate against its problem, in exact arithmetic");
  command->add_option("FILE", *problem, "the problem, or - for standard input")->required();
  command->add_option("CERTIFICATE", *certificate, "what lissos solve --certificate wrote")->required();
  session.add_options(*command, Session::Which::only, {"given", "start", "time-limit", "memory-limit"});
  command->callback([&session, problem, certificate] {
    if (*problem == "-" && *certificate == "-")
      throw Failure(kBadInput, "the problem and the certificate cannot share standard input");
    session.start_limits();
    int holds = 0;
    const char* report = "";
    session.check(lissos_read_file(session.solver(), problem->c_str()));
    session.check(lissos_verify_certificate(session.solver(), certificate->c_str(), &holds, &report));
    Session::print(report);
    if (holds == 0) session.exit_status = kUnfinished;
  });
}

}  // namespace lissos::cli
