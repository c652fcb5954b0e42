#include "solver/newton/toeplitz_cones.hpp"

#include "cones/toeplitz_cone.hpp"

namespace lissos {

const ToeplitzMap* toeplitz_map_of(const ConeUse<double>& use) {
  const auto* map = use.dual ? nullptr : dynamic_cast<const ToeplitzMap*>(use.cone->moment_map());
  return map != nullptr && map->transform() && map->side() >= ToeplitzCone::kLeastSide ? map : nullptr;
}

bool suits_implicit_grams(const ConicProblem<double>& problem) {
  // The other cones lose their Nesterov-Todd steps, so they may have only this share of the work.
  constexpr double kOtherConesShare = 0.1;
  double toeplitz = 0, others = 0;
  for (const ConeUse<double>& use : problem.cones) {
    if (toeplitz_map_of(use) != nullptr) {
      toeplitz += use.product_flops();
    } else if (!use.cone->separable()) {
      others += use.product_flops();
    }
  }
  return toeplitz > 0 && others <= kOtherConesShare * toeplitz;
}

}  // namespace lissos
