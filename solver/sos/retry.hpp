#pragma once

#include <functional>
#include <optional>

#include "solver/poly/box.hpp"
#include "solver/run/run.hpp"
#include "solver/run/scalars.hpp"
#include "solver/sos/relaxation/relaxation.hpp"

namespace lissos {

/// Decides how to solve a relaxation again when rounding kept it short of the tolerance.
class Retry {
 public:
  /// `cost` takes the bytes of a scalar.
  Retry(const Run& run, std::function<Cost(std::size_t)> cost);

  /// Plans the next attempt; false if nothing is left to try. A solution outside the box needs another box.
  /// Otherwise long double comes first, since it keeps the guarantee of a box that holds the feasible set,
  /// unless there is no such guarantee and a new box saves time. Wide arithmetic is slow, and comes last.
  bool next(bool outside_box, bool has_better_box, bool proven_box);
  Scalar scalar() const { return scalar_; }
  bool rescaled() const { return rescaled_; }

 private:
  bool affords(Scalar scalar) const;

  const Run& run_;
  std::function<Cost(std::size_t)> cost_;
  Scalar scalar_;
  bool rescaled_ = false;
  int rescalings_ = 0;
};

/// A box that fits the functional and the point, either of which may be absent, much better than `box` does.
std::optional<Box> better_box(const Box& box, std::span<const Part> parts, const Functional& functional,
                              const std::vector<double>* point);

/// Whether the functional's mean lies many radii outside its box.
bool is_far_out(const Functional& functional);

/// Whether `inner` is nowhere much wider than `outer`, and centred in or near it.
bool is_inside(const Box& inner, const Box& outer);

}  // namespace lissos
