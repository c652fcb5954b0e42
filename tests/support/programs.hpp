#pragma once

#include <cmath>

#include "tests/support/collections.hpp"

namespace lissos::test {

/// The answer that an SOS program's header gives.
class KnownAnswer {
 public:
  explicit KnownAnswer(const std::string& text) : status_(header_field(text, "expect").value_or("optimal")) {
    if (const auto objective = header_field(text, "objective")) {
      objective_ = std::stod(*objective);
      tolerance_ = std::stod(header_field(text, "tolerance").value());
    }
  }

  /// Whether the text is an SOS program that needs nothing that the format lacks.
  static bool is_stated_for(const std::string& text) {
    return !header_field(text, "needs") && (header_field(text, "expect") || header_field(text, "objective"));
  }
  static bool is_claim(const std::string& status) {
    return status == "optimal" || status == "infeasible" || status == "unbounded";
  }

  bool agrees(const std::string& status, double objective) const {
    return status == status_ && (!objective_ || std::abs(objective - *objective_) <= tolerance_);
  }
  bool agrees(const Result& result) const {
    return agrees(result["status"],
                  result["objective"].is_number() ? result["objective"].get<double>() : NAN);
  }

 private:
  std::string status_;
  std::optional<double> objective_;
  double tolerance_ = 0;
};

}  // namespace lissos::test
