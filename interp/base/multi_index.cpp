#include "interp/base/multi_index.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "interp/base/error.hpp"

namespace lissos {

double count_multi_indices(int variables, int degree) {
  if (degree < 0) return 0;
  const double larger = std::max(variables, degree);
  double count = 1;
  for (int k = 1; k <= std::min(variables, degree) && std::isfinite(count); ++k) {
    count = std::round(count * (larger + k) / k);
  }
  return count;
}

int total_degree(Exponents exponents) { return std::accumulate(exponents.begin(), exponents.end(), 0); }

MultiIndexSet::MultiIndexSet(int variables, int degree) : variables_(variables), degree_(degree) {
  const double count = count_multi_indices(variables, degree);
  if (count > std::numeric_limits<int>::max()) {
    throw Error(Fault::too_large, fmt::format("degree {} in {} variables has {:.3g} terms, too many to index",
                                              degree, variables, count));
  }
  size_ = static_cast<std::ptrdiff_t>(count);
  const std::ptrdiff_t width = degree + 2;
  below_.assign((variables + 1) * width, 0);
  for (int n = 0; n <= variables; ++n) {
    for (int d = 1; d < width; ++d) below_[n * width + d] = n == 0 ? 1 : below(n - 1, d) + below(n, d - 1);
  }

  // The successor moves one unit from the last nonzero place before the end to the place after it,
  // which also takes what the end held; with no such place, the next degree begins.
  exponents_.reserve(size_ * variables);
  std::vector<int> current(variables, 0);
  for (std::ptrdiff_t k = 0; k < size_ && variables > 0; ++k) {
    exponents_.insert(exponents_.end(), current.begin(), current.end());
    const int held = std::exchange(current.back(), 0);
    int place = variables - 2;
    while (place >= 0 && current[place] == 0) --place;
    if (place >= 0) --current[place];
    current[place + 1] = held + 1;
  }
}

std::ptrdiff_t MultiIndexSet::rank(Exponents exponents) const {
  std::ptrdiff_t rank = 0;
  int suffix_degree = 0;
  for (int i = variables_ - 1; i >= 0; --i) {
    suffix_degree += exponents[i];
    rank += below(variables_ - i, suffix_degree);
  }
  return rank;
}

std::vector<int> first_ranks(std::ptrdiff_t count) {
  std::vector<int> ranks(count);
  std::iota(ranks.begin(), ranks.end(), 0);
  return ranks;
}

}  // namespace lissos
