#pragma once

#include <cstddef>

/// The loops that are written in vector registers. Highway compiles them for each instruction set, and the
/// processor's own is chosen at run time. This header is free of Eigen, so that is quick.
namespace lissos {

/// Whether this processor has vectors with a fused multiply-add: AVX2 on x86, or NEON on 64-bit Arm. The
/// kernels below may be called only if it has.
bool has_fused_vectors();
/// Whether they are those of AVX-512.
bool has_wide_vectors();

struct SquareShape {
  std::ptrdiff_t rows, columns;
};

/// Three vectors by four columns leave AVX2 just enough registers for the operands. AVX-512 has twice as
/// many.
template <class F>
constexpr SquareShape square_shape(bool wide) {
  return {(wide ? 192 : 96) / static_cast<std::ptrdiff_t>(sizeof(F)), wide ? 8 : 4};
}

/// tile(i, j) += row_weights[i] column_weights[j] (sum over k of rows(i, k) columns(j, k))^2, on the entries
/// of this processor's square_shape. In both operands, the entries of one k lie together, as many as it has
/// rows.
template <class F>
void add_squares(std::ptrdiff_t depth, const F* rows, const F* columns, const F* row_weights,
                 const F* column_weights, F* tile, std::ptrdiff_t tile_stride);

/// A panel holds this many rows of a sliced operand: slice after slice, and in each one column after column.
inline constexpr std::ptrdiff_t kSlicePanel = 8;
inline constexpr std::ptrdiff_t kSliceTile = kSlicePanel * kSlicePanel;

/// For two panels of whole numbers of at most 2^(width - 1), writes the tiles D_t, t < slices, with
///
///     sum of D_t 2^(-width (t + 1)) = sum over t + u < slices of a_t b_u^T 2^(-width (t + u + 2)).
///
/// Their entries are whole numbers of at most 2^52, provided that depth * slices <= 2^(52 - width). The sum
/// is exact, except that each product with t + u = slices - 1 is rounded to a multiple of 2^width.
void sum_slice_products(std::ptrdiff_t depth, int slices, int width, const double* a, const double* b,
                        double* digits);

}  // namespace lissos
