#include "solver/sos/retry.hpp"

#include "solver/sos/minimizers/extraction.hpp"
#include "solver/sos/relaxation/certificate.hpp"
#include "solver/sos/scaling/scaling.hpp"

namespace lissos {
namespace {

// The most flops of one iteration, counted as double's, that are repeated unasked.
constexpr double kCheapFlops = 6e10;
// From here on, an iteration in long double takes a time that one notices.
constexpr double kNoticedFlops = 1e8;
constexpr int kMostRescalings = 6;
// A box shrinks by at most this factor at a time, since a rough solution is only roughly placed.
constexpr double kLargestZoom = 64;

// A functional whose highest moments exceed this has lost as many digits to its tails.
constexpr double kHeavyTail = 1e4;

/// The t > 1 at which T_2d(t_i) has the functional's value, if that is large; else 0.
double tail_radius(const ChebyshevMoments& moments, int i) {
  const int degree = 2 * moments.order;
  const double value = moment_at(moments, {Family::chebyshev, {{i, degree}}}) / moments.values[0];
  return degree > 2 && value > kHeavyTail ? std::cosh(std::acosh(value) / degree) : 0;
}

}  // namespace

Retry::Retry(const Run& run, std::function<Cost(std::size_t)> cost)
    : run_(run), cost_(std::move(cost)), scalar_(Scalar::of(run.options())) {}

bool Retry::affords(Scalar scalar) const {
  const Options& options = run_.options();
  if (options.precision != Precision::automatic || options.gram_cone != GramCone::sos ||
      scalar.precision <= scalar_.precision)
    return false;
  const Cost cost = cost_(scalar.bytes());
  // Tiny blocks gain little from BLAS, so long double takes only a few times as long on them.
  const bool tiny_blocks = scalar.precision == Precision::extended && cost.flops <= 2 * cost.call_flops;
  return (tiny_blocks || cost.flops * scalar.slowness() <= kCheapFlops) && cost.bytes <= run_.memory_budget();
}

bool Retry::next(bool outside_box, bool has_better_box, bool proven_box) {
  const bool can_extend = affords({Precision::extended});
  const bool can_rescale =
      has_better_box && rescalings_ < (cost_(sizeof(double)).flops <= kCheapFlops ? kMostRescalings : 2);
  const bool saves_time = !proven_box && rescalings_ == 0 && cost_(sizeof(double)).flops > kNoticedFlops;
  rescaled_ = can_rescale && (outside_box || !can_extend || saves_time);
  if (rescaled_) {
    ++rescalings_;
    scalar_ = Scalar::of(run_.options());
    run_.note("solving again in a box that fits the solution");
    return true;
  }
  if (!can_extend && !affords({Precision::wide})) return false;
  scalar_ = {can_extend ? Precision::extended : Precision::wide};
  run_.note("solving again in " + scalar_.name() + " precision");
  return true;
}

std::optional<Box> better_box(const Box& box, std::span<const Part> parts, const Functional& functional,
                              const std::vector<double>* point) {
  if (functional.empty() && point == nullptr) return std::nullopt;
  std::vector<double> low(box.size(), HUGE_VAL), high(box.size(), -HUGE_VAL), tail(box.size());
  for (const auto& [coordinates, moments] : functional) {
    const Spread spread(moments);
    for (int k = 0; k < length(coordinates); ++k) {
      const int i = coordinates[k];
      low[i] = std::min(low[i], spread.mean()[k] - 2 * spread.deviation()[k]);
      high[i] = std::max(high[i], spread.mean()[k] + 2 * spread.deviation()[k]);
      if (!box[i].proven) tail[i] = std::max(tail[i], tail_radius(moments, k));
    }
  }
  std::vector<double> center, radius;
  bool better = false;
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (point != nullptr) {
      const double at = box[i].scaled((*point)[i]), reach = functional.empty() ? 1 : 0;
      low[i] = std::min(low[i], at - reach);
      high[i] = std::max(high[i], at + reach);
    }
    if (!(abs(high[i] - low[i]) < 1e30 && tail[i] < 1e30)) return std::nullopt;
    center.push_back((low[i] + high[i]) / 2);
    radius.push_back(std::max({(high[i] - low[i]) / 2, tail[i] - abs(center[i]),
                               abs(center[i]) > 2 ? abs(center[i]) / 4 : 1 / kLargestZoom}));
    better |= radius[i] < 0.4 || tail[i] > 0 || (!box[i].proven && abs(center[i]) + radius[i] > 2.5);
  }
  return better ? std::optional(refitted_box(box, center, radius, parts)) : std::nullopt;
}

bool is_far_out(const Functional& functional) {
  constexpr double kFar = 10;
  return std::ranges::any_of(functional, [](const CliqueMoments& clique) {
    return std::ranges::any_of(Spread(clique.moments).mean(), [](double t) { return abs(t) > kFar; });
  });
}

bool is_inside(const Box& inner, const Box& outer) {
  for (std::size_t i = 0; i < inner.size(); ++i) {
    if (4 * inner[i].radius > 5 * outer[i].radius ||
        abs(inner[i].center - outer[i].center) > 2 * outer[i].radius)
      return false;
  }
  return true;
}

}  // namespace lissos
