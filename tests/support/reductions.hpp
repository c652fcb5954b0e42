#pragma once

#include <fmt/format.h>

#include <functional>

#include "interp/base/multi_index.hpp"
#include "solver/poly/monomial.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

inline std::string variables_line(int count) {
  std::string text = "variables";
  for (int i = 0; i < count; ++i) text += fmt::format(" x{}", i);
  return text + "\n";
}

/// The pattern for each variable, which it takes as {0}, and the next one around a ring as {1}.
inline std::string for_each_variable(int count, const std::string& pattern) {
  std::string text;
  for (int i = 0; i < count; ++i) text += fmt::format(fmt::runtime(pattern), i, (i + 1) % count);
  return text;
}

/// A polynomial of x0, x1, ... whose term has the coefficient(term), to two decimals.
inline std::string polynomial_text(int variables, int degree,
                                   const std::function<double(const Monomial&)>& coefficient) {
  std::string text = "0";
  for (const Monomial& term : graded_monomials(first_ranks(variables), degree)) {
    text += fmt::format(" + ({:.2f})", coefficient(term));
    for (const auto [i, k] : term) text += fmt::format("*x{}^{}", i, k);
  }
  return text;
}

/// Minimizes a dense random polynomial of x0, x1, ...
inline std::string random_problem(Random& random, int variables, int degree, const std::string& constraints) {
  return variables_line(variables) + "minimize " +
         polynomial_text(variables, degree, [&](const Monomial&) { return random.normal(); }) +
         "\nsubject to\n" + constraints + "\n";
}

inline bool uses(const Result& result, const std::string& reduction) {
  return std::ranges::count(result["sparsity"].get<std::vector<std::string>>(), reduction) > 0;
}

inline int largest_block(const Result& result) { return result["blocks"][0]["order"]; }

/// Requires that the reduction is used, and that the bound is that of the unreduced relaxation. Returns the
/// reduced result and then the unreduced one.
inline std::pair<Result, Result> check_lossless(const std::string& text, const std::string& reduction,
                                                OptionList options) {
  INFO(text);
  const Result reduced = solve_pop(text, options);
  options["sparsity"] = "none";
  const Result whole = solve_pop(text, options);
  CHECK(uses(reduced, reduction));
  CHECK_FALSE(uses(whole, reduction));
  CHECK(reduced["status"] == whole["status"]);
  CHECK(reduced["bound"] == near(whole["bound"], 1e-6, 1e-6));
  return {reduced, whole};
}

/// Requires that the first result's bound is not above the second's.
inline void check_not_above(const Result& weaker, const Result& tighter) {
  CHECK(number(weaker["bound"]) <=
        number(tighter["bound"]) + 1e-6 * std::max(1.0, std::abs(number(tighter["bound"]))));
}

}  // namespace lissos::test
