#include "solver/newton/dense_assembly.hpp"

#include <numeric>

#include "interp/base/phases.hpp"
#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// A smaller matrix stays in cache, so that a pass for each cone costs no more than one for all.
constexpr Index kLeastFusedOrder = 200;
// No further root is taken once they have this many columns, which bounds their memory.
constexpr Index kMostRootColumns = 2048;

}  // namespace

template <class F>
std::vector<Index> gather_roots(const DenseAssembly<double>& assembly, Barriers<double> barriers, double mu,
                                SquaredGrams<F>& grams) {
  const Index order = grams.diagonal().size();
  const bool fusing = order >= kLeastFusedOrder && has_fused_vectors();
  std::vector<Index> others;
  for (Index k = 0; k < length(barriers); ++k) {
    const ConeBlock<double>& block = assembly.blocks()[k];
    Matrix<double> root;
    if (fusing && !block.dual() && block.diagonal().size() == order && grams.depth() < kMostRootColumns)
      root = barriers[k]->hessian_root(std::is_same_v<F, float>);
    if (root.size() > 0) {
      grams.add_term(root, sqrt(mu) * block.diagonal());
    } else {
      others.push_back(k);
    }
  }
  return others;
}

template std::vector<Index> gather_roots(const DenseAssembly<double>&, Barriers<double>, double,
                                         SquaredGrams<float>&);

template <class T>
double DenseAssembly<T>::root_columns(const ConicProblem<T>& problem) {
  double columns = 0;
  for (const ConeUse<T>& use : problem.cones) {
    if (use.cone->dimension() == problem.c.size()) columns += sqrt(use.cone->dual_dimension());
  }
  return std::is_same_v<T, double> ? std::min<double>(columns, kMostRootColumns) : 0;
}

template <class T>
double DenseAssembly<T>::factor_flops() const {
  // A term costs some hundred flops an entry.
  double flops = 0;
  for (const ConeBlock<T>& block : blocks_) flops += 100 * pow(length(block.columns()), 2);
  return pow(order_, 3) / 3 + flops;
}

template <class T>
bool DenseAssembly<T>::assemble(Barriers<T> barriers, T mu, Matrix<T>& sum) const {
  const InPhase phase(Phase::assembly);
  std::vector<Index> cones(blocks_.size());
  std::iota(cones.begin(), cones.end(), 0);
  if constexpr (std::is_same_v<T, double>) {
    SquaredGrams<double> grams(order_);
    cones = gather_roots(*this, barriers, mu, grams);
    if (grams.depth() > 0) grams.write(Vector<double>::Ones(order_), false, sum);
  }
  return add_terms(cones, barriers, mu, cones.size() < blocks_.size(), sum);
}

template <class T>
bool DenseAssembly<T>::add_terms(Indices cones, Barriers<T> barriers, T mu, bool keep, Matrix<T>& sum) const {
  parallel_ranges(keep ? 0 : order_, 64, 10.0 * order_ * order_, [&](Index first, Index last) {
    for (Index j = first; j < last; ++j) sum.col(j).tail(order_ - j).setZero();
  });
  return std::ranges::all_of(
      cones, [&](Index k) { return blocks_[k].add_at(*barriers[k], mu, blocks_[k].columns(), sum); });
}

LISSOS_INSTANTIATE(DenseAssembly);

}  // namespace lissos
