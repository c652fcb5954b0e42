#include "interp/linalg/vector_kernels.hpp"

#include <algorithm>
#include <cstdint>

// The kernels are laid out for vectors of up to 512 bits with a fused multiply-add.
#if defined(__x86_64__)
// The better a target, the lower its bit. Later versions of Highway have more above AVX3.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4 | (HWY_AVX3 - 1))
#else
#define HWY_DISABLED_TARGETS (HWY_NEON - 1)
#endif
#define HWY_DISABLE_PCLMUL_AES
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "interp/linalg/vector_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lissos::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Count = std::ptrdiff_t;
constexpr bool kWide = HWY_MAX_BYTES == 64;
template <class F>
constexpr Count kSquareRows = square_shape<F>(kWide).rows;
constexpr Count kSquareColumns = square_shape<double>(kWide).columns;

template <class F>
void add_squares(Count depth, const F* rows, const F* columns, const F* row_weights, const F* column_weights,
                 F* tile, Count tile_stride) {
  const hn::ScalableTag<F> tag;
  constexpr Count kLanes = hn::MaxLanes(tag), kVectors = kSquareRows<F> / kLanes;
  hn::Vec<decltype(tag)> sums[kSquareColumns * kVectors];
#pragma GCC unroll 24
  for (auto& sum : sums) sum = hn::Zero(tag);
#pragma GCC unroll 2
  for (Count k = 0; k < depth; ++k, rows += kSquareRows<F>, columns += kSquareRows<F>) {
#pragma GCC unroll 24
    for (Count n = 0; n < kSquareColumns * kVectors; ++n) {
      sums[n] = hn::MulAdd(hn::LoadU(tag, rows + n % kVectors * kLanes), hn::Set(tag, columns[n / kVectors]),
                           sums[n]);
    }
  }
#pragma GCC unroll 24
  for (Count n = 0; n < kSquareColumns * kVectors; ++n) {
    const Count i = n % kVectors * kLanes, j = n / kVectors;
    F* const target = tile + j * tile_stride + i;
    hn::StoreU(hn::MulAdd(hn::Mul(sums[n], hn::LoadU(tag, row_weights + i)),
                          hn::Mul(sums[n], hn::Set(tag, column_weights[j])), hn::LoadU(tag, target)),
               tag, target);
  }
}

/// Adds the product of one slice of each panel to kColumns columns of a tile. A bias keeps each running sum s
/// in one binade, so what s loses of a term is exactly fma(x, y, s_before - s_after). If kExact, that is
/// added to the next tile.
template <Count kColumns, bool kExact>
HWY_INLINE void add_slice_product(Count depth, const double* a, const double* b, double* tile) {
  const hn::ScalableTag<double> tag;
  constexpr Count kLanes = hn::MaxLanes(tag), kVectors = kSlicePanel / kLanes, kSums = kColumns * kVectors;
  hn::Vec<decltype(tag)> high[kSums], low[kSums];
#pragma GCC unroll 16
  for (Count n = 0; n < kSums; ++n) {
    high[n] = hn::LoadU(tag, tile + n * kLanes);
    low[n] = hn::LoadU(tag, tile + kSliceTile + n * kLanes);
  }
#pragma GCC unroll 2
  for (Count k = 0; k < depth; ++k, a += kSlicePanel, b += kSlicePanel) {
#pragma GCC unroll 16
    for (Count n = 0; n < kSums; ++n) {
      const auto x = hn::LoadU(tag, a + n % kVectors * kLanes);
      const auto y = hn::Set(tag, b[n / kVectors]);
      const auto sum = hn::MulAdd(x, y, high[n]);
      if constexpr (kExact) low[n] = hn::Add(low[n], hn::MulAdd(x, y, hn::Sub(high[n], sum)));
      high[n] = sum;
    }
  }
#pragma GCC unroll 16
  for (Count n = 0; n < kSums; ++n) {
    hn::StoreU(high[n], tag, tile + n * kLanes);
    hn::StoreU(low[n], tag, tile + kSliceTile + n * kLanes);
  }
}

void sum_slice_products(Count depth, int slices, int width, const double* a, const double* b,
                        double* digits) {
  const Count slice = depth * kSlicePanel;
  // Beside this bias, the last place of a double is `unit`.
  const auto unit = static_cast<double>(std::int64_t{1} << width);
  const double bias = 0x1.8p52 * unit, scale = 1 / unit;
  double sums[2 * kSliceTile];
  double* const lost = sums + kSliceTile;
  std::fill_n(lost, kSliceTile, 0.0);
  for (int t = 0; t < slices; ++t, digits += kSliceTile) {
    for (Count n = 0; n < kSliceTile; ++n) {
      digits[n] = lost[n];
      lost[n] = 0;
      sums[n] = bias;
    }
    for (int u = 0; u <= t; ++u) {
      const double* const left = a + u * slice;
      const double* const right = b + (t - u) * slice;
      // Either way, at least eight independent sums hide the latency of an addition.
      constexpr Count kExactColumns = kWide ? 8 : 2, kLastColumns = kWide ? 8 : 4;
      for (Count j = 0; j < kSlicePanel && t + 1 < slices; j += kExactColumns)
        add_slice_product<kExactColumns, true>(depth, left, right + j, sums + j * kSlicePanel);
      for (Count j = 0; j < kSlicePanel && t + 1 == slices; j += kLastColumns)
        add_slice_product<kLastColumns, false>(depth, left, right + j, sums + j * kSlicePanel);
    }
    for (Count n = 0; n < kSliceTile; ++n) digits[n] += (sums[n] - bias) * scale;
  }
}

}  // namespace lissos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lissos {

// Highway's own dispatch is in its shared library, which takes 5 ms to load, as long as a small solve. Only
// its headers are used, and the choice is made here.
#if HWY_TARGETS & HWY_AVX2
namespace fused = N_AVX2;
bool has_fused_vectors() {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");
}
#elif HWY_TARGETS & HWY_AVX3
// The build is for AVX-512, and Highway has left out the lower targets.
namespace fused = N_AVX3;
bool has_fused_vectors() { return true; }
#else
static_assert(!HWY_ARCH_X86_64, "the vector kernels would be off");
namespace fused = HWY_NAMESPACE;
bool has_fused_vectors() { return HWY_ARCH_ARM_A64 && HWY_LANES(double) > 1; }
#endif
#if HWY_TARGETS & HWY_AVX3
namespace widest = N_AVX3;
bool has_wide_vectors() {
  return has_fused_vectors() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
         __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
}
#else
namespace widest = fused;
bool has_wide_vectors() { return false; }
#endif

template <class F>
void add_squares(std::ptrdiff_t depth, const F* rows, const F* columns, const F* row_weights,
                 const F* column_weights, F* tile, std::ptrdiff_t tile_stride) {
  (has_wide_vectors() ? widest::add_squares<F> : fused::add_squares<F>)(depth, rows, columns, row_weights,
                                                                        column_weights, tile, tile_stride);
}

template void add_squares(std::ptrdiff_t, const float*, const float*, const float*, const float*, float*,
                          std::ptrdiff_t);
template void add_squares(std::ptrdiff_t, const double*, const double*, const double*, const double*, double*,
                          std::ptrdiff_t);

void sum_slice_products(std::ptrdiff_t depth, int slices, int width, const double* a, const double* b,
                        double* digits) {
  (has_wide_vectors() ? widest::sum_slice_products : fused::sum_slice_products)(depth, slices, width, a, b,
                                                                                digits);
}

}  // namespace lissos
#endif
