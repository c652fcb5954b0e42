#include "solver/judge/absorption/members.hpp"

namespace lissos {

void Members::add(const Wide& factor, const Members& correction) {
  if (!is_split()) {
    wide_ += factor * correction.wide_;
    return;
  }
  const auto rounded = static_cast<double>(factor);
  for (Index k = 0; k < high_.size(); ++k)
    low_[k] = add_with_error(high_[k], low_[k] + rounded * correction.high_[k]);
}

void Members::set_zero(Index k) {
  if (is_split()) {
    high_[k] = low_[k] = 0;
  } else {
    wide_[k] = Wide();
  }
}

}  // namespace lissos
