#include <numeric>

#include "cones/dual_sos.hpp"
#include "solver/newton/partition.hpp"
#include "tests/support/cones.hpp"
#include "tests/support/conic.hpp"

namespace lissos::test {
namespace {

/// Builds a problem with a given pattern, random entries, and interior points on both sides.
class Patterned {
 public:
  explicit Patterned(std::uint64_t seed) : random_(seed) {}

  std::vector<Index> variables(Index count) {
    std::vector<Index> added;
    while (length(added) < count) added.push_back(variables_++);
    return added;
  }
  /// A cone whose coordinates are new variables, last first.
  std::vector<Index> own_cone(const ConePointer<double>& cone, bool dual = false) {
    std::vector<Index> added = variables(cone->dimension());
    for (Index i = length(added) - 1; i >= 0; --i) g_.emplace_back(g_rows_++, added[i], -1.5);
    problem_.cones.push_back({cone, dual});
    return added;
  }
  void cone(const ConePointer<double>& cone, const std::vector<Index>& on) {
    for (Index i = 0; i < cone->dimension(); ++i, ++g_rows_) {
      for (const Index j : on) g_.emplace_back(g_rows_, j, random_.normal());
    }
    problem_.cones.push_back({cone, false});
  }
  /// A cone with one of these variables in each row.
  void cone_by_rows(const ConePointer<double>& cone, const std::vector<Index>& on) {
    for (const Index j : on) g_.emplace_back(g_rows_++, j, 1 + std::abs(random_.normal()));
    problem_.cones.push_back({cone, false});
  }
  /// With `copies` above 1, the row is dependent.
  void equality(const std::vector<Index>& on, int copies = 1) {
    for (const Index j : on) {
      const double value = random_.normal();
      for (int k = 0; k < copies; ++k) a_.emplace_back(a_rows_ + k, j, (k + 1) * value);
    }
    a_rows_ += copies;
  }
  std::vector<Index> some(Index count) {
    std::vector<Index> picked;
    while (length(picked) < count) picked.push_back(random_.integer(0, variables_ - 1));
    return picked;
  }

  ConicProblem<double> problem() {
    ConicProblem<double> p = problem_;
    p.a = sparse_from(a_rows_, variables_, a_);
    p.g = sparse_from(g_rows_, variables_, g_);
    p.h.resize(g_rows_);
    const Embedding<double> embedding(p);
    const Point<double> interior = embedding.start();
    const Vector<double> x = random_.vector(variables_);
    p.b = p.a * x;
    p.h = p.g * x + embedding.slack(interior);
    p.c = -(p.a.transpose() * random_.vector(a_rows_) + p.g.transpose() * embedding.multiplier(interior));
    return p;
  }

