#include "solver/algebra/constants.hpp"

#include <algorithm>
#include <boost/multiprecision/mpfr.hpp>

#include "interp/base/limits.hpp"
#include "solver/algebra/elementary.hpp"
#include "solver/algebra/substitution.hpp"

namespace lissos {
namespace {

// An argument gets this many more bits than the symbol's value, and so may lose them to cancellation.
constexpr int kGuardBits = 64;
// The sign of a constant is read from this many bits, less the guard bits.
constexpr int kSignBits = 256;
// No constant of a problem comes near this many bits, and a text of a few bytes must not ask for more.
constexpr double kMostConstantBits = 1e6;

/// An MPFR number with a precision of its own.
class Rounded {
 public:
  explicit Rounded(int bits) { mpfr_set_prec(get(), bits); }
  Rounded(const Rational& number, int bits) : Rounded(bits) {
    mpfr_set_q(get(), number.backend().data(), MPFR_RNDN);
  }
  mpfr_ptr get() { return value_.backend().data(); }
  Rational exact() {
    Rational result;
    mpfr_get_q(result.backend().data(), get());
    return result;
  }

 private:
  boost::multiprecision::mpfr_float value_;
};

class ConstantValues {
 public:
  /// `size` gets the sum of the terms' magnitudes.
  Rational of(const Expression& constant, int bits, Rational* size = nullptr) {
    Rational sum = 0;
    for (const auto& [symbols, p] : constant.parts) {
      poll_limits();
      Rational term = p.coefficient({});
      for (const auto& [symbol, exponent] : symbols) {
        const Rational value = of(symbol, bits);
        if (64.0 * static_cast<double>(words(value)) * exponent + 64.0 * static_cast<double>(words(term)) >
                kMostConstantBits &&
            exponent > 1)
          throw ArithmeticFault("this constant has too many digits");
        term *= power(value, exponent);
      }
      sum += term;
      if (size != nullptr) *size += abs(term);
    }
    return sum;
  }

 private:
  Rational of(const Symbol& symbol, int bits) {
    const std::pair key(symbol, bits);
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
    return known_[key] = computed(symbol, bits);
  }

  Rational computed(const Symbol& symbol, int bits) {
    // With the same bits as its argument, a constant times its reciprocal is exactly 1.
    if (symbol.kind == Symbol::Kind::reciprocal) return 1 / nonzero(of(symbol.argument(), bits));
    if (symbol.kind == Symbol::Kind::logdet) return log_determinant_of(*symbol.arguments, bits);
    Rounded value(bits);
    if (symbol.kind == Symbol::Kind::pi) {
      mpfr_const_pi(value.get(), MPFR_RNDN);
      return value.exact();
    }
    const Rational argument = of(symbol.argument(), bits + kGuardBits);
    if (symbol.kind == Symbol::Kind::root) {
      mpfr_sqrt(value.get(), Rounded(abs(argument), bits + kGuardBits).get(), MPFR_RNDN);
      return value.exact();
    }
    if (abs(argument) > power(Rational(2), kGuardBits / 2)) throw ArithmeticFault("an angle is too large");
    // Sines are rounded to a fixed grid, on which those that are 0, 1/2 or 1 come out exactly.
    (symbol.kind == Symbol::Kind::sine ? mpfr_sin : mpfr_cos)(
        value.get(), Rounded(argument, bits + kGuardBits).get(), MPFR_RNDN);
    return Rounded(value.exact() + 3, bits - kGridSlack).exact() - 3;
  }

  static const Rational& nonzero(const Rational& divisor) {
    if (divisor == 0) throw ArithmeticFault("division by zero");
    return divisor;
  }

  /// By Cholesky's method on [Re, -Im; Im, Re], whose determinant is the square of the matrix's.
  Rational log_determinant_of(const std::vector<Expression>& entries, int bits) {
    const int n = matrix_order(entries.size());
    const int copies = std::ranges::all_of(entries, &Expression::is_real) ? 1 : 2;
    std::vector<std::vector<Rational>> rows(copies * n);
    for (int i = 0; i < copies * n; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Expression& entry = entries[i % n * n + j % n];
        rows[i].push_back(of(i / n == j / n ? real_part(entry) : imaginary_part(entry), bits + kGuardBits));
      }
    }
    Rational sum = 0;
    for (int k = 0; k < copies * n; ++k) {
      if (rows[k][k] <= 0) throw ArithmeticFault("the matrix of logdet is not positive definite");
      Rounded logarithm(rows[k][k], bits + kGuardBits);
      mpfr_log(logarithm.get(), logarithm.get(), MPFR_RNDN);
      sum += logarithm.exact();
      for (int i = k + 1; i < copies * n; ++i) {
        poll_limits();
        const Rational factor = rows[i][k] / rows[k][k];
        for (int j = k + 1; j <= i; ++j) rows[i][j] = shortened(rows[i][j] - factor * rows[j][k], 2 * bits);
      }
    }
    return sum / copies;
  }

  // The grid of the sines is this many bits coarser than an angle that holds a rounded pi.
  static constexpr int kGridSlack = 8;
  std::map<std::pair<Symbol, int>, Rational> known_;
};

}  // namespace

Rational constant_value(const Expression& constant, int bits) { return ConstantValues().of(constant, bits); }

Expression with_rounded_constants(Arithmetic& arithmetic, const Expression& e, int bits) {
  ConstantValues values;
  return replaced(arithmetic, e, [&](const Symbol& symbol) -> std::optional<Expression> {
    if (symbol.kind == Symbol::Kind::unknown || symbol.kind == Symbol::Kind::imaginary_unit)
      return std::nullopt;
    const Expression own = Expression::of(symbol);
    return own.is_constant() ? std::optional(Expression::of(values.of(own, bits))) : std::nullopt;
  });
}

int constant_sign(const Expression& constant) {
  if (const std::optional<Rational> number = constant.number()) return number->sign();
  Rational size = 0;
  const Rational value = ConstantValues().of(constant, kSignBits, &size);
  return abs(value) * power(Rational(2), kSignBits - kGuardBits) <= size ? 0 : value.sign();
}

Rational shortened(const Rational& number, int bits) {
  return 64 * words(number) <= 2 * static_cast<std::size_t>(bits) ? number : Rounded(number, bits).exact();
}

}  // namespace lissos
