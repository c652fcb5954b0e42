#pragma once

#include "interp/base/types.hpp"

namespace lissos {

/// The members of a problem's cones in turn, with far more digits than the solve had. After a solve in
/// double, each number is the exact sum of two doubles. Gram matrices then take a seventh of the memory that
/// they would in wide arithmetic, and a fraction of the time.
class Members {
 public:
  Members() = default;
  explicit Members(Vector<Wide> values) : wide_(std::move(values)) {}
  explicit Members(Vector<double> values)
      : high_(std::move(values)), low_(Vector<double>::Zero(high_.size())) {}

  bool is_split() const { return high_.size() > 0; }
  /// If it is split, the numbers are high + low, and `high` is each one's nearest double.
  const Vector<double>& high() const { return high_; }
  const Vector<double>& low() const { return low_; }

  /// Some of the numbers, rounded to T.
  template <class T>
  Vector<T> segment(Index start, Index size) const {
    Vector<T> part(size);
    for (Index k = 0; k < size; ++k) {
      if (!is_split()) {
        part[k] = static_cast<T>(wide_[start + k]);
      } else {
        part[k] = T(high_[start + k]) + T(low_[start + k]);
      }
    }
    return part;
  }

  /// Adds a multiple of a correction of the same form, to the accuracy that the correction has.
  void add(const Wide& factor, const Members& correction);
  void set_zero(Index k);

 private:
  Vector<Wide> wide_;
  Vector<double> high_, low_;
};

/// sum += term, and returns exactly what rounding has lost of it (Knuth's two-sum).
inline double add_with_error(double& sum, double term) {
  const double before = sum;
  sum += term;
  const double taken = sum - before;
  return (before - (sum - taken)) + (term - taken);
}

}  // namespace lissos
