#include "interp/points/table_export.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "interp/base/error.hpp"

namespace lissos {
namespace {

// The drawing, in its own units: a square for [-1, 1]^2, a margin around it and a caption below.
constexpr double kSvgSquare = 600;
constexpr double kSvgMargin = 20;
constexpr double kSvgCaption = 30;
// Each half period of the faster coordinate is this many cubic pieces, which stray by under 0.1 units.
constexpr int kPiecesPerSweep = 6;

double svg_x(double x) { return kSvgMargin + (1 + x) * kSvgSquare / 2; }
double svg_y(double y) { return kSvgMargin + (1 - y) * kSvgSquare / 2; }

/// The curve (cos r0 t, cos r1 t) for t in [0, pi], as Hermite cubics.
std::string curve_path(int first, int second) {
  const Index pieces = Index{kPiecesPerSweep} * std::max(first, second);
  const double step = std::numbers::pi / static_cast<double>(pieces);
  const auto along_tangent = [&](Index k, double reach) {
    const auto coordinate = [&](int r) {
      const double angle = r * step * static_cast<double>(k);
      return std::cos(angle) - reach * r * std::sin(angle);
    };
    return fmt::format("{:.1f},{:.1f}", svg_x(coordinate(first)), svg_y(coordinate(second)));
  };
  std::string path = "M" + along_tangent(0, 0) + " C" + along_tangent(0, step / 3);
  for (Index k = 1; k <= pieces; ++k) {
    path += fmt::format("{}{} {}", k == 1 ? " " : "\nS", along_tangent(k, -step / 3), along_tangent(k, 0));
  }
  return path;
}

}  // namespace

std::string lattice_csv(const Lattice& lattice, const Vector<double>& weights) {
  const Matrix<double> points = LatticeValues<double>::points(lattice);
  std::string text = "c";
  for (int i = 1; i <= lattice.variables; ++i) text += fmt::format(",x{}", i);
  text += ",weight\n";
  for (Index u = 0; u < points.cols(); ++u) {
    text += std::to_string(lattice.nodes[u]);
    for (const double coordinate : points.col(u)) text += fmt::format(",{}", coordinate);
    text += fmt::format(",{}\n", weights[u]);
  }
  return text;
}

std::string lattice_svg(const Lattice& lattice) {
  if (lattice.variables != 2) {
    throw Error(Fault::argument, fmt::format("only n = 2 can be drawn, not n = {}", lattice.variables));
  }
  const std::string caption = fmt::format("d = {}: {} of N = {} points, r = ({}, {}), cond V = {:.3g}",
                                          lattice.half_degree, lattice.points(), lattice.size,
                                          lattice.frequencies[0], lattice.frequencies[1], lattice.condition);
  const double width = kSvgSquare + 2 * kSvgMargin;
  // The strokes thin out as the curve gets longer, so that it never fills the square.
  const double stroke = std::min(1.0, 80.0 / (lattice.frequencies[0] + lattice.frequencies[1]));
  std::string text = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0} {1}\" width=\"{0}\" height=\"{1}\">\n"
      "<title>{2}</title>\n<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n"
      "<path fill=\"none\" stroke=\"#9ab\" stroke-width=\"{3:.3f}\" d=\"{4}\"/>\n",
      width, width + kSvgCaption, caption, stroke,
      curve_path(lattice.frequencies[0], lattice.frequencies[1]));
  Lattice whole = lattice;
  whole.nodes = first_ranks(lattice.size);
  const Matrix<double> points = LatticeValues<double>::points(whole);
  const double radius = std::min(5.0, 70 / std::sqrt(lattice.size));
  for (const bool chosen : {false, true}) {
    text += chosen ? "<g id=\"chosen\" fill=\"#c22\">\n"
                   : "<g id=\"unused\" fill=\"white\" stroke=\"#567\" stroke-width=\"0.6\">\n";
    for (int c = 0; c < lattice.size; ++c) {
      if (std::ranges::binary_search(lattice.nodes, c) != chosen) continue;
      text += fmt::format("<circle cx=\"{:.2f}\" cy=\"{:.2f}\" r=\"{:.2f}\"/>\n", svg_x(points(0, c)),
                          svg_y(points(1, c)), chosen ? radius : 0.7 * radius);
    }
    text += "</g>\n";
  }
  return text + fmt::format(
                    "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\" font-family=\"sans-serif\" "
                    "font-size=\"15\">{}</text>\n</svg>\n",
                    width / 2, width + kSvgCaption / 2, caption);
}

}  // namespace lissos
