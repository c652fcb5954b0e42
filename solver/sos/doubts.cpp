#include "solver/sos/second_opinion.hpp"

#include "interp/lapack.hpp"
#include "solver/sos/domain.hpp"
#include "solver/sos/structure.hpp"

namespace lissos {
namespace {

// Of one iteration, counted as double's. The check of a solution then takes up to about a second.
constexpr double kCheckedFlops = 1.5e9;
constexpr double kCheckedRayFlops = 1e10;
constexpr double kFlatEigenvalue = 1e-5;

}  // namespace

std::optional<ScaledProgram> SecondOpinion::program(const ScaledProgram& first, const Options& options,
                                                    bool ray) {
  const Cost cost = program_cost(first, kScalar.bytes());
  if (options.gram_cone != GramCone::sos ||
      !((cost.flops - cost.call_flops) * kScalar.slowness() <= (ray ? kCheckedRayFlops : kCheckedFlops)))
    return std::nullopt;
  ScaledProgram second = first;
  for (ScaledSos& sos : second.constraints) {
    if (has_complex(sos.layout.parts)) return std::nullopt;
    sos.oracle = OracleKind::coefficient;
  }
  return second;
}

int flat_directions(const Representation& representation) {
  int count = 0;
  for (const GramBlock& block : representation.squares) {
    if (block.constraint != Layout::kUnweighted) continue;
    const Matrix<double> gram = block.gram.cast<double>();
    // Elimination with pivoting leaves as many small pivots as there are small eigenvalues.
    const Index rank = gram.allFinite() ? length(independent_by_products(gram, sqrt(kFlatEigenvalue))) : 0;
    count += static_cast<int>(gram.rows() - (gram.diagonal().maxCoeff() > kFlatEigenvalue ? rank : 0));
  }
  return count;
}

}  // namespace lissos
