#pragma once

#include <memory>

#include "interp/base/types.hpp"

namespace lissos {

template <class T>
struct SpectralBin {
  T real;
  T imaginary;
};

/// Real Fourier transforms of one length, unnormalized. They are FFTW's, except in Wide. One object serves
/// any number of threads.
template <class T>
class RealFft {
 public:
  /// The arrays of one transform, aligned as the plans expect. Each thread needs its own.
  class Buffer {
   public:
    explicit Buffer(int size);
    /// N values.
    T* signal() const { return signal_.get(); }
    /// N / 2 + 1 values.
    SpectralBin<T>* spectrum() const { return spectrum_.get(); }

   private:
    struct Free {
      void operator()(void* memory) const;
    };
    std::unique_ptr<T, Free> signal_;
    std::unique_ptr<SpectralBin<T>, Free> spectrum_;
  };

  explicit RealFft(int size);
  ~RealFft();

  /// spectrum(k) = sum over m of signal(m) exp(-2 pi i k m / N)
  void forward(const Buffer& buffer) const;
  /// The sum with the opposite sign, over the conjugate-symmetric spectrum, which it destroys.
  void backward(const Buffer& buffer) const;

 private:
  struct Plans;
  std::unique_ptr<Plans> plans_;
};

}  // namespace lissos
