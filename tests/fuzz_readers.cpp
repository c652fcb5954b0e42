// libFuzzer's entry. LISSOS_READER names the reader: pop, json, dat-s, dat, cbf, certificate or gzip.
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "interp/base/error.hpp"
#include "solver/formats/cbf.hpp"
#include "solver/formats/gzip.hpp"
#include "solver/formats/poema.hpp"
#include "solver/formats/pop_reader.hpp"
#include "solver/formats/proof_file.hpp"
#include "solver/formats/sdpa.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace lissos;
  static const std::string_view reader = std::getenv("LISSOS_READER");
  try {
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    if (reader == "gzip" && gunzip("input", gzip(bytes), size) != bytes) std::abort();
    // A name without SDPA's extensions tries both of its formats.
    const Source source = decode_source(reader == "dat-s" ? "input.dat-s" : "input", bytes);
    if (reader == "pop") read_pop(source, [](const std::string&) {});
    if (reader == "json") read_poema(source);
    if (reader.starts_with("dat")) read_sdpa(source);
    if (reader == "cbf") read_cbf(source);
    if (reader == "certificate") read_proof(source);
  } catch (const Error& error) {
    if (error.fault() == Fault::internal) throw;
  }
  return 0;
}