 private:
  Random random_;
  ConicProblem<double> problem_;
  Triplets<double> a_, g_;
  Index variables_ = 0;
  Index a_rows_ = 0;
  Index g_rows_ = 0;
};

const ConePointer<double> kHalfLine = std::make_shared<Orthant<double>>(1);

std::vector<Index> joined(std::vector<Index> first, const std::vector<Index>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Solves in the sparse storage, and returns the partition that it used.
Partition check_sparse_solve(const ConicProblem<double>& problem) {
  const auto backend = Backends<double>::direct(problem, Storage::sparse);
  // These patterns are degenerate, which stops any back end in double between 1e-8 and 1e-7. The solve aims
  // at what check_optimal asks for.
  Settings<double> settings;
  settings.tolerance = 1e-7;
  check_optimal(problem, InteriorPoint<double>::solve(problem, *backend, settings));
  return Partition::of(problem);
}

/// SOS blocks that a row for each point couples.
ConicProblem<double> envelope_pattern(int blocks, Index half_degree) {
  Patterned pattern(1);
  const auto terms = interval_terms(half_degree);
  const Index size = 2 * half_degree + 1;
  const auto cone = WeightedSos<double>::matrix(terms, Vector<double>::Constant(size, 1.0 / size));
  for (int k = 0; k < blocks; ++k) pattern.own_cone(cone);
  for (Index u = 0; u < size; ++u) {
    std::vector<Index> row(blocks);
    for (int k = 0; k < blocks; ++k) row[k] = k * size + u;
    pattern.equality(row);
  }
  return pattern.problem();
}

}  // namespace

TEST_CASE("dense blocks under common rows are eliminated one by one", "[newton]") {
  const ConicProblem<double> problem = envelope_pattern(8, 10);
  CHECK(Backends<double>::chosen_storage(problem) == Storage::sparse);
  const Partition partition = check_sparse_solve(problem);
  CHECK(partition.blocks.size() == 8);
  CHECK(partition.rest.variables.empty());
  CHECK(Backends<double>::direct_bytes(envelope_pattern(80, 10)) <
        10 * Backends<double>::direct_bytes(problem));
  CHECK(Backends<double>::chosen_storage(envelope_pattern(1, 100)) == Storage::dense);
}

TEST_CASE("a chain of small cones has a sparse Schur complement", "[newton]") {
  const int copies = GENERATE(1, 2);
  const bool free_variables = GENERATE(false, true);
  const int links = GENERATE(10, 120);
  Patterned pattern(links + copies);
  const std::vector<ConePointer<double>> cones = sample_cones();
  std::vector<Index> previous = pattern.own_cone(cones[0]);
  for (int k = 0; k < links; ++k) {
    const std::vector<Index> next = pattern.own_cone(cones[k % 13], k % 2 == 1);
    pattern.equality(joined(joined(previous, next), pattern.variables(free_variables && k % 3 == 0 ? 2 : 0)),
                     copies);
    previous = next;
  }
  CHECK(check_sparse_solve(pattern.problem()).rest.variables.empty() == !free_variables);
}

TEST_CASE("overlapping cones are factored as one sparse matrix", "[newton]") {
  const int equalities = GENERATE(0, 1, 6, 30);
  Patterned pattern(equalities);
  const std::vector<Index> x = pattern.variables(200);
  for (Index k = 0; k + 3 < 200; ++k) {
    pattern.cone(std::make_shared<SemidefiniteCone<double>>(3), {k, k + 1, k + 2, k + 3});
    pattern.cone(kHalfLine, {k, k + 2});
  }
  for (int k = 0; k < equalities; ++k) pattern.equality(pattern.some(3), 1 + k % 2);
  CHECK(check_sparse_solve(pattern.problem()).rest.variables == x);
}

TEST_CASE("a border of few rows gives the dense system's solution, even if they alone make it regular",
          "[newton]") {
  Patterned pattern(GENERATE(1, 2));
  pattern.variables(202);
  for (Index k = 0; k + 3 < 200; ++k)
    pattern.cone(std::make_shared<SemidefiniteCone<double>>(3), {k, k + 1, k + 2, k + 3});
  pattern.cone(kHalfLine, {199, 200, 201});
  pattern.equality({0});
  pattern.equality({7, 150, 201});
  const ConicProblem<double> p = pattern.problem();
  const Embedding<double> embedding(p);
  const auto start = embedding.admit(embedding.start(), 1);
  REQUIRE(start);
  Vector<double> x = p.c, y = p.b, dense_x = x, dense_y = y;
  for (const Storage storage : {Storage::sparse, Storage::dense}) {
    const auto backend = Backends<double>::direct(p, storage);
    REQUIRE(backend->factor(start->barriers, 0.5));
    storage == Storage::sparse ? backend->solve(x, y, 0) : backend->solve(dense_x, dense_y, 0);
  }
  CHECK(relative_difference(x, dense_x) < 1e-9);
  CHECK(relative_difference(y, dense_y) < 1e-9);
}

TEST_CASE("overlapping cones that leave few zeros are factored as a dense matrix", "[newton]") {
  const Index width = GENERATE(4, 90);
  Patterned pattern(width);
  pattern.variables(400);
  for (Index k = 0; k + width <= 400; k += 2) {
    std::vector<Index> on(width);
    std::iota(on.begin(), on.end(), k);
    pattern.cone(std::make_shared<SemidefiniteCone<double>>(3), on);
  }
  CHECK(Partition::of(pattern.problem()).fills_in == (width == 90));
  CHECK(Backends<double>::chosen_storage(pattern.problem()) ==
        (width == 90 ? Storage::dense : Storage::sparse));
}

TEST_CASE("blocks that only the equalities make regular are solved", "[newton]") {
  Patterned pattern(7);
  std::vector<Index> previous = pattern.own_cone(kHalfLine);
  for (int k = 0; k < 60; ++k) {
    const std::vector<Index> next = pattern.variables(3);
    pattern.cone(std::make_shared<Orthant<double>>(2), next);
    pattern.equality(joined(previous, next));
    pattern.equality(next);
    previous = next;
  }
  check_sparse_solve(pattern.problem());
}

TEST_CASE("a long row and a long column do not fill the system", "[newton]") {
  Patterned pattern(8);
  const std::vector<Index> x = pattern.own_cone(std::make_shared<Orthant<double>>(900));
  const std::vector<Index> hub = pattern.own_cone(kHalfLine);
  pattern.cone(kHalfLine, x);
  for (Index k = 0; k < 300; ++k) pattern.equality({3 * k, 3 * k + 1, 3 * k + 2, hub[0]});
  const Partition partition = check_sparse_solve(pattern.problem());
  CHECK(partition.lifted.size() == 1);
  CHECK(partition.rest.variables == hub);
}

TEST_CASE("small blocks on the same many rows are eliminated together", "[newton]") {
  Patterned pattern(9);
  const std::vector<Index> x = pattern.own_cone(std::make_shared<Orthant<double>>(128));
  for (int k = 0; k < 20; ++k) pattern.equality(x);
  CHECK(check_sparse_solve(pattern.problem()).blocks.size() == 4);
}

TEST_CASE("a large cone of variables is eliminated by its inverse Hessian", "[newton]") {
  const bool dual = GENERATE(false, true);
  Patterned pattern(10);
  pattern.own_cone(std::make_shared<SemidefiniteCone<double>>(14), dual);
  pattern.own_cone(std::make_shared<SecondOrderCone<double>>(80), dual);
  for (int k = 0; k < 25; ++k) pattern.equality(pattern.some(12));
  for (int k = 0; k < 5; ++k) pattern.cone(kHalfLine, pattern.some(6));
  const Partition partition = check_sparse_solve(pattern.problem());
  REQUIRE(partition.blocks.size() == 2);
  CHECK((partition.blocks[0].inverted && partition.blocks[1].inverted));
  CHECK(partition.lifted.size() == 5);
}

TEST_CASE("dense cones of many columns are assembled through BLAS", "[newton]") {
  const auto sos = std::make_shared<DualSosCone<double>>(interval_terms(20)[0].map);
  const ConicProblem<double> problem = random_conic_problem(
      {{std::make_shared<Orthant<double>>(300)}, {std::make_shared<SecondOrderCone<double>>(90)}, {sos}}, 70,
      4, 11);
  check_optimal(problem, solve_conic_directly(problem));
}

TEST_CASE("long second-order cones on short rows are a diagonal and two outer products each", "[newton]") {
  const bool rotated = GENERATE(false, true);
  const int equalities = GENERATE(0, 3);
  Patterned pattern(equalities + (rotated ? 10 : 20));
  const std::vector<Index> x = pattern.variables(500);
  for (const Index first : {0, 200}) {
    pattern.cone_by_rows(std::make_shared<SecondOrderCone<double>>(300, rotated),
                         {x.begin() + first, x.begin() + first + 300});
  }
  for (Index k = 0; k + 1 < 500; ++k) pattern.cone(kHalfLine, {k, k + 1});
  pattern.cone(std::make_shared<SecondOrderCone<double>>(250), pattern.some(1));
  for (int k = 0; k < equalities; ++k) pattern.equality(pattern.some(40));
  const ConicProblem<double> problem = pattern.problem();
  CHECK(Backends<double>::chosen_storage(problem) == Storage::sparse);
  CHECK(check_sparse_solve(problem).split.size() == 2);
}

TEST_CASE("a kept factorization serves other values of its own pattern alone", "[newton]") {
  const LowerPattern chain{{0, 2, 4, 5}, {0, 1, 1, 2, 2}}, diagonal{{0, 1, 2, 3}, {0, 1, 2}};
  KeptFactor kept;
  const auto solved = [&](const LowerPattern& pattern, const std::vector<double>& values) {
    const auto factor = kept.of(pattern, 3);
    REQUIRE(factor->factor(values));
    Vector<double> x = Vector<double>::Ones(3);
    factor->solve(x);
    return x;
  };
  CHECK(solved(chain, {2, -1, 2, -1, 2}).isApprox(Eigen::Vector3d(1.5, 2, 1.5)));
  const std::weak_ptr<SparseFactor<double>> first = kept.of(chain, 3);
  CHECK(solved(chain, {4, 1, 3, 1, 4}).isApprox(Eigen::Vector3d::Constant(0.2)));
  CHECK_FALSE(first.expired());
  CHECK(solved(diagonal, {1, 2, 4}).isApprox(Eigen::Vector3d(1, 0.5, 0.25)));
  CHECK(first.expired());
}

}  // namespace lissos::test
