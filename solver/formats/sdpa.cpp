#include "solver/formats/sdpa.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numbers>
#include <optional>

#include "cones/semidefinite.hpp"
#include "interp/base/error.hpp"
#include "solver/formats/fields.hpp"

namespace lissos {
namespace {

constexpr std::string_view kSdpaSeparators = "=,;(){}[]";
constexpr int kSparseFields = 5;
// A matrix that was computed in floating point is symmetric only to this share of its entries' size. SDPA
// takes the upper triangle, and so does Lissos.
constexpr double kRoundingAsymmetry = 1e-12;

/// SCIP-SDP's extensions look like comments, but change the problem.
void refuse_sdpa_extensions(const Source& source) {
  for (Fields fields(source, "", ""); fields.next_line();) {
    const std::string first = fields.peek().starts_with('*') ? upper_case(fields.word("")) : "";
    const std::size_t place = fields.place();
    if (!fields.at_line_end()) continue;
    if (first == "*INTEGER" || first == "*INTEGER*")
      source.fail(place, "integer variables (*INTEGER) are not supported");
    if (first == "*RANK1") source.fail(place, "rank-one constraints (*RANK1) are not supported");
  }
}

/// A line of the header may end in a remark, such as "= mDIM", but not in more numbers.
void end_header_line(Fields& fields) {
  if (fields.peek().find_first_of("0123456789+-.") == 0) fields.end_line();
}

/// Calls read() for each of `count` fields, which begin on a new line and may run over several.
template <class Read>
void read_header_list(Fields& fields, Index count, std::string_view what, Read read) {
  for (Index k = 0; k < count; ++k) {
    if (k == 0 || fields.at_line_end()) fields.require_line(what);
    read(k);
  }
  end_header_line(fields);
}

/// Reads the header, which the two formats share, and then the matrices in one of them.
class SdpaReader {
 public:
  explicit SdpaReader(const Source& source) : source_(source), fields_(source, kSdpaSeparators, "\"*") {
    refuse_sdpa_extensions(source);
    read_header();
  }

  /// Whether the matrices begin as a dense file's do. This only chooses between two error messages.
  bool looks_dense() const {
    Fields ahead = fields_;
    ahead.set_syntax(",;", "\"*");
    if (!ahead.next_line()) return false;
    if (ahead.peek().find_first_of("{[") == 0) return true;
    int count = 0;
    for (; !ahead.at_line_end(); ++count) ahead.word("");
    return count != kSparseFields && source_.has_extension(".DAT");
  }

  ConicData sparse() const {
    Fields fields = fields_;
    ListedEntries entries;
    while (fields.next_line()) {
      const Index matrix = fields.integer("the matrix number", 0, header_.variables);
      const std::size_t place = fields.place();
      const Index block = fields.integer("the block number", 1, length(header_.cones)) - 1;
      const ConeSpec& cone = header_.cones[block];
      const Index i = fields.integer("the row", 1, cone.size) - 1;
      const Index j = fields.integer("the column", 1, cone.size) - 1;
      if (cone.kind == ConeKind::nonnegative && i != j)
        fields.fail(fmt::format("block {} is diagonal, but this entry is not on the diagonal", block + 1));
      const double value = fields.number("the entry's value");
      fields.end_line();
      entries.add(cone_row(block, i, j), matrix, scaled(i, j, value), place);
    }
    ConicData data = header_;
    entries.for_each(source_,
                     [&](Index row, Index matrix, double value) { store(data, row, matrix, value); });
    return data;
  }

  ConicData dense() const {
    Fields fields = fields_;
    // As in the header, '=' begins a remark.
    fields.set_syntax(kSdpaSeparators.substr(1), "\"*=");
    ConicData data = header_;
    for (Index matrix = 0; matrix <= header_.variables; ++matrix) {
      for (Index block = 0; block < length(header_.cones); ++block) read_block(fields, matrix, block, data);
    }
    if (fields.next_field()) {
      fields.fail(
          fmt::format("the dense matrices F0 to F{} are complete, but the file goes on; check the "
                      "blocks' sizes, and that the decimal mark is a point",
                      header_.variables));
    }
    return data;
  }

