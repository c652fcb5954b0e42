#include "solver/ipm/warm_start.hpp"

#include <cmath>

namespace lissos {
namespace {

// An iterate is saved once mu has fallen by this factor, which keeps at most about 20 of them.
constexpr double kSavedSpacing = 0.4;
// Below this mu, rounding leaves an iterate too little room for any change.
constexpr double kLeastSavedMu = 1e-8;
// A relative change e turns the optimal face by about e, which an iterate can follow while e^2 is below its
// distance from the boundary. These are the measured best multiples of e^2, for nonsymmetric steps and for
// scaled ones.
constexpr double kDepthPerChange = 1;
constexpr double kScaledDepthPerChange = 0.4;

}  // namespace

template <class T>
void WarmStarts<T>::record(const Embedding<T>& embedding, const Iterate<T>& iterate) {
  const T last = saved_.empty() ? T(1) : saved_.back().mu;
  // Where tau is vanishing, the iterate is on its way to a ray.
  if (iterate.mu > kSavedSpacing * last || iterate.mu < kLeastSavedMu ||
      iterate.point.tau < iterate.point.kappa)
    return;
  saved_.push_back({iterate.point, embedding.residual(iterate.point), iterate.mu});
}

template <class T>
std::optional<WarmStart<T>> WarmStarts<T>::start(const Embedding<T>& embedding) {
  const ConicProblem<T>& p = embedding.problem();
  const auto share = [](T change, T size) -> T { return change / std::max<T>(size, 1e-3); };
  const double depth = embedding.has_scalings() ? kScaledDepthPerChange : kDepthPerChange;
  for (; !saved_.empty(); saved_.pop_back()) {
    const SavedIterate& saved = saved_.back();
    Residual<T> excess = embedding.residual(saved.point);
    excess.add(-1, saved.residual);
    const T change = std::max(
        share(excess.x.squaredNorm(), p.c.squaredNorm()),
        share(excess.y.squaredNorm() + excess.z.squaredNorm(), p.b.squaredNorm() + p.h.squaredNorm()));
    // Both sides are over tau^2, in the units of the solution.
    if (saved.mu < depth * change) continue;
    return WarmStart<T>{saved.point, std::move(excess)};
  }
  return std::nullopt;
}

LISSOS_INSTANTIATE(WarmStarts);

}  // namespace lissos
