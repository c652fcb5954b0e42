#pragma once

#include <boost/multiprecision/gmp.hpp>
#include <concepts>
#include <string>

/// Exact fractions, and their conversions to and from floating point. A problem stays exact until it has been
/// scaled, so that the shift to the unit box loses nothing to cancellation.
namespace lissos {

class Wide;

using Integer = boost::multiprecision::number<boost::multiprecision::gmp_int, boost::multiprecision::et_off>;
using Rational =
    boost::multiprecision::number<boost::multiprecision::gmp_rational, boost::multiprecision::et_off>;

/// Within one unit in the last place; 0 or infinite outside the type's range.
long double approximate(const Rational& value);
/// The same number, exactly. It must be finite.
Rational exactly(long double value);
template <std::same_as<Wide> T>
Rational exactly(const T& value);
/// At this thread's precision; with a `direction` of -1 or 1, rounded down or up.
Wide widened(const Rational& value, int direction = 0);

/// In one of the scalars of the numerical core.
template <class T>
T nearest(const Rational& value);
/// The nearest multiple of the power of two that is about 2^-bits times `unit`.
Rational round_to_grid(long double value, long double unit, int bits);
/// GMP ends the process if it gets no memory. So an operation that may give a number of many machine words
/// asks here first, which throws Fault::too_large.
void require_room_for_number(double words);
Rational power(const Rational& base, unsigned long exponent);
/// The machine words in the numerator and the denominator.
std::size_t words(const Rational& value);

}  // namespace lissos
