#include "solver/sos/structure/program_cost.hpp"

#include <algorithm>
#include <iterator>
#include "interp/points/lattice_search.hpp"
#include "solver/sos/structure/structure_report.hpp"

namespace lissos {

namespace {

LayoutSize size_of_piece(const ScaledSos& sos) {
  return layout_size(sos.domain, sos.layout.parts, sos.layout.order, sos.p.size, sos.p.hermitian);
}

}  // namespace

Cost relaxation_cost(std::span<const LayoutSize> sizes, double unknowns, OracleKind wanted,
                     std::size_t scalar_bytes) {
  // The stepper holds about this many vectors of dual variables at once, and a sparse entry is stored about
  // this often.
  constexpr double kDualVariableCopies = 20;
  constexpr double kSparseCopies = 5;
  const auto scalar = static_cast<double>(scalar_bytes);
  Cost cost;
  double search = 0;
  double rows = unknowns;
  for (const LayoutSize& size : sizes) {
    const OracleKind oracle = resolve_oracle(wanted, size);
    const double order = size.entries * size.terms;
    const double own_rows = size.multiples + std::min(unknowns, order);
    const double squares = size.full_squares + size.lower_squares;
    const double table =
        size.basis * size.basis * std::min(std::exp2(std::min(size.variables, size.order)), 8.0) / 2;
    rows += size.multiples;
    cost.bytes += scalar * (order * order + size.largest_cone * size.largest_cone +
                            kDualVariableCopies * size.gram_entries +
                            (oracle == OracleKind::coefficient ? 2 : kSparseCopies) * own_rows * order) +
                  48 * table;
    if (oracle != OracleKind::coefficient) {
      cost.bytes += scalar * size.terms * size.basis * (oracle == OracleKind::dct ? 1 : 4) * size.entries;
      search = std::max(search, size.hermitian ? 48 * size.terms * size.terms
                                               : lattice_search_bytes(size.variables, size.order));
    }
    cost.flops += order * order * (order / 3 + 2 * own_rows + 200 * squares) + 60 * size.cubed_sides;
  }
  cost.bytes = std::max(cost.bytes + scalar * rows * rows, search);
  cost.flops += rows * rows * rows / 3;
  // Counts past the range of double give infinity times 0.
  if (std::isnan(cost.bytes)) cost.bytes = std::numeric_limits<double>::infinity();
  return cost;
}

Cost program_cost(const ScaledProgram& program, std::size_t scalar_bytes) {
  // A sparse factorization is taken to cost this many times its blocks' own.
  constexpr double kFill = 10;
  // The calls for one cone in one iteration, in flops.
  constexpr double kConeCalls = 2e6;
  // Mixed degrees take about twice the iterations, and their Newton matrix a sparse LU factorization.
  constexpr double kMixedSlowness = 4;
  Cost cost;
  for (const ScaledSos& sos : program.constraints) {
    std::set<int> unknowns;
    for (const Affine& entry : sos.p.entries) {
      for (const auto& part : entry) unknowns.insert(part.first);
    }
    std::vector<double> sides;
    for (const Layout::Square& square : sos.layout.squares) {
      if (!square.split) sides.push_back(1.0 * matrix_size_of(sos, square) * length(square.basis));
      if (square.split) std::ranges::copy(block_orders_of(sos, square), std::back_inserter(sides));
    }
    cost.flops += kConeCalls * length(sides);
    cost.call_flops += kConeCalls * length(sides);
    if (!sos.layout.is_reduced) {
      const LayoutSize size = size_of_piece(sos);
      const Cost own = relaxation_cost({&size, 1}, length(unknowns), sos.oracle, scalar_bytes);
      cost.bytes += own.bytes;
      cost.flops += own.flops;
      continue;
    }
    const double moments = length(sos.p.entries) * count_moments(sos);
    const double order = moments + length(unknowns) + length(sos.layout.multiples);
    double squares = 0, cubes = 0, grams = 0;
    for (const double side : sides) {
      const double own = std::min(moments, side * (side + 1) / 2);
      grams += side * side;
      squares += own * own;
      cubes += own * own * own;
      cost.flops += side * side * (60 * side + 50 * own);
    }
    // Wide arithmetic has no sparse factorization.
    const double fill = scalar_bytes <= sizeof(Extended) ? kFill : HUGE_VAL;
    cost.flops += std::min(pow(order, 3), fill * (cubes + 1)) / 3;
    cost.bytes +=
        static_cast<double>(scalar_bytes) * (2 * std::min(order * order, fill * (squares + 1)) + 40 * grams);
  }
  if (program.structure.contains("mixed degrees")) {
    cost.flops *= kMixedSlowness;
    cost.call_flops *= kMixedSlowness;
  }
  if (scalar_bytes > sizeof(Extended)) {
    cost.flops += pow(length(program.cost), 3) / 3;
    cost.bytes += static_cast<double>(scalar_bytes) * pow(length(program.cost), 2);
  }
  return cost;
}

}  // namespace lissos
