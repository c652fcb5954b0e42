#include "tests/support/catch.hpp"
#include "tests/support/collections.hpp"
#include "tests/support/conic_api.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::string kCbfHead = "VER\n3\nOBJSENSE\nMIN\n";

}  // namespace

TEST_CASE("SDPA files are read in their common dialects", "[formats]") {
  // Minimize x + y with [x, 1; 1, y] semidefinite and x >= 2.
  const std::string text =
      GENERATE("2\n2\n2 -1\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 2\n1 2 1 1 1\n",
               "\"a comment\r\n* another\r\n2 = mDIM\r\n2 = nBLOCK\r\n(2, 1) = bLOCKsTRUCT\r\n{+1.0, 1D0}\r\n"
               "0 1 2 1 -1\r\n1 1 1 1 1\r\n2 1 2 2 1\r\n\r\n0 2 1 1 2e0\r\n1\t2\t1\t1\t1");
  const Result result = solve_conic_text(text, GENERATE(".dat-s", ".dat", ".txt"));
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(2.5, 1e-7, 0));
}

TEST_CASE("an SDPA file without variables asks whether its matrix is semidefinite", "[formats]") {
  const std::string head = std::string("0\n1\n2\n") + GENERATE("", "\n", "{}\n");
  const Result definite = solve_conic_text(head + "0 1 1 1 -2\n0 1 1 2 1\n0 1 2 2 -3\n", ".dat-s");
  REQUIRE(definite["status"] == "optimal");
  CHECK(definite["objective"] == 0);
  CHECK(solve_conic_text(head + "0 1 1 1 -2\n0 1 1 2 3\n0 1 2 2 -3\n", ".dat-s")["status"] == "infeasible");
  CHECK(solve_conic_text(head + "{ {-2, 1}, {1, -3} }\n", ".dat")["status"] == "optimal");
}

TEST_CASE("dense SDPA files are read, with or without braces and remarks", "[formats]") {
  // Minimize x + y with [x, 1; 1, y] semidefinite, x >= 2 and y >= -3.
  const std::string text = GENERATE(
      "\"a comment\"\n 2 = mDIM\n 2 = nBLOCK\n (2, -2) = bLOCKsTRUCT\n{1, 1}\n"
      "{\n{ {0, -1},\n  {-1, 0} }\n{2, -3}\n} = F0\n* next\n{ { {1, 0}, {0, 0} } {1, 0} }\n"
      "{ { {0, 0}, {0, 1} } {0, 1} }\n",
      "2\n2\n2 -2\n1 1\n0 -1 -1 0 2\n-3 1 0 0 0\n1 0 0 0 0\n1 0 1\n",
      "2\n2\n2 -2\n1 1\n[0 -1; -1.0000000000000002 0]\n[2 -3]\n[1 0; 0 0]\n[1 0]\n[0 0; 0 1]\n[0 1]\n");
  CHECK(solve_conic_text(text, GENERATE(".dat", ".txt"))["objective"] == near(2.5, 1e-7, 0));
}

TEST_CASE("a text that is valid in both SDPA formats needs its extension", "[formats]") {
  // As a dense file it says x >= 1, and as a sparse one (x, 2 x, 0, 0, 0) >= 0.
  const std::string text = "1\n1\n-5\n1\n1 1 1 1 1\n1 1 2 2 2\n";
  CHECK(solve_conic_text(text, ".dat")["objective"] == near(1, 1e-7, 0));
  CHECK(solve_conic_text(text, ".dat-s")["objective"] == near(0, 0, 1e-7));
  CHECK_THAT(solve_conic_text(text, ".txt").value("error", ""), Catch::Contains("valid in both"));
}

TEST_CASE("each CBF domain means what the format says", "[formats]") {
  // Each minimizes x0 with x1 = 2 and x2 = 3 in one cone.
  const auto [head, domain, optimum] = GENERATE(table<std::string, std::string, double>({
      {"", "Q", std::sqrt(13.0)},
      {"", "QR", 9.0 / 4},
      {"", "EXP", 2 * std::exp(1.5)},
      {"POWCONES\n1 2\n2\n1\n3\n", "@0:POW", 81.0 / 8},
      {"POW*CONES\n1 2\n2\n1\n3\n", "@0:POW*", 81.0 / 4 / std::pow(8.0 / 3, 3)},
  }));
  CAPTURE(domain);
  const Result result =
      solve_conic_text("VER\n3\n" + head + "OBJSENSE\nMIN\nVAR\n3 1\n" + domain +
                           " 3\nCON\n2 1\nL= 2\nOBJACOORD\n1\n0 1\nOBJBCOORD\n10\nACOORD\n2\n0 1 1\n1 2 1\n"
                           "BCOORD\n2\n0 -2\n1 -3\n",
                       ".cbf");
  REQUIRE(result["status"] == "optimal");
  CHECK(result["objective"] == near(10 + optimum, 1e-7, 0));
}

TEST_CASE("CBF matrix entries off the diagonal count twice", "[formats]") {
  // The largest 2 X_10 with trace X = 3.
  const Result result = solve_conic_text(
      "VER\n1\nOBJSENSE\nMAX\nPSDVAR\n1\n2\nCON\n1 1\nL= 1\nOBJFCOORD\n1\n0 1 0 1\n"
      "FCOORD\n2\n0 0 0 0 1\n0 0 1 1 1\nBCOORD\n1\n0 -3\n",
      ".cbf");
  CHECK(result["objective"] == near(3, 1e-7, 0));
}

