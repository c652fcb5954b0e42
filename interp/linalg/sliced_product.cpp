#include "interp/linalg/sliced_product.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <memory>
#include <vector>

#include "interp/base/threads.hpp"
#include "interp/base/wide_digits.hpp"

namespace lissos {
namespace {

// Operands are sliced in blocks of at most this order, which bounds the slices at 2.4 MB for each 22 bits.
constexpr Index kSlicedBlock = 384;
// A thread takes at most this many columns of a product, whose sums then stay in the second-level cache.
constexpr Index kSlicedTile = 72;
// Rows are sliced this many at a time, within the first-level cache or near it.
constexpr Index kSlicedBand = 16;
// In the estimate of |a| |b|^T, smaller entries count as 2^-this of their row's largest, so none underflows.
constexpr int kSmallestSize = 500;
// An entry of |a| |b|^T that is this many bits below its row's and column's scale always takes a dot product.
constexpr int kMostLostBits = 255;
// Stands for the exponent of a zero, and is below any other.
constexpr int kNoExponent = -(1 << 29);

template <class T>
using DigitsOf = std::conditional_t<std::is_same_v<T, Wide>, Wide::Digits, X87Digits>;

template <class T>
int bits_of() {
  return std::is_same_v<T, Wide> ? Wide::bits() : kLimbBits;
}

/// The nanoseconds of each way to a product, as measured on one core with AVX2. They only choose the way.
struct ProductCosts {
  double rows, columns, depth;
  /// Of the product's entries, those that are wanted.
  double entries;
  int bits;
  bool is_extended;

  double of_dots(double count) const {
    if (is_extended) return count * (10 + 4 * depth);
    const double limbs = std::ceil(1.0 * bits / kLimbBits);
    return count * (30 + depth * (bits == Wide::kQuadBits ? 7 : 19 + 0.75 * limbs * limbs));
  }
  double of_slices(int slices) const {
    const double products = slices * (slices + 1) / 2.0;
    return 1500.0 * slices + (rows + columns) * depth * (8 + 2.0 * slices) +
           entries * (20 + 2.5 * slices + 0.06 * depth * products);
  }
};

/// Signed slices of w bits are at most 2^(w - 1), so a sum of depth * slices products is exact in double.
int slice_width(Index depth, int slices) {
  return (55 - static_cast<int>(std::bit_width(static_cast<std::size_t>(depth * slices - 1)))) / 2;
}

/// How many bits an entry of |a| |b|^T may be below its scale. With entries scaled below 1/2, what the slices
/// drop from a term is at most (s + 1) 2^(-w s) / 4, and the estimate of |a| |b|^T is at most 16 times too
/// high.
int spare_bits(Index depth, int slices, int bits) {
  return slice_width(depth, slices) * slices - bits - 2 - static_cast<int>(std::bit_width(unsigned(slices)));
}

int fewest_slices(Index depth, int bits) {
  int slices = bits / 27;
  while (slices < 1 || spare_bits(depth, slices, bits) < 0) ++slices;
  return slices;
}

/// The least l >= 0 with size >= 2^-l, for a positive size.
int lost_bits(double size) {
  return std::max(0, 1023 - static_cast<int>(std::bit_cast<std::uint64_t>(size) >> 52));
}

/// The largest equal parts of at most `most` items.
Index even_share(Index count, Index most) {
  const Index parts = std::max<Index>(1, (count + most - 1) / most);
  return std::max<Index>(1, (count + parts - 1) / parts);
}

std::unique_ptr<double[]> uninitialized_doubles(Index count) {
  return std::make_unique_for_overwrite<double[]>(count);
}

/// product = a^T b, for columns of this depth that start `a_stride` and `b_stride` apart.
void multiply_doubles(Index rows, Index columns, Index depth, const double* a, Index a_stride,
                      const double* b, Index b_stride, double* product, Index product_stride) {
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, rows, columns, depth, 1, a, a_stride, b, b_stride, 0,
              product, product_stride);
}

/// Takes `width` bits, from `offset` below the top, out of each pair of words. By Booth's recoding, the slice
/// is those bits as a signed number, plus the bit after them. The loop is written for the compiler to
/// vectorize.
void take_slice(Index count, const Limb* high, const Limb* low, int offset, int width, const double* signs,
                double* slice) {
  // An integer below 2^52 in the significand of 2^52 is converted by a subtraction.
  constexpr double kShifter = 0x1p52;
  const double bias = kShifter + static_cast<double>(Limb{1} << (width - 1));
  for (Index k = 0; k < count; ++k) {
    const Limb window = high[k] << offset | low[k] >> 1 >> (kLimbBits - 1 - offset);
    const Limb biased = (((window ^ kTopBit) >> (kLimbBits - 1 - width)) + 1) >> 1;
    slice[k] = signs[k] * (std::bit_cast<double>(biased | std::bit_cast<Limb>(kShifter)) - bias);
  }
}

/// One operand on its way to slices. Each array holds one row after another.
template <class T>
class SlicedRows {
 public:
  explicit SlicedRows(const RowView<T>& source)
      : source_(source),
        exponents_(source.rows * source.columns),
        column_tops_(source.columns, kNoExponent),
        row_tops_(source.rows) {}

