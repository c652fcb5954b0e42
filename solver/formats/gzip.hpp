#pragma once

#include <cstddef>
#include <string>
#include <string_view>

/// gzip (RFC 1952), in which the collections of conic programs are published.
namespace lissos {

bool is_gzip(std::string_view bytes);

/// The contents of a gzip file, which may have several members. Throws Fault::input, with `name`, if it is
/// truncated or damaged, and Fault::too_large, without taking the memory, if they exceed `most_bytes`.
std::string gunzip(const std::string& name, std::string_view packed, std::size_t most_bytes);

std::string gzip(std::string_view text);

}  // namespace lissos
