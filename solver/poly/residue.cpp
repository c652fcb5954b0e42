#include "solver/poly/residue.hpp"

#include "interp/base/limits.hpp"

namespace lissos {
namespace {

// Products modulo the prime.
constexpr double kMostModularWork = 5e8;

}  // namespace

std::optional<Residue> Residue::of(const Rational& value) {
  const Residue above(mpz_fdiv_ui(mpq_numref(value.backend().data()), kPrime));
  const Residue below(mpz_fdiv_ui(mpq_denref(value.backend().data()), kPrime));
  if (below.is_zero()) return std::nullopt;
  // Neighbouring coefficients mostly have one denominator.
  thread_local Residue last(1), its_inverse(1);
  if (below.value_ != last.value_) its_inverse = (last = below).inverse();
  return above * its_inverse;
}

Residue Residue::inverse() const {
  Residue result(1), square = *this;
  for (std::uint64_t exponent = kPrime - 2; exponent > 0; exponent /= 2, square = square * square) {
    if (exponent % 2 == 1) result = result * square;
  }
  return result;
}

ModularEchelon::Result ModularEchelon::add(std::vector<Residue> vector) {
  poll_limits();
  for (pivot_ = static_cast<int>(vector.size()) - 1; pivot_ >= 0; --pivot_) {
    if (vector[pivot_].is_zero()) continue;
    if (work_ > kMostModularWork) return Result::unknown;
    auto& row = rows_[pivot_];
    if (row.empty()) {
      const Residue inverse = vector[pivot_].inverse();
      for (int place = 0; place <= pivot_; ++place) {
        if (!vector[place].is_zero()) row.emplace_back(place, vector[place] * inverse);
      }
      return Result::independent;
    }
    const Residue factor = -vector[pivot_];
    for (const auto& [place, value] : row) vector[place] += factor * value;
    work_ += static_cast<double>(row.size());
  }
  return Result::dependent;
}

void ModularEchelon::complete(std::vector<Residue>& x) const {
  for (std::size_t pivot = 0; pivot < rows_.size(); ++pivot) {
    if (rows_[pivot].empty()) continue;
    Residue sum;
    x[pivot] = {};
    for (const auto& [place, value] : rows_[pivot]) sum += value * x[place];
    x[pivot] = -sum;
  }
}

}  // namespace lissos