  /// False unless each entry is zero or ordinary.
  bool read_exponents(int bits) {
    const Index depth = source_.columns;
    std::atomic<bool> ordinary = true;
    for_each_band([&](Index first, Index last) {
      for_each_entry(first, last, [&](Index at, const T& entry) {
        const bool counts = DigitsOf<T>::is_ordinary(entry, bits);
        if (!counts && !DigitsOf<T>::is_zero(entry)) ordinary = false;
        exponents_[at] = counts ? static_cast<int>(DigitsOf<T>::exponent(entry)) : kNoExponent;
      });
    });
    for (Index i = 0; i < source_.rows; ++i) {
      for (Index k = 0; k < depth; ++k)
        column_tops_[k] = std::max(column_tops_[k], exponents_[i * depth + k]);
    }
    return ordinary;
  }

  /// Scales each column by a power of two, so that its largest entry is about as large as in the other
  /// operand, whose own call scales by the inverse. Returns upper bounds on the entries' sizes, relative to
  /// their rows' largest.
  std::unique_ptr<double[]> balance_with(const SlicedRows& other) {
    const Index depth = source_.columns;
    std::vector<int> change(depth);
    for (Index k = 0; k < depth; ++k) {
      // A column that meets only zeros counts as zero.
      const bool unused = other.column_tops_[k] == kNoExponent || column_tops_[k] == kNoExponent;
      change[k] = unused ? kNoExponent : (other.column_tops_[k] - column_tops_[k]) / 2;
    }
    auto sizes = uninitialized_doubles(length(exponents_));
    for (Index i = 0; i < source_.rows; ++i) {
      int* const row = &exponents_[i * depth];
      int top = kNoExponent;
      for (Index k = 0; k < depth; ++k) {
        row[k] = std::min(row[k], change[k]) == kNoExponent ? kNoExponent : row[k] + change[k];
        top = std::max(top, row[k]);
      }
      row_tops_[i] = top;
      for (Index k = 0; k < depth; ++k) {
        row[k] = row[k] == kNoExponent ? kNoExponent : row[k] - top;
        const std::uint64_t biased = row[k] == kNoExponent ? 0 : 1023 + std::max(row[k], -kSmallestSize);
        sizes[i * depth + k] = std::bit_cast<double>(biased << 52);
      }
    }
    return sizes;
  }

  /// Row i is 2^scale(i) times the sum over t of slice t times 2^(-width (t + 1)).
  long scale(Index i) const { return row_tops_[i] + 1; }

  /// Each row's slices side by side, from the first or, if `reversed`, from the last.
  std::unique_ptr<double[]> cut(int slices, int width, bool reversed) const {
    const Index depth = source_.columns;
    const int words = slices * width / kLimbBits + 2;
    const int limbs = (bits_of<T>() + kLimbBits - 1) / kLimbBits;
    auto result = uninitialized_doubles(slices * length(exponents_));
    for_each_band([&](Index first, Index last) {
      // The scaled entries' sizes in fixed point. Each word, from the most significant, has an array of its
      // own.
      const Index count = (last - first) * depth;
      std::vector<Limb> fixed(words * count);
      std::vector<double> signs(count);
      for_each_entry(first, last, [&](Index at, const T& entry) {
        const int shift = 1 - exponents_[at];
        Limb* const own = &fixed[at - first * depth];
        signs[at - first * depth] = DigitsOf<T>::is_negative(entry) ? -1 : 1;
        Limb above = 0;
        for (int word = shift / kLimbBits, k = limbs - 1; word < words && k >= -1; ++word, --k) {
          const Limb limb = k >= 0 ? DigitsOf<T>::limb(entry, k) : 0;
          own[word * count] = above << 1 << (kLimbBits - 1 - shift % kLimbBits) | limb >> shift % kLimbBits;
          above = limb;
        }
      });
      for (Index i = first; i < last; ++i) {
        for (int t = 0; t < slices; ++t) {
          const Limb* const high = &fixed[t * width / kLimbBits * count + (i - first) * depth];
          take_slice(depth, high, high + count, t * width % kLimbBits, width, &signs[(i - first) * depth],
                     &result[(i * slices + (reversed ? slices - 1 - t : t)) * depth]);
        }
      }
    });
    return result;
  }

 private:
  template <class Body>
  void for_each_band(Body body) const {
    parallel_ranges(source_.rows, kSlicedBand, 15 * kFlopWeight<T> * length(exponents_), body);
  }

