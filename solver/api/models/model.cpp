#include "solver/api/models/model.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace lissos {

std::string summary_line(std::string_view key, std::string_view value) {
  return fmt::format("{:<11} {}\n", key, value);
}

Json optional_json(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

}  // namespace lissos
