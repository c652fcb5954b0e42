#include <set>

#include "tests/support/catch.hpp"
#include "tests/support/collections.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("published problems solve at their orders on the DCT oracle", "[published][slow]") {
  const auto texts = collection("published");

  std::vector<int> iterations;
  for (const auto& [name, text] : texts) {
    const auto order = header_field(text, "order");
    if (!order || header_field(text, "note").value_or("").starts_with("cliques")) continue;
    CAPTURE(name);
    const Result result = solve_pop(text, {{"order", *order}, {"oracle", "dct"}});
    const double optimum = header_optimum(text);
    CHECK(result["status"] == "optimal");
    CHECK(std::abs(result["bound"].get<double>() - optimum) <= 1e-6 * std::max(1.0, std::abs(optimum)));
    iterations.push_back(result["iterations"]);
  }
  REQUIRE(iterations.size() >= 30);
  std::ranges::sort(iterations);
  CHECK(iterations[iterations.size() / 2] <= 25);
}

TEST_CASE("published and awkward problems get their answers with no options", "[published][slow]") {
  // For these a valid bound, or none, will do. They get less time.
  const std::set<std::string> hard = {"no_interior_near_origin.pop", "relaxation_gap_hidden_by_rounding.pop",
                                      "degree40_bad_scaling.pop", "floudas_3_2.pop"};
  for (const auto& [name, text] : collection(GENERATE("published", "awkward"))) {
    CAPTURE(name);
    const Result result = solve_pop(text, hard.contains(name) ? OptionList{{"budget", "2"}} : OptionList());
    if (const auto status = header_field(text, "expect")) {
      CHECK(result["status"] == *status);
      continue;
    }
    const double optimum = header_optimum(text);
    const double allowed = 1e-6 * std::max(1.0, std::abs(optimum));
    if (hard.contains(name) && result["status"] != "optimal") {
      CHECK((result["bound"].is_null() || number(result["bound"]) <= optimum + allowed / 100));
    } else {
      REQUIRE(result["status"] == "optimal");
      CHECK(std::abs(result["bound"].get<double>() - optimum) <= allowed);
    }
  }
}

}  // namespace lissos::test