  /// Calls visit(position, entry) on some rows, in the order in which they lie in memory.
  template <class Visit>
  void for_each_entry(Index first, Index last, Visit visit) const {
    const Index depth = source_.columns;
    if (source_.across == 1) {
      for (Index i = first; i < last; ++i) {
        for (Index k = 0; k < depth; ++k) visit(i * depth + k, source_(i, k));
      }
      return;
    }
    for (Index k = 0; k < depth; ++k) {
      for (Index i = first; i < last; ++i) visit(i * depth + k, source_(i, k));
    }
  }

  RowView<T> source_;
  /// After balance_with, relative to the row's largest.
  std::vector<int> exponents_;
  std::vector<int> column_tops_;
  std::vector<int> row_tops_;
};

/// The sum over t of sums[t stride] 2^(scale - width (t + 2)), where the sums are integers.
Wide join_slices(const double* sums, Index stride, int slices, int width, long scale, int bits) {
  std::array<Limb, (Wide::kMostBits + kMostLostBits) / kLimbBits + 5> limbs;  // NOLINT: set before it is read
  int count = 0;
  int filled = 0;
  Limb open = 0;
  std::int64_t carry = 0;
  for (int t = slices - 1; t > 0; --t) {
    carry += static_cast<std::int64_t>(sums[t * stride]);
    const Limb digit = static_cast<Limb>(carry) & ((Limb{1} << width) - 1);
    carry >>= width;
    open |= digit << filled;
    filled += width;
    if (filled >= kLimbBits) {
      limbs[count++] = open;
      filled -= kLimbBits;
      open = digit >> (width - filled);
    }
  }
  carry += static_cast<std::int64_t>(sums[0]);
  limbs[count++] = open | static_cast<Limb>(carry) << filled;
  limbs[count++] = static_cast<Limb>(carry >> 1 >> (kLimbBits - 1 - filled));
  return Wide::Digits::nearest(limbs.data(), count, scale - width * (slices + 1), bits);
}

/// sliced_product for one block.
template <class T>
class BlockProduct {
 public:
  BlockProduct(const T& alpha, const RowView<T>& a, const RowView<T>& b, ProductMode mode, MatrixOut<T> c)
      : alpha_(alpha),
        sign_(alpha == 1    ? 1
              : alpha == -1 ? -1
                            : 0),
        a_(a),
        b_(b),
        mode_(mode),
        c_(c),
        depth_(a.columns),
        bits_(bits_of<T>()),
        costs_{1.0 * a.rows, 1.0 * b.rows,
               1.0 * depth_, (mode.lower ? 0.5 : 1.0) * c.size(),
               bits_,        std::is_same_v<T, Extended>} {}

  void run() {
    if (std::is_same_v<T, Extended> && !X87Digits::kApplies) return by_dots();
    if (depth_ == 0 || costs_.of_dots(costs_.entries) < costs_.of_slices(fewest_slices(depth_, bits_)))
      return by_dots();
    SlicedRows<T> left(a_), right(b_);
    if (!left.read_exponents(bits_) || !right.read_exponents(bits_)) return by_dots();
    sizes_ = uninitialized_doubles(c_.size());
    multiply_doubles(a_.rows, b_.rows, depth_, left.balance_with(right).get(), depth_,
                     right.balance_with(left).get(), depth_, sizes_.get(), a_.rows);
    const int slices = cheapest_slices();
    slices == 0 ? by_dots() : by_slices(left, right, slices);
  }

 private:
  Index first_row(Index j) const { return mode_.lower ? j : 0; }
  double size(Index i, Index j) const { return sizes_[j * a_.rows + i]; }
  T dot(Index i, Index j) const {
    return depth_ == 0 ? T() : strided_dot(depth_, &a_(i, 0), a_.across, &b_(j, 0), b_.across);
  }

  void deliver(Index i, Index j, T value) {
    if (sign_ == 0) value *= alpha_;
    if (mode_.add) {
      sign_ < 0 ? c_(i, j) -= value : c_(i, j) += value;
    } else {
      c_(i, j) = sign_ < 0 ? -value : value;
    }
  }

  /// The number of slices that costs least, with the dot products that it leaves; 0 for dot products alone.
  int cheapest_slices() const {
    // First the entries that have lost each number of bits, and then those that have lost at least so many.
    std::array<int, kMostLostBits + 2> losing{};
    for (Index j = 0; j < b_.rows; ++j) {
      for (Index i = first_row(j); i < a_.rows; ++i) {
        if (size(i, j) > 0) ++losing[std::min(lost_bits(size(i, j)), kMostLostBits + 1)];
      }
    }
    for (int lost = kMostLostBits; lost >= 0; --lost) losing[lost] += losing[lost + 1];
    int best = 0;
    double least = costs_.of_dots(losing[0]);
    for (int slices = fewest_slices(depth_, bits_); costs_.of_slices(slices) < least; ++slices) {
      const int spare = spare_bits(depth_, slices, bits_);
      if (spare > kMostLostBits) break;
      const double cost = costs_.of_slices(slices) + costs_.of_dots(losing[std::max(spare + 1, 0)]);
      if (cost >= least) continue;
      least = cost;
      best = slices;
    }
    return best;
  }

