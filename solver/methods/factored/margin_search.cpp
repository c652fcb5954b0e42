#include "solver/methods/factored/margin_search.hpp"

#include <fmt/format.h>

#include "solver/methods/factored/gram_factors.hpp"

namespace lissos {
namespace {

constexpr double kMostSearchSteps = 3000;
// The steps between two tries to absorb the residual: at least the first number, and the second over the root
// of the margin, since a thinner interior is worse conditioned.
constexpr int kLeastSearchWindow = 20;
constexpr double kWindowGrowth = 10;
// A window in which the residual falls by less than this factor is followed by a new scaling.
constexpr double kSlowSearch = 1.25;
// Each new margin is this share of the last, as a part of the diagonal of X. The search ends below the second
// number.
constexpr double kMarginShrink = 0.25;
constexpr double kThinnestMargin = 1e-4;
// In units of the margin, a residual that nothing can cancel grows as that shrinks. This growth ends the
// search.
constexpr double kLostGround = 3;
// A verified Gram matrix keeps this share of the margin.
constexpr double kKeptMargin = 0.01;

class MarginSearch {
 public:
  MarginSearch(ProgramEquations& equations, Run& run)
      : equations_(equations), factors_(equations), run_(run) {}

  std::optional<Result> run(double most_steps) {
    run_.note(fmt::format("{:>4} {:>8} {:>8} {:>7}", "step", "residual", "margin", "time"));
    aim();
    double least = HUGE_VAL;
    for (int steps = 0; margin_ >= kThinnestMargin;) {
      const double before = factors_.residual_norm();
      const int window = std::max(
          kLeastSearchWindow, static_cast<int>(std::min(kWindowGrowth / sqrt(margin_), most_steps - steps)));
      for (int k = 0; k < window && factors_.step(); ++k) run_.observer().throw_if_stopped();
      steps += window;
      factors_.refresh();
      run_.note(fmt::format("{:4} {:8.1e} {:8.1e} {:6.2f}s", steps, factors_.residual_norm(), margin_,
                            run_.seconds()));
      if (!std::isfinite(factors_.residual_norm())) break;
      std::vector<Matrix<double>> grams = factors_.grams();
      for (Matrix<double>& gram : grams) gram.diagonal().array() += 1;
      const InPhase phase(Phase::judge);
      if (auto found = equations_.verified(factors_.unknowns(), std::move(grams), kKeptMargin)) return found;
      if (steps >= most_steps) break;
      if (before > kSlowSearch * factors_.residual_norm()) continue;
      least = std::min(least, factors_.residual_norm());
      if (factors_.residual_norm() > kLostGround * least) break;
      rescale();
    }
    return std::nullopt;
  }

 private:
  void aim() {
    Vector<double> target = Vector<double>::Zero(equations_.terms());
    for (const SquareMap& square : equations_.squares())
      square.add<double>(Matrix<double>::Identity(square.side(), square.side()), -1, target);
    factors_.aim_at(std::move(target));
  }

  void rescale() {
    margin_ *= kMarginShrink;
    std::vector<Vector<double>> rows;
    for (const Matrix<double>& gram : factors_.grams())
      rows.emplace_back((margin_ * (gram.diagonal().array() + 1)).sqrt());
    const Vector<double> before = equations_.unknown_scales();
    equations_.rescale(rows);
    factors_.rescale(rows, equations_.unknown_scales().cwiseQuotient(before));
    aim();
  }

  ProgramEquations& equations_;
  GramFactors factors_;
  Run& run_;
  /// The share of the diagonal of X that the margin took at the last scaling.
  double margin_ = 1;
};

}  // namespace

std::optional<Result> search_with_margin(ProgramEquations& equations, double most_steps, Run& run) {
  const InPhase phase(Phase::step);
  return MarginSearch(equations, run).run(std::min(most_steps, kMostSearchSteps));
}

}  // namespace lissos
