#pragma once

#include <algorithm>
#include <string>

#include "interp/base/threads.hpp"
#include "interp/base/types.hpp"

namespace lissos {

/// `automatic` is only ever an option. A Scalar has one of the others.
enum class Precision { automatic, standard, extended, wide };

/// The arithmetic of one run of the method.
struct Scalar {
  Precision precision = Precision::standard;
  int bits = Wide::kQuadBits;  ///< if it is wide

  bool is_double() const { return precision == Precision::standard; }
  bool is_wide() const { return precision == Precision::wide; }
  bool is_finer_than(Scalar other) const {
    // On some machines, a long double is only a double.
    if (sizeof(Extended) == sizeof(double) && !is_wide()) return false;
    return precision != other.precision ? precision > other.precision : is_wide() && bits > other.bits;
  }
  std::size_t bytes() const { return is_wide() ? sizeof(Wide) : is_double() ? 8 : sizeof(Extended); }
  std::string name() const {
    if (!is_wide()) return is_double() ? "double" : "extended";
    return bits == Wide::kQuadBits ? "quad" : std::to_string(bits);
  }

  /// Returns work(T()) for the type T of this arithmetic.
  template <class Work>
  auto run(Work work) const {
    if (is_double()) return work(double());
    if (!is_wide()) return work(Extended());
    const Wide::Precision scope(bits);
    return work(Wide());
  }
};

}  // namespace lissos
