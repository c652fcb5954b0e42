#pragma once

#include <string>
#include <string_view>

#include "interp/points/lattice.hpp"
#include "interp/points/minimal_search.hpp"
#include "interp/points/table_cache.hpp"

namespace lissos {

/// The version of the one-line records below, which docs/points.md specifies. A release that changes them
/// raises it and goes on reading all earlier ones.
inline constexpr int kRecordVersion = 1;

/// The nodes must be in increasing order.
std::string table_record(const Lattice& lattice);
std::string position_record(int variables, int half_degree, const SearchPosition& position);

/// Each throws Fault::input, with the cause, unless the record is whole and is about this n and d.
Lattice parse_table_record(std::string_view record, int variables, int half_degree);
SearchPosition parse_position_record(std::string_view record, int variables, int half_degree,
                                     TableKind kind = TableKind::minimal);

/// Whether a later release wrote this record, in a version that this one cannot read.
bool is_later_record(std::string_view record);

}  // namespace lissos
