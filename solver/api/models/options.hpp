#pragma once

#include <span>
#include <string_view>

#include "solver/run/planning/options.hpp"

namespace lissos {

/// A row of the one table that feeds the C API, the command and the docs.
struct OptionEntry {
  const char* name;
  const char* values;
  const char* default_value;
  const char* help;
  /// False if the value is not one of `values`.
  bool (*assign)(Options&, std::string_view);
};

std::span<const OptionEntry> option_table();

/// In the name, '_' and '-' are the same. Throws if the option or the value is unknown.
void set_option(Options& options, std::string_view name, std::string_view value);

}  // namespace lissos
