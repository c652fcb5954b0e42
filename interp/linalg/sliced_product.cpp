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
#include "interp/linalg/vector_kernels.hpp"

namespace lissos {
namespace {

// Operands are sliced in blocks of at most this order. That bounds each slice at 1 MB, and keeps three
// slices wide enough for a quad.
constexpr Index kSlicedBlock = 336;
// In the estimate of |a| |b|^T, smaller entries count as 2^-this of their row's largest, so none underflows.
constexpr int kSmallestSize = 500;
// An entry of |a| |b|^T that is this many bits below its row's and column's scale always takes a dot product.
constexpr int kMostLostBits = 255;
// Stands for the exponent of a zero, and is below any other.
constexpr int kNoExponent = -(1 << 29);

template <class T>
using DigitsOf = std::conditional_t<std::is_same_v<T, Wide>, Wide::Digits, ExtendedDigits>;

template <class T>
int bits_of() {
  return std::is_same_v<T, Wide> ? Wide::bits() : ExtendedDigits::kBits;
}

/// The nanoseconds of each way to a product, as measured on one core with AVX2. They only choose the way.
struct ProductCosts {
  double rows, columns, depth;
  /// Of the product's entries, those that are wanted.
  double entries;
  int bits;
  bool is_extended;

  double of_dots(double count) const {
    // A binary128 is computed in software.
    if (is_extended) return count * (10 + (bits == kLimbBits ? 4 : 40) * depth);
    const double limbs = std::ceil(1.0 * bits / kLimbBits);
    return count * (30 + depth * (bits == Wide::kQuadBits ? 7 : 19 + 0.75 * limbs * limbs));
  }
  double of_slices(int slices) const {
    return 1000 + (rows + columns) * depth * (8 + 1.5 * slices) +
           (entries + 4 * (rows + columns)) * (20 + 2.5 * slices + 0.055 * depth * slices * slices);
  }
};

/// The widest slices that sum_slice_products allows.
int slice_width(Index depth, int slices) {
  return 52 - static_cast<int>(std::bit_width(static_cast<std::size_t>(depth * slices - 1)));
}

/// How many bits an entry of |a| |b|^T may be below its scale. With entries scaled below 1/2, the s slices
/// drop at most (s + 1) 2^(-w s) / 4 from a term, and round it by at most s 2^(-w s) / 2. The estimate of
/// |a| |b|^T is at most 16 times too high.
int spare_bits(Index depth, int slices, int bits) {
  return slice_width(depth, slices) * slices - bits - 4 - static_cast<int>(std::bit_width(unsigned(slices)));
}

int fewest_slices(Index depth, int bits) {
  int slices = bits / 52;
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

/// The `width` bits that start at this bit of `words`, counted from the top. By Booth's recoding, a slice is
/// those bits as a signed number, plus the bit after them.
std::int64_t slice_at(const Limb* words, int position, int width) {
  const int word = position / kLimbBits, offset = position % kLimbBits;
  const Limb window = words[word] << offset | words[word + 1] >> 1 >> (kLimbBits - 1 - offset);
  return ((static_cast<std::int64_t>(window) >> (kLimbBits - 1 - width)) + 1) >> 1;
}

/// One operand on its way to slices. Each array holds one row after another, except for the slices.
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
      for_each_entry(first, last, [&](Index i, Index k, const T& entry) {
        const bool counts = DigitsOf<T>::is_ordinary(entry, bits);
        if (!counts && !DigitsOf<T>::is_zero(entry)) ordinary = false;
        exponents_[i * depth + k] = counts ? static_cast<int>(DigitsOf<T>::exponent(entry)) : kNoExponent;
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

  /// The slices, in the panels of sum_slice_products.
  std::unique_ptr<double[]> cut(int slices, int width) const {
    const Index depth = source_.columns;
    const Index slice_size = depth * kSlicePanel, panel_size = slices * slice_size;
    const int limbs = (bits_of<T>() + kLimbBits - 1) / kLimbBits;
    auto result = uninitialized_doubles((source_.rows + kSlicePanel - 1) / kSlicePanel * panel_size);
    for_each_band([&](Index first, Index last) {
      double* const panel = &result[first / kSlicePanel * panel_size];
      if (last - first < kSlicePanel) std::fill_n(panel, panel_size, 0.0);
      // The significand from its top, with zeros on both sides.
      std::array<Limb, Wide::kMostBits / kLimbBits + 3> words{};
      const int end = (limbs + 1) * kLimbBits;
      for_each_entry(first, last, [&](Index i, Index k, const T& entry) {
        for (int word = 0; word < limbs; ++word) words[limbs - word] = DigitsOf<T>::limb(entry, word);
        const std::int64_t sign = DigitsOf<T>::is_negative(entry) ? -1 : 1;
        double* slice = panel + k * kSlicePanel + (i - first);
        int position = kLimbBits - 1 + exponents_[i * depth + k];
        for (int t = 0; t < slices; ++t, position += width, slice += slice_size)
          *slice = static_cast<double>(sign * slice_at(words.data(), std::clamp(position, 0, end), width));
      });
    });
    return result;
  }

 private:
  template <class Body>
  void for_each_band(Body body) const {
    parallel_ranges(source_.rows, kSlicePanel, 15 * kFlopWeight<T> * length(exponents_), body);
  }

  /// Calls visit(i, k, entry) on some rows, in the order in which they lie in memory.
  template <class Visit>
  void for_each_entry(Index first, Index last, Visit visit) const {
    const Index depth = source_.columns;
    if (source_.across == 1) {
      for (Index i = first; i < last; ++i) {
        for (Index k = 0; k < depth; ++k) visit(i, k, source_(i, k));
      }
      return;
    }
    for (Index k = 0; k < depth; ++k) {
      for (Index i = first; i < last; ++i) visit(i, k, source_(i, k));
    }
  }

  RowView<T> source_;
  /// After balance_with, relative to the row's largest.
  std::vector<int> exponents_;
  std::vector<int> column_tops_;
  std::vector<int> row_tops_;
};

/// The sum over t of sums[t kSliceTile] 2^(scale - width (t + 1)), where the sums are integers.
Wide join_slices(const double* sums, int slices, int width, long scale, int bits) {
  std::array<Limb, (Wide::kMostBits + kMostLostBits) / kLimbBits + 5> limbs;  // NOLINT: set before it is read
  int count = 0;
  int filled = 0;
  Limb open = 0;
  std::int64_t carry = 0;
  for (int t = slices - 1; t > 0; --t) {
    carry += static_cast<std::int64_t>(sums[t * kSliceTile]);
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
  return Wide::Digits::nearest(limbs.data(), count, scale - width * slices, bits);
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
    if (!has_fused_vectors() || (std::is_same_v<T, Extended> && !ExtendedDigits::kApplies)) return by_dots();
    if (depth_ == 0 || costs_.of_dots(costs_.entries) < costs_.of_slices(fewest_slices(depth_, bits_)))
      return by_dots();
    SlicedRows<T> left(a_), right(b_);
    if (!left.read_exponents(bits_) || !right.read_exponents(bits_)) return by_dots();
    sizes_ = uninitialized_doubles(c_.size());
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, a_.rows, b_.rows, depth_, 1,
                left.balance_with(right).get(), depth_, right.balance_with(left).get(), depth_, 0,
                sizes_.get(), a_.rows);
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
    const auto left_slices = left.cut(slices, width);
    const auto right_slices = right.cut(slices, width);
    const Index row_size = slices * depth_;
    parallel_ranges(
        b_.rows, kSlicePanel, 2 * kFlopWeight<T> * costs_.entries * depth_, [&](Index first, Index last) {
          const auto digits = uninitialized_doubles(slices * kSliceTile);
          for (Index top = first_row(first); top < a_.rows; top += kSlicePanel) {
            sum_slice_products(depth_, slices, width, &left_slices[top * row_size],
                               &right_slices[first * row_size], digits.get());
            for (Index j = first; j < last; ++j) {
              for (Index i = std::max(top, first_row(j)); i < std::min(top + kSlicePanel, a_.rows); ++i) {
                const bool sliced = size(i, j) == 0 || lost_bits(size(i, j)) <= spare;
                const double* const own = &digits[(j - first) * kSlicePanel + i - top];
                deliver(i, j,
                        sliced ? static_cast<T>(
                                     join_slices(own, slices, width, left.scale(i) + right.scale(j), bits_))
                               : dot(i, j));
              }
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