  void by_dots() {
    // Enough rows to a range that a single column is shared out too.
    const Index grain = std::max<Index>(1, 64 / b_.rows);
    parallel_ranges(a_.rows, grain, 4 * kFlopWeight<T> * costs_.entries * depth_,
                    [&](Index first, Index last) {
                      for (Index j = 0; j < b_.rows; ++j) {
                        for (Index i = std::max(first, first_row(j)); i < last; ++i)
                          deliver(i, j, sizes_ && size(i, j) == 0 ? T() : dot(i, j));
                      }
                    });
  }

  void by_slices(const SlicedRows<T>& left, const SlicedRows<T>& right, int slices) {
    const int width = slice_width(depth_, slices);
    const int spare = spare_bits(depth_, slices, bits_);
    const auto left_slices = left.cut(slices, width, false);
    const auto right_slices = right.cut(slices, width, true);
    const Index stride = slices * depth_;
    // The upper half of a tile on the diagonal is wasted, so a triangle takes narrower ones.
    const Index tile = even_share(b_.rows, mode_.lower ? kSlicedTile / 2 : kSlicedTile);
    parallel_ranges(
        b_.rows, tile, 2 * kFlopWeight<T> * costs_.entries * depth_, [&](Index first, Index last) {
          const Index top = first_row(first);
          const Index rows = a_.rows - top;
          const Index area = rows * (last - first);
          const auto sums = uninitialized_doubles(slices * area);
          // With b's slices reversed, the sum of a_u b_(t - u)^T over u <= t is one product.
          for (int t = 0; t < slices; ++t) {
            multiply_doubles(rows, last - first, (t + 1) * depth_, &left_slices[top * stride], stride,
                             &right_slices[first * stride + (slices - 1 - t) * depth_], stride,
                             &sums[t * area], rows);
          }
          for (Index j = first; j < last; ++j) {
            for (Index i = first_row(j); i < a_.rows; ++i) {
              const bool sliced = size(i, j) == 0 || lost_bits(size(i, j)) <= spare;
              deliver(i, j,
                      sliced ? static_cast<T>(join_slices(&sums[(j - first) * rows + i - top], area, slices,
                                                          width, left.scale(i) + right.scale(j), bits_))
                             : dot(i, j));
            }
          }
        });
  }

  const T& alpha_;
  /// alpha, if that is 1 or -1, and otherwise 0.
  int sign_;
  RowView<T> a_;
  RowView<T> b_;
  ProductMode mode_;
  MatrixOut<T> c_;
  Index depth_;
  int bits_;
  ProductCosts costs_;
  /// |a| |b|^T from the sizes of balance_with.
  std::unique_ptr<double[]> sizes_;
};

template <class T>
RowView<T> block_of(const RowView<T>& whole, Index row, Index rows, Index column, Index columns) {
  return {&whole(row, column), std::min(rows, whole.rows - row), std::min(columns, whole.columns - column),
          whole.down, whole.across};
}

}  // namespace

template <class T>
void sliced_product(const T& alpha, const RowView<T>& a, const RowView<T>& b, ProductMode mode,
                    MatrixOut<T> c) {
  if (c.size() == 0) return;
  if (a.columns == 0) return BlockProduct<T>(alpha, a, b, mode, c).run();
  const Index height = even_share(a.rows, kSlicedBlock);
  const Index width = even_share(b.rows, kSlicedBlock);
  const Index depth = even_share(a.columns, kSlicedBlock);
  for (Index j = 0; j < b.rows; j += width) {
    for (Index i = mode.lower ? j : 0; i < a.rows; i += height) {
      for (Index k = 0; k < a.columns; k += depth) {
        const RowView<T> left = block_of(a, i, height, k, depth);
        const RowView<T> right = block_of(b, j, width, k, depth);
        BlockProduct<T>(alpha, left, right, {.add = mode.add || k > 0, .lower = mode.lower && i == j},
                        c.block(i, j, left.rows, right.rows))
            .run();
      }
    }
  }
}

template void sliced_product(const Wide&, const RowView<Wide>&, const RowView<Wide>&, ProductMode,
                             MatrixOut<Wide>);
template void sliced_product(const Extended&, const RowView<Extended>&, const RowView<Extended>&, ProductMode,
                             MatrixOut<Extended>);

}  // namespace lissos
