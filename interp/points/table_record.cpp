#include "interp/points/table_record.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>
#include <limits>

#include "interp/base/platform.hpp"

namespace lissos {
namespace {

constexpr std::string_view kTableTag = "lissos-table";
constexpr std::string_view kPositionTag = "lissos-search";
constexpr std::string_view kHexDigits = "0123456789abcdef";

std::string record_checksum(std::string_view body) {
  boost::crc_32_type crc;
  crc.process_bytes(body.data(), body.size());
  return fmt::format("{:08x}", crc.checksum());
}

std::string sealed_record(const std::string& body) { return body + ' ' + record_checksum(body); }

/// Reads the fields of a record, which single spaces separate.
class RecordFields {
 public:
  /// Checks the checksum and the fields that all records begin with, but for the version's range.
  RecordFields(std::string_view record, std::string_view tag) {
    record = record.substr(0, record.find_last_not_of(" \t\r\n") + 1);
    rest_ = record.substr(0, record.rfind(' '));
    if (record != sealed_record(std::string(rest_))) fail("its checksum does not match");
    if (text() != tag) fail(fmt::format("it does not begin with {}", tag));
    version_ = integer("the version", 1, std::numeric_limits<int>::max());
  }

  [[noreturn]] static void fail(const std::string& cause) { throw Error(Fault::input, cause); }
  int version() const { return version_; }
  bool done() const { return rest_.empty(); }

  std::string_view text() {
    const std::string_view field = rest_.substr(0, rest_.find(' '));
    rest_.remove_prefix(std::min(field.size() + 1, rest_.size()));
    return field;
  }

  template <class Number>
  Number number(const char* name, Number least, Number most) {
    const std::string_view field = text();
    Number value{};
    const auto [end, error] = parse_number(field, value);
    if (error != std::errc{} || end != field.data() + field.size() || !(least <= value && value <= most)) {
      fail(least == most ? fmt::format("{} is not {}", name, least)
                         : fmt::format("{} is not a number from {} to {}", name, least, most));
    }
    return value;
  }
  int integer(const char* name, int least, int most) { return number(name, least, most); }

  /// Reads n, d and N, and returns N.
  int sizes(int variables, int half_degree) {
    if (version_ > kRecordVersion) fail(fmt::format("a later release wrote it, in version {}", version_));
    integer("n", variables, variables);
    integer("d", half_degree, half_degree);
    return integer("N", 2, kLargestCurveSize);
  }

 private:
  std::string_view rest_;
  int version_ = 0;
};

}  // namespace

std::string table_record(const Lattice& lattice) {
  std::string bitmap((lattice.size + 3) / 4, 0);
  for (const int node : lattice.nodes) bitmap[node / 4] += static_cast<char>(8 >> node % 4);
  for (char& digit : bitmap) digit = kHexDigits[digit];
  return sealed_record(fmt::format("{} {} {} {} {} {} {} {}", kTableTag, kRecordVersion, lattice.variables,
                                   lattice.half_degree, lattice.size, fmt::join(lattice.frequencies, " "),
                                   lattice.condition, bitmap));
}

std::string position_record(int variables, int half_degree, const SearchPosition& position) {
  std::string body =
      fmt::format("{} {} {} {} {}", kPositionTag, kRecordVersion, variables, half_degree, position.size);
  for (const int frequency : position.frequencies) body += fmt::format(" {}", frequency);
  return sealed_record(body);
}

Lattice parse_table_record(std::string_view record, int variables, int half_degree) {
  RecordFields fields(record, kTableTag);
  Lattice lattice{variables, half_degree, fields.sizes(variables, half_degree), {}, {}, 0};
  for (int i = 0; i < variables; ++i) {
    lattice.frequencies.push_back(fields.integer("a frequency", 1, lattice.size - 1));
  }
  lattice.condition = fields.number("the condition number", 1.0, std::numeric_limits<double>::max());
  const std::string_view bitmap = fields.text();
  if (length(bitmap) != (lattice.size + 3) / 4 || bitmap.find_first_not_of(kHexDigits) != std::string::npos) {
    RecordFields::fail("the nodes are not N / 4 hexadecimal digits");
  }
  for (int node = 0; node < lattice.size; ++node) {
    if ((kHexDigits.find(bitmap[node / 4]) & 8U >> node % 4) != 0) lattice.nodes.push_back(node);
  }
  const double points = count_multi_indices(variables, 2 * half_degree);
  if (static_cast<double>(lattice.points()) != points) {
    RecordFields::fail(fmt::format("it has {} nodes, not {}", lattice.points(), points));
  }
  if (!fields.done()) RecordFields::fail("it has fields after the nodes");
  return lattice;
}

SearchPosition parse_position_record(std::string_view record, int variables, int half_degree,
                                     TableKind kind) {
  RecordFields fields(record, kPositionTag);
  SearchPosition position{fields.sizes(variables, half_degree), {}};
  for (int last = 0; !fields.done();) {
    if (length(position.frequencies) == variables) RecordFields::fail("it has more than n frequencies");
    last = fields.integer("a frequency", kind == TableKind::minimal ? last + 1 : 1,
                          last == 0 ? 1 : position.size - 1);
    position.frequencies.push_back(last);
  }
  return position;
}

bool is_later_record(std::string_view record) {
  try {
    const std::string_view tag = record.starts_with(kTableTag) ? kTableTag : kPositionTag;
    return RecordFields(record, tag).version() > kRecordVersion;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace lissos