 private:
  void read_header() {
    Index blocks = 0;
    for (const auto& [count, what] : {std::pair{&header_.variables, "the number of variables"},
                                      std::pair{&blocks, "the number of blocks"}}) {
      fields_.require_line(what);
      *count = fields_.integer(what, count == &blocks ? 1 : 0, kLargestConicSize);
      end_header_line(fields_);
    }
    read_header_list(fields_, blocks, "a block's size", [&](Index) {
      const Index size = fields_.integer("a block's size", -kLargestConicSize, kLargestConicSize);
      if (size == 0) fields_.fail("a block's size cannot be 0");
      header_.cones.push_back({size > 1 ? ConeKind::semidefinite : ConeKind::nonnegative, std::abs(size)});
      const double rows = header_.cones.back().dimension();
      if (rows > static_cast<double>(kLargestConicSize - header_.cone_rows))
        fields_.fail(fmt::format("the blocks have more than {} entries", kLargestConicSize));
      first_rows_.push_back(header_.cone_rows);
      header_.cone_rows += static_cast<Index>(rows);
    });
    // Without variables, the objective's line is empty, or holds only braces.
    if (header_.variables == 0) return;
    read_header_list(fields_, header_.variables, "a coefficient of the objective", [&](Index k) {
      header_.c.emplace_back(k, 0, fields_.number("a coefficient of the objective"));
    });
  }

  /// Reads one block of a dense matrix. Like SDPA, it counts numbers and ignores how braces group them.
  void read_block(Fields& fields, Index matrix, Index block, ConicData& data) const {
    const Index order = header_.cones[block].size;
    const bool diagonal = header_.cones[block].kind == ConeKind::nonnegative;
    std::vector<double> values;
    double largest = 0;
    for (Index i = 0; i < order; ++i) {
      for (Index j = diagonal ? i : 0; j < (diagonal ? i + 1 : order); ++j) {
        const auto entry = [&] {
          return fmt::format("entry ({}, {}) of block {} of the dense matrix F{}", i + 1, j + 1, block + 1,
                             matrix);
        };
        if (!fields.next_field()) fields.fail(fmt::format("the file ends where {} is expected", entry()));
        const double value = values.emplace_back(fields.number("an entry of a dense matrix"));
        largest = std::max(largest, std::abs(value));
        if (j >= i && value != 0) store(data, cone_row(block, i, j), matrix, scaled(i, j, value));
        if (j < i && std::abs(value - values[j * order + i]) > kRoundingAsymmetry * largest) {
          fields.fail(fmt::format("{} is {}, but its mirror image is {}; the block must be symmetric",
                                  entry(), value, values[j * order + i]));
        }
      }
    }
  }

  Index cone_row(Index block, Index i, Index j) const {
    const ConeSpec& cone = header_.cones[block];
    return first_rows_[block] + (cone.kind == ConeKind::nonnegative ? i : triangle_index(cone.size, i, j));
  }

  /// The cone holds s = h - G x, so both signs change. Its entries off the diagonal carry a factor sqrt(2).
  static double scaled(Index i, Index j, double value) {
    return i == j ? -value : -std::numbers::sqrt2 * value;
  }

  static void store(ConicData& data, Index row, Index matrix, double value) {
    (matrix == 0 ? data.h : data.g).emplace_back(row, std::max<Index>(matrix - 1, 0), value);
  }

  const Source& source_;
  /// It stands at the end of the header.
  Fields fields_;
  /// The program without its matrices.
  ConicData header_;
  std::vector<Index> first_rows_;
};

/// What `read` returns, or nothing if the text is not in its format.
template <class Read>
std::optional<ConicData> if_readable(Read read) {
  try {
    return read();
  } catch (const Error& error) {
    if (error.fault() != Fault::input) throw;
    return std::nullopt;
  }
}

}  // namespace

ConicData read_sparse_sdpa(const Source& source) { return SdpaReader(source).sparse(); }

ConicData read_sdpa(const Source& source) {
  const SdpaReader reader(source);
  const auto dense = [&reader] { return reader.dense(); };
  const auto sparse = [&reader] { return reader.sparse(); };
  if (source.has_extension(".DAT-S") && !reader.looks_dense()) return sparse();
  std::optional<ConicData> as_dense = if_readable(dense);
  if (as_dense && source.has_extension(".DAT")) return *std::move(as_dense);
  std::optional<ConicData> as_sparse = if_readable(sparse);
  if (as_sparse && (!as_dense || source.has_extension(".DAT-S"))) return *std::move(as_sparse);
  if (as_sparse) {
    throw Error(Fault::input, source.name +
                                  ": is valid in both of SDPA's formats; end its name in .dat if it "
                                  "is dense, and in .dat-s if it is sparse");
  }
  if (as_dense) return *std::move(as_dense);
  // Neither reading holds, so the likelier one gives its error.
  return reader.looks_dense() ? dense() : sparse();
}

std::string sdpa_text(const SemidefiniteForm& form, const std::string& comment) {
  std::string text = fmt::format("\" {}\n{}\n{}\n{}\n{}\n", comment, form.c.size(), form.blocks.size(),
                                 fmt::join(form.blocks, " "), fmt::join(form.c, " "));
  for (const auto& [matrix, block, row, column, value] : form.entries) {
    poll_limits();
    fmt::format_to(std::back_inserter(text), "{} {} {} {} {}\n", matrix, block + 1, row + 1, column + 1,
                   value);
  }
  return text;
}

}  // namespace lissos
