#include "interp/linalg/real_fft.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/wide.hpp"

namespace lissos::test {

TEST_CASE("Fourier transforms in Wide agree with their sums in more digits", "[linalg]") {
  const int bits = GENERATE(113, 256);
  const int size = GENERATE(1, 2, 31, 34, 60, 75);
  CAPTURE(bits, size);
  const Wide::Precision precision(bits);
  const Wide allowed = 64 * size * Wide::epsilon();
  RandomWide random(size);
  const RealFft<Wide> transform(size);
  const RealFft<Wide>::Buffer buffer(size);
  Vector<Wide> signal(size);
  for (int m = 0; m < size; ++m) buffer.signal()[m] = signal[m] = random.number(0);

  transform.forward(buffer);
  for (int k = 0; 2 * k <= size; ++k) {
    const Wide::Precision finer(bits + 64);
    SpectralBin<Wide> error = buffer.spectrum()[k];
    for (int m = 0; m < size; ++m) {
      const Wide angle = 2 * Wide::pi() * (k * m % size) / size;
      error = {error.real - signal[m] * cos(angle), error.imaginary + signal[m] * sin(angle)};
    }
    CHECK((abs(error.real) + abs(error.imaginary) < allowed));
  }
  transform.backward(buffer);
  for (int m = 0; m < size; ++m) CHECK((abs(buffer.signal()[m] / size - signal[m]) < allowed));
}

}  // namespace lissos::test
