#include "solver/api/models/readers.hpp"

#include "solver/api/models/conic_model.hpp"
#include "solver/api/models/statement_model.hpp"
#include "solver/formats/cbf.hpp"
#include "solver/formats/fields.hpp"
#include "solver/formats/poema.hpp"
#include "solver/formats/pop_reader.hpp"
#include "solver/formats/sdpa.hpp"

namespace lissos {
namespace {

enum class Format { pop, poema, sdpa, cbf };

Format format_of(const Source& source) {
  if (source.has_extension(".POP")) return Format::pop;
  if (source.has_extension(".JSON")) return Format::poema;
  if (source.has_extension(".DAT-S")) return Format::sdpa;
  if (source.has_extension(".CBF")) return Format::cbf;
  // Any other name, such as .dat, is used for all kinds of data.
  Fields fields(source, "", "#");
  if (!fields.next_line()) return Format::pop;
  if (fields.peek().starts_with('{')) return Format::poema;
  if (upper_case(fields.peek()) == "VER") return Format::cbf;
  return fields.peek().find_first_of("\"*+0123456789") == 0 ? Format::sdpa : Format::pop;
}

}  // namespace

std::unique_ptr<Model> read_model(const Source& source, const Warn& warn, const Options& options) {
  const Format format = format_of(source);
  const bool has_values = !options.givens.empty() || !options.starts.empty();
  if (format == Format::pop) return std::make_unique<StatementModel>(read_pop(source, warn, has_values));
  if (format == Format::poema) return std::make_unique<StatementModel>(read_poema(source));
  return std::make_unique<ConicModel>(format == Format::sdpa ? read_sdpa(source) : read_cbf(source));
}

}  // namespace lissos
