#include "interp/points/lattice.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "interp/base/threads.hpp"

namespace lissos {

FoldedRow fold_row(Exponents exponents, std::span<const int> frequencies, int size) {
  // The product of cosines is the mean over signs of the cosine of the signed sum. The cosine is even, so
  // the first sign stays +.
  std::vector<std::int64_t> sums;
  for (std::size_t i = 0; i < exponents.size(); ++i) {
    if (exponents[i] == 0) continue;
    const std::int64_t step = std::int64_t{exponents[i]} * frequencies[i];
    const std::size_t count = sums.size();
    if (count == 0) sums.push_back(step);
    for (std::size_t k = 0; k < count; ++k) {
      sums.push_back(sums[k] - step);
      sums[k] += step;
    }
  }
  if (sums.empty()) sums.push_back(0);

  std::vector<Fold> folds;
  folds.reserve(sums.size());
  for (const std::int64_t sum : sums) folds.push_back(fold(sum, size));
  std::ranges::sort(folds, {}, &Fold::column);
  FoldedRow row{{}, static_cast<int>(sums.size())};
  for (const Fold& term : folds) {
    if (row.entries.empty() || row.entries.back().column != term.column)
      row.entries.push_back({term.column, 0});
    row.entries.back().count += term.sign;
  }
  std::erase_if(row.entries, [](const FoldedRow::Entry& entry) { return entry.count == 0; });
  return row;
}

template <class T>
Vector<T> LatticeValues<T>::cosines(int size) {
  const Index n = size;
  T unit = 0;
  if constexpr (std::is_same_v<T, Wide>) {
    unit = Wide::pi() / static_cast<T>(2 * n);
  } else {
    unit = std::numbers::pi_v<T> / static_cast<T>(2 * n);
  }
  Vector<T> values(4 * n);
  for (Index k = 0; k <= n; ++k) {
    const T value = 2 * k <= n ? cos(unit * static_cast<T>(k)) : sin(unit * static_cast<T>(n - k));
    values[2 * n - k] = values[2 * n + k] = -value;
    values[k] = values[(4 * n - k) % (4 * n)] = value;
  }
  return values;
}

template <class T>
Matrix<T> LatticeValues<T>::points(const Lattice& lattice) {
  const MultiIndexSet linear(lattice.variables, 1);
  return chebyshev(lattice, linear, first_ranks(linear.size())).bottomRows(lattice.variables);
}

template <class T>
Matrix<T> LatticeValues<T>::chebyshev(const Lattice& lattice, const MultiIndexSet& terms,
                                      std::span<const int> ranks) {
  const Vector<T> cosine = cosines(lattice.size);
  const Index period = cosine.size();
  const Index degrees = terms.degree() + 1;
  // Each row's factors, as positions in a point's table of T_k(t_i).
  std::vector<Index> factors;
  std::vector<Index> starts = {0};
  for (const int rank : ranks) {
    for (int i = 0; i < lattice.variables; ++i) {
      if (terms[rank][i] > 0) factors.push_back(i * degrees + terms[rank][i]);
    }
    starts.push_back(length(factors));
  }
  Matrix<T> values(length(ranks), lattice.points());
  parallel_ranges(lattice.points(), 64, 50.0 * values.size(), [&](Index first, Index last) {
    Vector<T> table(lattice.variables * degrees);
    for (Index u = first; u < last; ++u) {
      for (int i = 0; i < lattice.variables; ++i) {
        const Index step = (2 * Index{lattice.nodes[u]} + 1) * lattice.frequencies[i] % period;
        for (Index k = 0, angle = 0; k < degrees; ++k) {
          table[i * degrees + k] = cosine[angle];
          angle += angle + step < period ? step : step - period;
        }
      }
      for (Index row = 0; row < values.rows(); ++row) {
        T value = 1;
        for (Index f = starts[row]; f < starts[row + 1]; ++f) value *= table[factors[f]];
        values(row, u) = value;
      }
    }
  });
  return values;
}

LISSOS_INSTANTIATE(LatticeValues);

}  // namespace lissos
