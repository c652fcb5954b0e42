#include "solver/sos/doubts.hpp"

#include "interp/linalg/lapack.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/structure/structure.hpp"

namespace lissos {
namespace {

constexpr double kFlatEigenvalue = 1e-5;
constexpr int kHighestSpreadDegree = 8;

/// The size of each term on the box, or of the whole.
std::vector<long double> sizes_on_box(const Polynomial& p, const Box& box) {
  if (p.degree() > kHighestSpreadDegree) return {approximate(size_of(Rescaler(box)(p)))};
  const Polynomial expanded = in_family(p, Family::monomial);
  std::vector<long double> sizes;
  for (const auto& [monomial, coefficient] : expanded.terms()) {
    long double& size = sizes.emplace_back(abs(approximate(coefficient)));
    for (const auto [i, k] : monomial) size *= pow(approximate(abs(box[i].center) + box[i].radius), k);
  }
  return sizes;
}

}  // namespace

std::optional<ScaledProgram> fine_program(const ScaledProgram& first, const Options& options, bool ray) {
  const Cost cost = program_cost(first, SecondOpinion::kScalar.bytes());
  if (options.gram_cone != GramCone::sos || !SecondOpinion::is_cheap(cost.flops - cost.call_flops, ray))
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

double term_spread(const LocalRequirement& requirement, const Statement& statement) {
  // The coefficients of an unknown polynomial go together. Their factors count on the unit box, where its
  // basis has size 1.
  std::map<const Unknown*, std::pair<long double, long double>> extremes;
  for (const Affine& entry : requirement.p.entries) {
    for (const auto& [scalar, p] : entry) {
      const Unknown* owner =
          scalar == kNoUnknown
              ? nullptr
              : &*std::prev(std::ranges::upper_bound(statement.unknowns, scalar, {}, &Unknown::first));
      if (owner != nullptr && owner->degree > kHighestSpreadDegree) continue;
      const bool own_units = owner != nullptr && owner->polynomial;
      auto& [least, most] = extremes.try_emplace(owner, HUGE_VALL, 0).first->second;
      for (const long double size :
           sizes_on_box(p, own_units ? Box(requirement.box.size()) : requirement.box)) {
        least = std::min(least, size);
        most = std::max(most, size);
      }
    }
  }
  long double spread = 1;
  for (const auto& [owner, range] : extremes) spread = std::max(spread, range.second / range.first);
  return static_cast<double>(spread);
}

}  // namespace lissos
