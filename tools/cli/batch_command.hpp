#pragma once

#include "tools/cli/session.hpp"

namespace lissos::cli {

void add_batch_command(CLI::App& app, Session& session);

}  // namespace lissos::cli
