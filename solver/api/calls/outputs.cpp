#include "solver/api/calls/outputs.hpp"

#include <fmt/format.h>

#include <array>

#include "interp/base/error.hpp"
#include "interp/base/files.hpp"
#include "solver/formats/gzip.hpp"
#include "solver/formats/pop_writer.hpp"
#include "solver/formats/proof_file.hpp"
#include "solver/formats/sdpa.hpp"

namespace lissos {
namespace {

struct OutputType {
  std::string_view name;
  const char* description;
  /// May also say no by throwing Fault::input.
  bool (*matches)(const Source&);
};

/// In the order of OutputKind.
constexpr std::array<OutputType, 5> kOutputTypes = {{
    {"certificate", "a certificate", is_proof_text},
    {"sdpa", "in SDPA's sparse format",
     [](const Source& old) {
       return old.text.starts_with("\" Lissos: ") || read_sparse_sdpa(old).variables > 0;
     }},
    {"csv", "a table of points", [](const Source& old) { return old.text.starts_with("c,x1,"); }},
    {"svg", "an SVG drawing",
     [](const Source& old) {
       return old.text.starts_with("<svg") ||
              (old.text.starts_with("<?xml") && old.text.find("<svg") != std::string::npos);
     }},
    {"pop", "a problem that Lissos has written",
     [](const Source& old) { return old.text.starts_with(kPopSignature); }},
}};

bool holds_output(const std::string& path, const OutputType& type) {
  try {
    return type.matches(read_source(path));
  } catch (const Error& error) {
    if (error.fault() != Fault::input && error.fault() != Fault::too_large) throw;
    return false;
  }
}

}  // namespace

OutputKind output_kind(std::string_view name) {
  for (std::size_t k = 0; k < kOutputTypes.size(); ++k) {
    if (kOutputTypes[k].name == name) return static_cast<OutputKind>(k);
  }
  throw Error(Fault::argument, fmt::format("the kind is certificate, sdpa, csv, svg or pop, not '{}'", name));
}

void check_output(const std::string& path, OutputKind kind) {
  require_writable(path);
  std::error_code absent;
  if (is_stream(path) || std::filesystem::file_size(path, absent) == 0 || absent) return;
  const OutputType& type = kOutputTypes[static_cast<int>(kind)];
  if (holds_output(path, type)) return;
  throw Error(Fault::file,
              fmt::format("{}: exists and is not {}, so it is not overwritten; remove it, or name "
                          "another file",
                          path, type.description));
}

void write_output(const std::string& path, OutputKind kind, std::string_view text) {
  check_output(path, kind);
  if (path.ends_with(".gz")) return write_file(path, gzip(text));
  write_file(path, text);
}

}  // namespace lissos
