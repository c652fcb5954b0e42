#pragma once

namespace lissos {

/// What a multi-index j stands for: the product of the T_{j_i}(x_i), or of the x_i^{j_i}.
enum class Family { chebyshev, monomial };

}  // namespace lissos
