#include "interp/linalg/hartley.hpp"

#include "interp/base/threads.hpp"
#include "interp/linalg/wide_dot.hpp"

namespace lissos {
namespace {

// Up to this length, the direct sum is faster than a further split.
constexpr Index kLongestDirectSum = 16;

Index least_factor(Index n) {
  for (Index p = 2; p * p <= n; ++p) {
    if (n % p == 0) return p;
  }
  return n;
}

}  // namespace

HartleyTransform::HartleyTransform(Index size) : cosines_(size), sines_(size) {
  const Wide step = 2 * Wide::pi() / size;
  for (Index m = 0; 2 * m <= size; ++m) {
    const Index mirrored = (size - m) % size;
    cosines_[m] = cosines_[mirrored] = cos(step * m);
    sines_[m] = m == mirrored ? Wide(0) : sin(step * m);
    sines_[mirrored] = -sines_[m];
  }
}

void HartleyTransform::sum_directly(Index n, const Wide* in, Wide* out) const {
  // The cosines meet the even part of the input, and the sines the odd part.
  const Index stride = size() / n, count = n / 2 + 1;
  Vector<Wide> even(count), odd(count);
  for (Index m = 0; m < count; ++m) {
    const bool paired = m > 0 && 2 * m < n;
    even[m] = paired ? in[m * stride] + in[(n - m) * stride] : in[m * stride];
    if (paired) odd[m] = in[m * stride] - in[(n - m) * stride];
  }
  parallel_ranges(count, 32, 10.0 * count * count, [&](Index first, Index last) {
    Vector<Wide> wave(count);
    const auto sum = [&](const Vector<Wide>& weights, const Vector<Wide>& table, Index k) {
      for (Index m = 0, angle = 0; m < count; ++m, angle += angle + k < n ? k : k - n)
        wave[m] = table[angle * stride];
      return wide_dot(count, weights.data(), 1, wave.data(), 1);
    };
    for (Index k = first; k < last; ++k) {
      const Wide c = sum(even, cosines_, k), s = sum(odd, sines_, k);
      out[k] = c + s;
      if (k > 0) out[n - k] = c - s;
    }
  });
}

void HartleyTransform::transform(Index n, const Wide* in, Wide* out) const {
  const Index p = least_factor(n);
  if (p == n || n <= kLongestDirectSum) return sum_directly(n, in, out);

  // With H_r the transform of the entries r, r + p, ..., and indices modulo its length,
  // out(k) = sum over r < p of H_r(k) cos(2 pi r k / n) + H_r(-k) sin(2 pi r k / n).
  const Index stride = size() / n, part = n / p;
  Matrix<Wide> parts(part, p);
  for (Index r = 0; r < p; ++r) transform(part, in + r * stride, &parts(0, r));
  for (Index k = 0; k < n; ++k) {
    const Index own = k % part, mirrored = (part - own) % part;
    out[k] = parts(own, 0);
    for (Index r = 1; r < p; ++r) {
      const Index angle = r * k % n * stride;
      out[k] += parts(own, r) * cosines_[angle] + parts(mirrored, r) * sines_[angle];
    }
  }
}

}  // namespace lissos
