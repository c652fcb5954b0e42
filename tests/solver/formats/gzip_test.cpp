#include "solver/formats/gzip.hpp"

#include "solver/formats/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/command.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("every format is read in gzip, from a file or standard input", "[formats]") {
  // Each minimizes x with x >= 2.
  const auto [name, text] = GENERATE(table<std::string, std::string>({
      {"p.pop", "variables x\nminimize x\nsubject to\nx >= 2\n"},
      {"p.json", R"({"type": "polynomial", "nvar": 1,
          "objective": {"set": "inf", "polynomial": {"terms": [[1, [1]]]}},
          "constraints": [{"set": ">=0", "polynomial": {"terms": [[1, [1]], [-2]]}}]})"},
      {"p.dat-s", "1\n1\n1\n1\n0 1 1 1 2\n1 1 1 1 1\n"},
      {"p.dat", "1\n1\n1\n1\n{2}\n{1}\n"},
      {"p.cbf", "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nOBJACOORD\n1\n0 1\nOBJBCOORD\n2\n"},
  }));
  const ScratchCache scratch;
  scratch.write(name, text);
  const std::string input = GENERATE("", "- < ");
  const nlohmann::json result =
      run_shell(scratch, "gzip " + name + " && lissos solve --json " + input + name + ".gz").json();
  CHECK(result[result.contains("bound") ? "bound" : "objective"] == near(2, 1e-6, 0));
}

TEST_CASE("gzip files may have several members and padding", "[formats]") {
  Random random(1);
  std::string noise(300'000, ' ');
  for (char& c : noise) c = static_cast<char>(random.integer(0, 255));
  const std::string packed = gzip(noise) + gzip("") + gzip("end") + std::string(9, '\0');
  CHECK((gunzip("f", packed, noise.size() + 3) == noise + "end"));
  CHECK_THROWS_WITH(gunzip("f", packed, noise.size() + 2), Catch::StartsWith("f: unpacks to more than"));
}

TEST_CASE("damaged gzip files and other packings are refused by name", "[formats]") {
  const std::string packed = gzip("variables x\nminimize x^2\n");
  for (std::size_t size = 2; size < packed.size(); ++size)
    CHECK_THROWS_WITH(decode_source("f", packed.substr(0, size)), Catch::Contains("truncated"));
  std::string changed = packed;
  changed[changed.size() - 5] ^= 1;
  CHECK_THROWS_WITH(decode_source("f", changed),
                    Catch::StartsWith("f: at byte") && Catch::Contains("damaged"));
  CHECK_THROWS_WITH(decode_source("f", packed + "more"), Catch::Contains("other bytes follow"));
  CHECK_THROWS_WITH(decode_source("f", gzip(packed)), Catch::Contains("twice"));
  CHECK_THROWS_WITH(decode_source("f", "BZh91AY&SY"), Catch::Contains("bzip2"));

  const ScratchCache scratch;
  const CommandRun run = run_shell(scratch, "echo 1 > p && tar czf p.tgz p && lissos solve p.tgz");
  CHECK(run.status == 2);
  CHECK_THAT(run.err, Catch::Contains("p.tgz: is a tar archive"));
}

}  // namespace lissos::test
