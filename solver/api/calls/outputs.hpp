#pragma once

#include <string>
#include <string_view>

/// The files that calls write for the user. A mistyped name must not cost a file, so an output replaces only
/// an empty file or one of its own kind.
namespace lissos {

enum class OutputKind { certificate, sdpa, csv, svg, pop };

/// The kind with this name, as the enumeration spells it. Throws Fault::argument.
OutputKind output_kind(std::string_view name);

/// Throws Fault::file, leaving the file alone, unless an output of this kind may be written to the path.
void check_output(const std::string& path, OutputKind kind);

/// Checks the path, and writes the text there: in gzip if the name ends in ".gz".
void write_output(const std::string& path, OutputKind kind, std::string_view text);

}  // namespace lissos