TEST_CASE("a CBF objective keeps its constant when it is maximized", "[formats]") {
  const Result result =
      solve_conic_text("VER\n3\nOBJSENSE\nMAX\nVAR\n1 1\nL- 1\nOBJACOORD\n1\n0 1\nOBJBCOORD\n10\n", ".cbf");
  CHECK(result["objective"] == near(10, 1e-7, 0));
}

TEST_CASE("a malformed conic file gets its line, column and cause", "[formats]") {
  const auto [extension, text, message] = GENERATE(table<std::string, std::string, std::string>({
      {".dat-s", "1\n1\n2\n1\n1 1 3 1 1\n", "5:5: the row"},
      {".dat-s", "1\n1\n-2\n1\n1 1 1 2 1\n", "5:7: block 1 is diagonal"},
      {".dat-s", "1\n1\n2\n1\n1 1 1 1 nan\n", "5:9: the entry's value"},
      {".dat-s", "2\n1\n2\n1\n", "a coefficient of the objective"},
      {".dat-s", "1\n1\n2\n1\n1 1 1 1 1\n*INTEGER\n*1\n", "6:1: integer variables (*INTEGER)"},
      {".dat-s", "1\n1\n2000000000\n1\n", "3:1: the blocks have more than"},
      {".dat-s", "1\n1\n1\n1\n1 1 1 1 1e400\n", "5:9: the entry's value is out of range"},
      {".dat-s", "1\n1\n2\n1\n1 1 1 2 1\n1 1 2 1 1\n", "6:1: this entry, or its mirror image"},
      {".dat", "1\n1\n2\n1\n{{1, 2}, {3, 1}}\n", "5:11: entry (2, 1) of block 1 of the dense matrix F0 is 3"},
      {".dat", "1\n1\n-2\n1\n{1, 2}\n{3}\n", "ends where entry (2, 2) of block 1 of the dense matrix F1"},
      {".dat", "1\n1\n1\n1\n{1,5}\n{3}\n", "6:2: the dense matrices F0 to F1 are complete"},
      {".dat", "1\n1\n2\n1\n1 1 3 1 1\n", "5:5: the row"},
      {".cbf", "", "the file is empty"},
      {".cbf", kCbfHead + "VAR\n2 1\nL+ 2\nINT\n1\n0\n", "8:1: integer variables (INT)"},
      {".cbf", kCbfHead + "VAR\n3 1\nL+ 2\n", "the domains below hold 2 scalars, not 3"},
      {".cbf", kCbfHead + "VAR\n3 1\nSVECPSD 3\n", "7:1: this domain is not supported"},
      {".cbf", kCbfHead + "VAR\n1 1\nF 1\nOBJACOORD\n1\n1 1\n", "10:1: the variable"},
      {".cbf", kCbfHead + "VAR\n1 1\nF 1\nOBJACOORD\n0\n0 1\n", "10:1: a keyword is expected"},
  }));
  CAPTURE(text);
  const Result result = solve_conic_text(text, extension);
  REQUIRE(result["status"] == "refused");
  CHECK_THAT(result["error"].get<std::string>(),
             Catch::StartsWith("problem" + extension + ":") && Catch::Contains(message));
}

TEST_CASE("SDPLIB problems reach their published optima", "[outside][slow]") {
  const auto texts = outside_collection("sdplib");
  for (const std::vector<std::string>& row : optima_of(texts)) {
    const std::string& name = row[0];
    CAPTURE(name);
    const Result result = solve_conic_text(texts.at(name), ".dat-s");
    if (row[3].ends_with("infeasible")) {
      CHECK(result["status"] == (row[3].starts_with("primal") ? "infeasible" : "unbounded"));
      continue;
    }
    // These have no interior, and their optima are published to fewer digits.
    const bool ill_posed = name.starts_with("hinf") || name.starts_with("qap") || name.starts_with("gpp");
    CHECK((result["status"] == "optimal" || (ill_posed && result["status"] == "inaccurate")));
    CHECK(result["objective"] == near(std::stod(row[3]), ill_posed ? 1e-4 : 1e-6, 0));
  }
}

TEST_CASE("CBF problems reach their listed optima", "[outside][slow]") {
  const auto texts = outside_collection("cbf");
  for (const std::vector<std::string>& row : optima_of(texts)) {
    CAPTURE(row[0]);
    std::string text = texts.at(row[0]);
    const std::string& optimum = row[3];
    if (const std::size_t integers = text.find("\nINT\n"); integers != std::string::npos) {
      CHECK_THAT(solve_conic_text(text, ".cbf")["error"].get<std::string>(), Catch::Contains("(INT)"));
      text.erase(integers, text.find("\n\n", integers) - integers);
    }
    const Result result = solve_conic_text(text, ".cbf");
    REQUIRE(result["status"] == (optimum == "unbounded" ? optimum : "optimal"));
    if (optimum != "unbounded") CHECK(result["objective"] == near(std::stod(optimum), 1e-6, 0));
  }
}

}  // namespace lissos::test
