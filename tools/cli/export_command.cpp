#include "tools/cli/export_command.hpp"

#include <memory>

namespace lissos::cli {

void add_export_command(CLI::App& app, Session& session) {
  const auto input = std::make_shared<std::string>();
  const auto output = std::make_shared<std::string>("-");
  CLI::App* const command =
      app.add_subcommand("export", "Write a problem's relaxation in SDPA's sparse format");
  command->add_option("FILE", *input, "the problem, or - for standard input")->required();
  command->add_option("-o,--output", *output, "the .dat-s file to write; by default standard output")
      ->type_name("OUT");
  session.add_options(*command, Session::Which::only,
                      {"given", "order", "degree", "products", "multiplier", "sparsity", "term-steps",
                       "term-extension", "basis", "threads", "time-limit", "memory-limit"});
  command->callback([&session, input, output] {
    Session::refuse_overwriting(*input, *output);
    session.start_limits();
    session.check(lissos_read_file(session.solver(), input->c_str()));
    session.check(lissos_export_sdpa(session.solver(), output->c_str()));
  });
}

}  // namespace lissos::cli
