#include "solver/algebra/evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "interp/base/limits.hpp"
#include "solver/algebra/constants.hpp"
#include "solver/algebra/substitution.hpp"
#include "solver/poly/box.hpp"
#include "solver/poly/evaluator.hpp"

namespace lissos {
namespace {

// Of the 19 digits of a long double, this much cancellation leaves 13.
constexpr long double kMostCancellationAtPoint = 1e6;
// Moving a polynomial to another box costs about as much as this many exact evaluations.
constexpr std::size_t kFewPoints = 16;
constexpr int kEvaluationBits = 128;

/// A polynomial in the columns of a table of points. Where its terms cancel too much, it is rewritten exactly
/// in the Chebyshev polynomials of a box around those points, and then of ever smaller boxes.
class TableEvaluation {
 public:
  TableEvaluation(Polynomial p, std::span<const double> points, std::size_t columns, std::size_t count)
      : values(count), p_(std::move(p)), points_(points), columns_(columns) {
    std::vector<std::size_t> rows(count);
    std::iota(rows.begin(), rows.end(), 0);
    refine(doubtful_rows(p_, Box(columns), rows));
  }

  std::vector<long double> values;

 private:
  double at(std::size_t row, std::size_t i) const { return points_[row * columns_ + i]; }

  /// Evaluates `scaled`, which is the polynomial on the box, and returns the rows where that was not enough.
  std::vector<std::size_t> doubtful_rows(const Polynomial& scaled, const Box& box,
                                         std::span<const std::size_t> rows) {
    const Evaluator evaluate(scaled);
    std::vector<long double> centers, radii;
    for (const Range& range : box) {
      centers.push_back(approximate(range.center));
      radii.push_back(approximate(range.radius));
    }
    std::vector<std::size_t> doubtful;
    std::vector<double> t(columns_);
    for (const std::size_t row : rows) {
      poll_limits();
      for (std::size_t i = 0; i < columns_; ++i)
        t[i] = static_cast<double>((at(row, i) - centers[i]) / radii[i]);
      const auto [value, magnitude] = evaluate(t);
      values[row] = value;
      // Rounding t to a double costs three more digits.
      const long double allowed = kMostCancellationAtPoint / (&scaled == &p_ ? 1 : 1000);
      if (!(magnitude <= allowed * std::abs(value))) doubtful.push_back(row);
    }
    return doubtful;
  }

  void refine(std::vector<std::size_t> rows, std::size_t depth = 0) {
    if (rows.size() <= kFewPoints) {
      for (const std::size_t row : rows) {
        poll_limits();
        const auto point = points_.subspan(row * columns_, columns_);
        values[row] = approximate(evaluate_exactly(p_, std::vector<Rational>(point.begin(), point.end())));
      }
      return;
    }
    Box box;
    for (std::size_t i = 0; i < columns_; ++i) {
      const auto [low, high] = std::ranges::minmax(rows, {}, [&](std::size_t row) { return at(row, i); });
      const long double radius = (static_cast<long double>(at(high, i)) - at(low, i)) / 2;
      // Short numbers keep the exact rewriting cheap.
      box.push_back(
          radius > 0 ? Range{round_to_grid(at(low, i) + radius, radius, 8), round_to_grid(radius, radius, 8)}
                     : Range{Rational(at(low, i)), 1});
    }
    rows = doubtful_rows(Rescaler(box)(p_), box, rows);
    const auto middle = rows.begin() + std::ssize(rows) / 2;
    std::ranges::nth_element(rows, middle, {}, [&](std::size_t row) { return at(row, depth % columns_); });
    refine({rows.begin(), middle}, depth + 1);
    refine({middle, rows.end()}, depth + 1);
  }

  Polynomial p_;
  std::span<const double> points_;
  std::size_t columns_;
};

}  // namespace

std::vector<long double> values_at(const Expression& e, std::span<const int> coordinates,
                                   std::span<const double> points, std::size_t count) {
  std::map<int, int> columns;
  for (const int coordinate : coordinates) columns.emplace(coordinate, columns.size());
  // Constants are put in first, since the terms that they multiply may cancel.
  Arithmetic arithmetic(HUGE_VAL);
  const Expression numeric = with_rounded_constants(arithmetic, e, kEvaluationBits);
  std::vector<long double> sum(count);
  for (const auto& [symbols, p] : numeric.parts) {
    std::vector<long double> term =
        TableEvaluation(relabelled(p, columns), points, coordinates.size(), count).values;
    for (const auto& [symbol, exponent] : symbols) {
      const std::vector<long double> inner = values_at(symbol.argument(), coordinates, points, count);
      for (std::size_t k = 0; k < count; ++k) {
        term[k] *= symbol.kind == Symbol::Kind::sine     ? std::sin(inner[k])
                   : symbol.kind == Symbol::Kind::cosine ? std::cos(inner[k])
                                                         : std::pow(inner[k], -exponent);
      }
    }
    for (std::size_t k = 0; k < count; ++k) sum[k] += term[k];
  }
  return sum;
}

}  // namespace lissos
