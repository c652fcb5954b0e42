#pragma once

#include "tests/support/reductions.hpp"

namespace lissos::test {

/// Declares the variables, their squared norm r, and f0, f1, ...: the pattern of for_each_variable, plus
/// random terms of degree 2 and 3 of this size.
inline std::string field_text(int variables, const std::string& pattern, double size, Random& random) {
  std::string text =
      variables_line(variables) + "let r = 0" + for_each_variable(variables, " + x{0}^2") + "\n";
  for (int i = 0; i < variables; ++i) {
    text += fmt::format(
        "let f{} = {} + {}*({})\n", i, fmt::format(fmt::runtime(pattern), i, (i + 1) % variables), size,
        polynomial_text(variables, 3,
                        [&](const Monomial& term) { return degree_of(term) > 1 ? random.normal() : 0; }));
  }
  return text;
}

/// The slope of v along that field.
inline std::string slope_text(int variables) {
  return "(0" + for_each_variable(variables, " + diff(v, x{0})*f{0}") + ")";
}

/// That v is a Lyapunov function of it, on a domain such as " on r <= 1" or everywhere.
inline std::string lyapunov_text(int variables, const std::string& domain = "") {
  return fmt::format(
      "polynomial v degree 4\nsubject to\nv(0{0}) = 0\nv - r/100 is sos{1}\n-{2} - r/100 is sos{1}\n",
      for_each_variable(variables - 1, ", 0"), domain, slope_text(variables));
}

}  // namespace lissos::test
