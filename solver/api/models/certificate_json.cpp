#include "solver/api/models/certificate_json.hpp"

#include <nlohmann/json.hpp>

#include "interp/base/multi_index.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/printing.hpp"

namespace lissos {
namespace {

// Past this degree, monomial moments keep few of the Chebyshev moments' digits.
constexpr int kHighestMonomialMoment = 20;

Json matrix_json(const Matrix<long double>& matrix) {
  Json rows = Json::array();
  for (Index i = 0; i < matrix.rows(); ++i) {
    std::vector<double> row(matrix.cols());
    for (Index j = 0; j < matrix.cols(); ++j) row[j] = static_cast<double>(matrix(i, j));
    rows.push_back(row);
  }
  return rows;
}

template <class T>
Json matrix_digits(const Matrix<T>& matrix) {
  Json rows = Json::array();
  for (Index i = 0; i < matrix.rows(); ++i) {
    Json& row = rows.emplace_back(Json::array());
    for (Index j = 0; j < matrix.cols(); ++j) row.push_back(decimal_text(Wide(matrix(i, j)), 0));
  }
  return rows;
}

Json coefficient_digits(const Polynomial& p) {
  Json digits = Json::array();
  for (const auto& term : p.terms()) digits.push_back(decimal_text(widened(term.second), 0));
  return digits;
}

Json moments_json(const Certificate& certificate) {
  const std::vector<ChebyshevMoments>& entries = certificate.terms.moments;
  if (entries.empty()) return {};
  const std::vector<Monomial> terms =
      graded_monomials(first_ranks(entries[0].variables), 2 * entries[0].order);
  Json object = {{"exponents", Json::array()}, {"chebyshev", Json::array()}};
  for (const Monomial& term : terms)
    object["exponents"].push_back(exponents_json(term, certificate.box.size()));
  Rescaler rescale(certificate.box);
  for (const ChebyshevMoments& moments : entries) {
    object["chebyshev"].push_back(std::vector<double>(moments.values.begin(), moments.values.end()));
    if (2 * moments.order > kHighestMonomialMoment) continue;
    std::vector<double> values;
    values.reserve(terms.size());
    for (const Monomial& term : terms) values.push_back(monomial_moment(moments, term, rescale));
    object["monomial"].push_back(values);
  }
  return object;
}

}  // namespace

Json exponents_json(const Monomial& monomial, std::size_t coordinates) {
  std::vector<int> exponents(coordinates);
  for (const auto [i, k] : monomial) exponents[i] = k;
  return exponents;
}

Json scaling_json(const Box& box, std::span<const std::string> names) {
  std::vector<double> center, radius;
  for (const Range& range : box) {
    center.push_back(static_cast<double>(approximate(range.center)));
    radius.push_back(static_cast<double>(approximate(range.radius)));
  }
  return {{"variables", std::vector(names.begin(), names.end())}, {"center", center}, {"radius", radius}};
}

Json terms_json(const Polynomial& p, std::size_t coordinates) {
  Json object = {{"exponents", Json::array()}, {"coefficients", Json::array()}};
  for (const auto& [monomial, coefficient] : p.terms()) {
    object["exponents"].push_back(exponents_json(monomial, coordinates));
    object["coefficients"].push_back(static_cast<double>(approximate(coefficient)));
  }
  return object;
}

std::string weight_text(const Certificate& certificate, const GramBlock& square,
                        const std::vector<std::string>& names) {
  if (square.constraint < 0) return "1";
  const Symmetric<Polynomial>& g = certificate.domain[square.constraint].g;
  const std::vector<std::string> own = picked(names, certificate.coordinates);
  std::vector<std::string> cells(g.size * g.size);
  auto entry = g.entries.begin();
  for (const auto [i, j, imaginary] : entry_positions(g.size, g.hermitian)) {
    const std::string text = pop_text(*entry++, own, 0);
    cells[i * g.size + j] += imaginary ? " + im*(" + text + ")" : text;
    if (i != j) cells[j * g.size + i] += imaginary ? " - im*(" + text + ")" : text;
  }
  if (g.size == 1) return cells[0];
  std::string text;
  for (std::size_t k = 0; k < cells.size(); ++k)
    text += (k == 0 ? "[" : k % g.size == 0 ? "; " : ", ") + cells[k];
  return text + "]";
}

Json certificate_json(const Certificate& certificate, const std::vector<std::string>& names, Scalar scalar) {
  const std::vector<std::string> own = picked(names, certificate.coordinates);
  const bool has_digits = scalar.precision != Precision::standard;
  const Wide::Precision precision(scalar.precision == Precision::wide ? scalar.bits : 64);
  Json object = scaling_json(certificate.box, own);
  for (std::size_t i = 0; has_digits && i < certificate.box.size(); ++i) {
    object["center_digits"].push_back(decimal_text(widened(certificate.box[i].center), 0));
    object["radius_digits"].push_back(decimal_text(widened(certificate.box[i].radius), 0));
  }
  object["order"] = certificate.order;
  object["multiplier"] = certificate.multiplier;
  object["hermitian"] = has_complex(certificate.parts);
  object["squares"] = Json::array();
  for (const GramBlock& square : certificate.terms.squares) {
    Json block = {{"weight", weight_text(certificate, square, names)},
                  {"basis", Json::array()},
                  {"gram", matrix_json(square.gram)}};
    for (const Monomial& member : square.basis) block["basis"].push_back(exponents_json(member, own.size()));
    if (square.imaginary.size() > 0) block["gram_imaginary"] = matrix_json(square.imaginary);
    if (has_digits) {
      block["gram_digits"] = square.bits > 0 ? matrix_digits(square.wide) : matrix_digits(square.gram);
      if (square.imaginary.size() > 0) block["gram_imaginary_digits"] = matrix_digits(square.imaginary);
    }
    object["squares"].push_back(std::move(block));
  }
  object["equalities"] = Json::array();
  for (const auto& [constraint, entries] : certificate.terms.multipliers) {
    Json equality = {{"polynomial", pop_text(certificate.domain[constraint].g.entries[0], own, 0)}};
    for (const Polynomial& entry : entries) {
      const Polynomial q = in_family(entry, Family::chebyshev);
      Json& terms = equality["multipliers"].emplace_back(terms_json(q, own.size()));
      if (has_digits) terms["coefficient_digits"] = coefficient_digits(q);
    }
    object["equalities"].push_back(std::move(equality));
  }
  object["moments"] = moments_json(certificate);
  return object;
}

}  // namespace lissos
