#include "interp/points/lattice_transform.hpp"

#include <algorithm>
#include <cmath>

#include "interp/base/limits.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/wide_dot.hpp"

namespace lissos {
namespace {

/// Calls deliver(k, c, s) for k <= N / 2, with c the sum of even[m] cos(2 pi k m / N) and s that of odd[m]
/// sin(2 pi k m / N), over m <= N / 2. These N^2 / 2 terms are few beside the U^3 / 6 of a factorization.
template <class Deliver>
void sum_waves(const Vector<Wide>& cosines, const Vector<Wide>& even, const Vector<Wide>& odd,
               Deliver deliver) {
  const Index period = cosines.size();
  const Index count = even.size();
  parallel_ranges(count, 32, 10.0 * count * count, [&](Index first, Index last) {
    Vector<Wide> wave(count);
    const auto sum = [&](const Vector<Wide>& weights, Index k, Index angle) {
      for (Index m = 0; m < count; ++m) {
        wave[m] = cosines[angle];
        angle += angle + 4 * k < period ? 4 * k : 4 * k - period;
      }
      return wide_dot(count, weights.data(), 1, wave.data(), 1);
    };
    for (Index k = first; k < last; ++k) deliver(k, sum(even, k, 0), sum(odd, k, period / 4 * 3));
  });
}

}  // namespace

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
  if (std::is_same_v<T, Wide> && Wide::bits() > Wide::kQuadBits) cosines_ = cosine;
}

template <class T>
void LatticeTransform<T>::forward(const Buffer& buffer) const {
  if (cosines_.size() == 0) return fft_.forward(buffer);
  if constexpr (std::is_same_v<T, Wide>) {
    const T* const signal = buffer.signal();
    Vector<T> even(size_ / 2 + 1), odd(size_ / 2 + 1);
    for (int m = 0; 2 * m <= size_; ++m) {
      const bool paired = m > 0 && 2 * m < size_;
      even[m] = paired ? signal[m] + signal[size_ - m] : signal[m];
      odd[m] = paired ? signal[size_ - m] - signal[m] : 0;
    }
    sum_waves(cosines_, even, odd, [&](Index k, const T& c, const T& s) { buffer.spectrum()[k] = {c, s}; });
  }
}

template <class T>
void LatticeTransform<T>::backward(const Buffer& buffer) const {
  if (cosines_.size() == 0) return fft_.backward(buffer);
  if constexpr (std::is_same_v<T, Wide>) {
    Vector<T> even(size_ / 2 + 1), odd(size_ / 2 + 1);
    for (int k = 0; 2 * k <= size_; ++k) {
      const bool paired = k > 0 && 2 * k < size_;
      even[k] = (paired ? 2 : 1) * buffer.spectrum()[k].real;
      odd[k] = paired ? 2 * buffer.spectrum()[k].imaginary : 0;
    }
    sum_waves(cosines_, even, odd, [&](Index m, const T& c, const T& s) {
      buffer.signal()[m] = c - s;
      if (m > 0) buffer.signal()[size_ - m] = c + s;
    });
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
  forward(buffer);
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
  backward(buffer);
}

LISSOS_INSTANTIATE(LatticeTransform);

}  // namespace lissos
