#pragma once

#include <mpfr.h>

#include "interp/base/wide.hpp"

namespace lissos {

/// A Wide as MPFR sees it.
class Wide::View {
 public:
  explicit View(const Wide& value) {
    mpfr_custom_init_set(number_, std::abs(value.kind_), value.exponent_, value.bits_,
                         const_cast<unsigned long*>(value.limbs_.data()));
    // Set apart from the kind, the sign takes no branch, which would be mispredicted half of the time.
    MPFR_SIGN(number_) = value.kind_ < 0 ? -1 : 1;
  }
  operator mpfr_srcptr() const { return number_; }

  /// What compute(mpfr_ptr) writes, at this thread's precision.
  template <class Compute>
  static Wide result(Compute compute) {
    Wide value;
    value.bits_ = bits();
    View view(value);
    compute(static_cast<mpfr_ptr>(view.number_));
    value.kind_ = mpfr_custom_get_kind(view.number_);
    value.exponent_ = mpfr_custom_get_exp(view.number_);
    return value;
  }

 private:
  mpfr_t number_;
};

}  // namespace lissos
