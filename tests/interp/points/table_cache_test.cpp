#include <atomic>
#include <thread>

#include "interp/points/lattice_search.hpp"
#include "interp/points/table_record.hpp"
#include "interp/points/tables.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scratch_cache.hpp"

namespace lissos::test {
namespace {

// Written by the first release. They must stay readable.
constexpr const char* kTableVersion1 = "lissos-table 1 2 1 7 1 3 3.229 ee f6c22e03";
constexpr const char* kPositionVersion1 = "lissos-search 1 4 3 219 1 7 30 a49c15df";
// Whole, by their checksums.
constexpr const char* kTableVersion2 = "lissos-table 2 something new e7846c25";
constexpr const char* kTableShortOfNodes = "lissos-table 1 2 1 7 1 3 3.229 ec 1fa18b36";
constexpr const char* kTableWithWildFrequency = "lissos-table 1 2 1 7 1 -3 3.229 ee b821f633";

}  // namespace

TEST_CASE("records of version 1 are read and written", "[interp]") {
  const Lattice lattice{2, 1, 7, {1, 3}, {0, 1, 2, 4, 5, 6}, 3.229};
  CHECK(parse_table_record(kTableVersion1, 2, 1) == lattice);
  CHECK(parse_table_record(table_record(lattice) + "\r\n", 2, 1) == lattice);
  const SearchPosition position{219, {1, 7, 30}};
  CHECK(parse_position_record(kPositionVersion1, 4, 3) == position);
  CHECK(parse_position_record(position_record(4, 3, position), 4, 3) == position);
}

TEST_CASE("a record that is cut, changed or about something else is refused", "[interp]") {
  const std::string record = kTableVersion1;
  for (std::size_t k = 0; k < record.size(); ++k) {
    CHECK_THROWS_AS(parse_table_record(record.substr(0, k), 2, 1), Error);
    std::string changed = record;
    changed[k] ^= 1;
    CHECK_THROWS_AS(parse_table_record(changed, 2, 1), Error);
  }
  CHECK_THROWS_WITH(parse_table_record(record, 3, 1), "n is not 3");
  CHECK_THROWS_WITH(parse_table_record(kPositionVersion1, 4, 3), Catch::Contains("lissos-table"));
  CHECK_THROWS_WITH(parse_table_record(kTableShortOfNodes, 2, 1), "it has 5 nodes, not 6");
  CHECK_THROWS_WITH(parse_table_record(kTableWithWildFrequency, 2, 1), Catch::Contains("a frequency"));
}

TEST_CASE("a computed table is cached, and a damaged one ignored with a warning", "[interp]") {
  ScratchCache scratch;
  const TableCache cache = TableCache::standard();
  const TableKey key{3, 2, TableKind::minimal};
  CHECK_FALSE(stored_table(cache, key, scratch.observer));
  const Lattice lattice = compute_table(cache, key, Resuming::yes, scratch.observer);
  CHECK(stored_table(cache, key, scratch.observer).value_or(Table{}).lattice == lattice);
  CHECK(cache.keys() == std::vector{key});
  CHECK(scratch.warnings.empty());

  scratch.write("cache/minimal-n3-d2.table", "lissos-table 1 3 2");
  CHECK_FALSE(stored_table(cache, key, scratch.observer));
  REQUIRE(scratch.warnings.size() == 1);
  CHECK_THAT(scratch.warnings[0], Catch::Contains("minimal-n3-d2.table") && Catch::Contains("checksum"));
}

TEST_CASE("solves prefer the cached table, and mend a damaged one", "[interp]") {
  ScratchCache scratch;
  scratch.write("cache/fast-n2-d1.table", kTableVersion1);
  CHECK(lattice_for(2, 1, scratch.observer).size == 7);
  scratch.write("cache/fast-n2-d1.table", "");
  CHECK(lattice_for(2, 1, scratch.observer) == shipped_table(2, 1));
  CHECK(lattice_for(2, 1, scratch.observer) == shipped_table(2, 1));
  CHECK(scratch.warnings.size() == 1);
}

TEST_CASE("a later release's table is neither used nor overwritten", "[interp]") {
  ScratchCache scratch;
  scratch.write("cache/fast-n2-d1.table", kTableVersion2);
  CHECK(lattice_for(2, 1, scratch.observer) == shipped_table(2, 1));
  CHECK_THAT(scratch.warnings.at(0), Catch::Contains("later release"));
  CHECK(scratch.read("cache/fast-n2-d1.table") == kTableVersion2);
}

TEST_CASE("a cache that cannot be written costs only a warning", "[interp]") {
  ScratchCache scratch;
  // Permissions would not stop root, but a file in the folder's place stops everyone.
  scratch.write("cache", "a file");
  const bool nowhere = GENERATE(false, true);
  const TableCache cache = nowhere ? TableCache("") : TableCache::standard();
  CHECK(lattice_for(3, 2, scratch.observer).points() == 35);
  CHECK(scratch.warnings.empty());
  CHECK(compute_table(cache, {3, 2}, Resuming::yes, scratch.observer).points() == 35);
  CHECK(scratch.warnings.size() == 1);
  CHECK(scratch.read("cache") == "a file");
}

TEST_CASE("a minimal search goes on from its cached position", "[interp]") {
  ScratchCache scratch;
  const TableCache cache = TableCache::standard();
  const TableKey key{4, 2, TableKind::minimal};
  Observer impatient;
  impatient.stop_requested = [] { return true; };
  CHECK_THROWS_WITH(compute_table(cache, key, Resuming::yes, impatient), "interrupted");
  CHECK(stored_position(cache, key).size == 75);

  // Only a search that trusts this position misses the curve with r(1) = 7.
  const std::string later = position_record(4, 2, {75, {1, 8}});
  scratch.write("cache/minimal-n4-d2.search", later);
  CHECK(compute_table(cache, key, Resuming::yes).frequencies[1] > 7);
  CHECK(cache.keys() == std::vector{key});
  scratch.write("cache/minimal-n4-d2.search", later);
  CHECK(compute_table(cache, key, Resuming::no).frequencies[1] == 7);
}

TEST_CASE("a fast search that is stopped again and again ends with the table of one that is not",
          "[interp]") {
  const ScratchCache scratch;
  const TableCache cache = TableCache::standard();
  const TableKey key{3, 7};
  int polls = 0;
  Observer counting;
  counting.stop_requested = [&] { return ++polls < 0; };
  const Lattice whole = search_lattice(3, 7, counting);

  // The first call is stopped in the choice of nodes, and each later one after a single block of it.
  polls -= 3;
  Observer impatient;
  impatient.stop_requested = [&] { return --polls <= 0; };
  CHECK_THROWS_WITH(compute_table(cache, key, Resuming::yes, impatient), "interrupted");
  CHECK(stored_position(cache, key) == SearchPosition{whole.size, whole.frequencies});
  const std::string kept = scratch.read("cache/fast-n3-d7.search");
  std::optional<Lattice> resumed;
  int calls = 0;
  for (; !resumed && calls < 10; ++calls) {
    try {
      resumed = compute_table(cache, key, Resuming::yes, impatient);
    } catch (const Error& error) {
      CHECK(error.fault() == Fault::interrupted);
    }
  }
  CHECK(calls > 1);
  CHECK(resumed == whole);
  CHECK(cache.keys() == std::vector{key});

  std::string flipped = kept;
  flipped[flipped.size() / 2] ^= 0x40;
  for (const std::string& damaged : {flipped, kept.substr(0, kept.size() / 2), kept.substr(0, 20)}) {
    scratch.write("cache/fast-n3-d7.search", damaged);
    CHECK(compute_table(cache, key, Resuming::yes) == whole);
  }
}

TEST_CASE("a reader sees only whole records while others write", "[interp]") {
  const ScratchCache scratch;
  const TableCache cache = TableCache::standard();
  const TableKey key{1, 1};
  const std::vector<std::string> records = {std::string(20000, 'a'), std::string(30000, 'b')};
  REQUIRE(cache.write(key, records[0], {}));
  std::atomic<int> writing = 2;
  std::atomic<int> failures = 0;
  const auto write = [&](const std::string& record) {
    for (int k = 0; k < 60; ++k) failures += cache.write(key, record, {}) ? 0 : 1;
    --writing;
  };
  const std::jthread first(write, records[0]);
  const std::jthread second(write, records[1]);
  while (writing > 0) {
    const auto seen = cache.read(key);
    if (seen != records[0] + '\n' && seen != records[1] + '\n') ++failures;
  }
  CHECK(failures == 0);
  CHECK(std::distance(std::filesystem::directory_iterator(cache.folder()), {}) == 1);
}

}  // namespace lissos::test
