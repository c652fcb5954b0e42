#include "interp/points/lattice_transform.hpp"

#include <algorithm>
#include <cmath>

#include "interp/base/limits.hpp"

namespace lissos {

template <class T>
LatticeTransform<T>::LatticeTransform(const Lattice& lattice, const MultiIndexSet& terms)
    : lattice_(lattice), size_(lattice.size), fft_(lattice.size), starts_{0} {
  for (const int node : lattice.nodes) slots_.push_back(node % 2 == 0 ? node / 2 : size_ - 1 - node / 2);
  const Vector<T> cosine = LatticeValues<T>::cosines(size_);
  for (Index rank = 0; rank < terms.size(); ++rank) {
    const FoldedRow row = fold_row(terms[rank], lattice.frequencies, size_);
    for (const auto [k, count] : row.entries) {
      const T weight = static_cast<T>(count) / static_cast<T>(row.denominator);
      const T real = weight * cosine[k];
      const T imaginary = weight * cosine[size_ - k];
      // Bins past N / 2 are the conjugates of those before.
      waves_.push_back(2 * k <= size_ ? Wave{k, real, imaginary} : Wave{size_ - k, real, -imaginary});
    }
    starts_.push_back(length(waves_));
  }
}

template <class T>
double LatticeTransform<T>::flops() const {
  return 15.0 * size_ * std::log2(size_ + 1.0);
}

template <class T>
void LatticeTransform<T>::moments(VectorIn<T> p, VectorOut<T> moments) const {
  const Buffer buffer = make_buffer();
  std::fill_n(buffer.signal(), size_, T(0));
  for (Index u = 0; u < points(); ++u) buffer.signal()[slots_[u]] = p[u];
  fft_.forward(buffer);
  for (Index rank = 0; rank < moments.size(); ++rank) {
    T sum = 0;
    for (Index w = starts_[rank]; w < starts_[rank + 1]; ++w) {
      const SpectralBin<T> bin = buffer.spectrum()[waves_[w].bin];
      sum += waves_[w].real * bin.real + waves_[w].imaginary * bin.imaginary;
    }
    moments[rank] = sum;
  }
}

template <class T>
void LatticeTransform<T>::values(VectorIn<T> coefficients, VectorOut<T> values) const {
  poll_limits();
  const Buffer buffer = make_buffer();
  synthesize(first_ranks(coefficients.size()), coefficients.data(), buffer);
  for (Index u = 0; u < points(); ++u) values[u] = buffer.signal()[slots_[u]];
}

template <class T>
void LatticeTransform<T>::synthesize(std::span<const int> ranks, const T* coefficients,
                                     const Buffer& buffer) const {
  SpectralBin<T>* const spectrum = buffer.spectrum();
  std::fill_n(spectrum, size_ / 2 + 1, SpectralBin<T>{});
  // The backward transform counts each bin twice, with its conjugate, except the bins that are their own.
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    const T half = coefficients[i] / 2;
    for (Index w = starts_[ranks[i]]; w < starts_[ranks[i] + 1]; ++w) {
      SpectralBin<T>& bin = spectrum[waves_[w].bin];
      bin = {bin.real + half * waves_[w].real, bin.imaginary + half * waves_[w].imaginary};
    }
  }
  spectrum[0] = {2 * spectrum[0].real, 0};
  if (size_ % 2 == 0) spectrum[size_ / 2] = {2 * spectrum[size_ / 2].real, 0};
  fft_.backward(buffer);
}

LISSOS_INSTANTIATE(LatticeTransform);

}  // namespace lissos
