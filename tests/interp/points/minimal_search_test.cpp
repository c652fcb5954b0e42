#include "interp/points/minimal_search.hpp"

#include <cmath>
#include <numeric>
#include <optional>

#include "interp/base/threads.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/points/exact_echelon.hpp"
#include "interp/points/tables.hpp"
#include "interp/points/vandermonde.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {
namespace {

struct PublishedCurve {
  int half_degree;
  int size;
  std::vector<int> frequencies;
};

// Table 4.2 of B. Desef, Optimization Techniques in Quantum Information, Ulm 2025.
const std::vector<PublishedCurve> kPublishedCurves = {{1, 4, {1}},
                                                      {2, 7, {1}},
                                                      {3, 10, {1}},
                                                      {4, 13, {1}},
                                                      {5, 16, {1}},
                                                      {1, 7, {1, 4}},
                                                      {2, 17, {1, 5}},
                                                      {3, 31, {1, 7}},
                                                      {4, 49, {1, 9}},
                                                      {5, 71, {1, 11}},
                                                      {1, 11, {1, 4, 5}},
                                                      {2, 37, {1, 8, 23}},
                                                      {3, 87, {1, 14, 23}},
                                                      {4, 169, {1, 13, 46}},
                                                      {5, 291, {1, 22, 57}},
                                                      {1, 17, {1, 3, 8, 11}},
                                                      {2, 75, {1, 7, 23, 36}},
                                                      {3, 219, {1, 7, 34, 131}},
                                                      {4, 509, {1, 9, 55, 140}},
                                                      {5, 1021, {1, 11, 76, 275}}};

SearchPosition minimal_curve(int n, int d, const SearchPosition& start = {}) {
  return search_minimal_curve(n, d, start, [](const SearchPosition&) {});
}

/// By a pivoted QR of the polynomials' values, which shares nothing with the fold or the elimination.
bool numerically_full_rank(int d, int size, const std::vector<int>& frequencies) {
  const int n = static_cast<int>(frequencies.size());
  const MultiIndexSet terms(n, 2 * d);
  const Lattice curve{n, d, size, frequencies, first_ranks(size), 0};
  const Matrix<double> v = LatticeValues<double>::chebyshev(curve, terms, first_ranks(terms.size()));
  return length(independent_columns(v, 1e-9)) == terms.size();
}

bool has_binary_basis(int d, int size, const std::vector<int>& frequencies) {
  const MultiIndexSet basis(static_cast<int>(frequencies.size()), d);
  for (Index rank = 0; rank < basis.size(); ++rank) {
    const FoldedRow row = fold_row(basis[rank], frequencies, size);
    for (const FoldedRow::Entry entry : row.entries) {
      if (entry.count != row.entries[0].count) return false;
    }
  }
  return true;
}

/// Every passing r that begins with `prefix`, in order, without any pruning.
void list_passing_curves(int n, int d, int size, std::vector<int> prefix,
                         std::vector<SearchPosition>& found) {
  if (length(prefix) == n) {
    if (has_binary_basis(d, size, prefix) && numerically_full_rank(d, size, prefix))
      found.push_back({size, prefix});
    return;
  }
  for (prefix.push_back(prefix.back() + 1); prefix.back() < size; ++prefix.back()) {
    list_passing_curves(n, d, size, prefix, found);
  }
}

}  // namespace

TEST_CASE("the minimal search finds the published N", "[interp]") {
  for (const auto& [d, size, frequencies] : kPublishedCurves) {
    const int n = static_cast<int>(frequencies.size());
    if (size > 300) continue;
    CAPTURE(n, d);
    const SearchPosition found = minimal_curve(n, d);
    CHECK(found.size == (n == 1 ? 2 * d + 1 : size));
    if (n > 2) CHECK(found.frequencies == frequencies);
  }
}

TEST_CASE("every published curve is unisolvent", "[interp]") {
  for (const auto& [d, size, frequencies] : kPublishedCurves) {
    CAPTURE(d, size);
    CHECK(has_full_rank(d, size, frequencies));
    if (size < 300) CHECK(VandermondeLu(lattice_on_curve(d, size, frequencies)).lattice().condition < 1e3);
  }
}

TEST_CASE("the pruned search visits exactly the curves that brute force passes", "[interp]") {
  const auto [n, d] = GENERATE(table<int, int>({{2, 2}, {3, 1}, {4, 1}}));
  const int threads = GENERATE(1, 2);
  std::vector<SearchPosition> passing;
  const int least = least_possible_size(n, d);
  for (int size = static_cast<int>(count_multi_indices(n, 2 * d)); size <= least + (n < 4 ? 2 : 0); ++size) {
    list_passing_curves(n, d, size, {1}, passing);
  }
  REQUIRE(passing.size() > 3);
  CHECK(passing[0].size == least);
  run_with_threads(threads, [&, n = n, d = d] {
    SearchPosition start;
    for (const SearchPosition& expected : passing) {
      start = minimal_curve(n, d, start);
      REQUIRE(start == expected);
      ++start.frequencies.back();
    }
  });
}

TEST_CASE("an interrupted minimal search resumes to the same answer", "[interp]") {
  const int threads = GENERATE(1, 2);
  const SearchPosition expected = minimal_curve(6, 2);
  SearchPosition position;
  std::optional<SearchPosition> found;
  int stops = 0;
  run_with_threads(threads, [&] {
    const auto save = [&](const SearchPosition& reached) {
      CHECK(reached.frequencies >= position.frequencies);
      position = reached;
    };
    for (int allowed = 1; !found; allowed += 1 + allowed / 2) {
      Observer observer;
      observer.stop_requested = [left = allowed]() mutable { return --left == 0; };
      try {
        found = search_minimal_curve(6, 2, SearchPosition(position), save, observer);
      } catch (const Error& error) {
        REQUIRE(error.fault() == Fault::interrupted);
        ++stops;
      }
    }
  });
  CHECK(stops > 2);
  CHECK(found == expected);
}

TEST_CASE("the elimination stays exact past 64 bits, and returns to them", "[interp]") {
  // The minors of a dense random matrix of this order have hundreds of bits.
  constexpr int kOrder = 24;
  Random random(5);
  const auto as_row = [](const std::vector<int>& values) {
    std::vector<FoldedRow::Entry> row;
    for (int column = 0; column < length(values); ++column) {
      if (values[column] != 0) row.push_back({column, values[column]});
    }
    return row;
  };
  ExactEchelon echelon(kOrder);
  std::vector<int> combination(kOrder);
  for (int k = 0; k < kOrder - 1; ++k) {
    std::vector<int> values(kOrder);
    for (int column = 0; column < kOrder; ++column) {
      values[column] = random.integer(-100000, 100000);
      combination[column] += (k % 5 - 2) * values[column];
    }
    REQUIRE(echelon.add(as_row(values)));
  }
  CHECK(echelon.promoted());
  CHECK_FALSE(echelon.add(as_row(combination)));
  ++combination[3];
  CHECK(echelon.add(as_row(combination)));
  CHECK(echelon.rank() == kOrder);
  echelon.truncate(1);
  CHECK_FALSE(echelon.promoted());
  CHECK(echelon.add(as_row(combination)));
  CHECK(echelon.rank() == 2);
}

}  // namespace lissos::test
