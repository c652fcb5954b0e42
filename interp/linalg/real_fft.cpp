#include "interp/linalg/real_fft.hpp"

#include <fftw3.h>

#include <algorithm>
#include <mutex>
#include <new>
#include <vector>

// fftw3.h declares the quad interface only to compilers that call themselves GCC 4.6 or later.
#if defined(__clang__)
extern "C" {
FFTW_DEFINE_API(FFTW_MANGLE_QUAD, __float128, fftwq_complex)
}
#endif

namespace lissos {
namespace {

template <class T>
struct Fftw;

template <>
struct Fftw<double> {
  using Plan = fftw_plan;
  using Complex = fftw_complex;
  static constexpr auto plan_forward = fftw_plan_dft_r2c_1d;
  static constexpr auto plan_backward = fftw_plan_dft_c2r_1d;
  static constexpr auto forward = fftw_execute_dft_r2c;
  static constexpr auto backward = fftw_execute_dft_c2r;
  static constexpr auto destroy = fftw_destroy_plan;
};

template <>
struct Fftw<long double> {
  using Plan = fftwl_plan;
  using Complex = fftwl_complex;
  static constexpr auto plan_forward = fftwl_plan_dft_r2c_1d;
  static constexpr auto plan_backward = fftwl_plan_dft_c2r_1d;
  static constexpr auto forward = fftwl_execute_dft_r2c;
  static constexpr auto backward = fftwl_execute_dft_c2r;
  static constexpr auto destroy = fftwl_destroy_plan;
};

// Two long doubles hold a quad exactly.
__float128 quad_of(const Wide& value) {
  const auto high = static_cast<long double>(value);
  return static_cast<__float128>(high) + static_cast<long double>(value - high);
}

Wide wide_of(__float128 value) {
  const auto high = static_cast<long double>(value);
  return Wide(high) + static_cast<long double>(value - high);
}

/// Wide numbers go through copies in quad, which is all the precision that the results then have.
template <>
struct Fftw<Wide> {
  struct Plan {
    fftwq_plan plan;
    int size;
  };
  using Complex = Wide;
  using Quads = std::vector<__float128>;
  static fftwq_complex* pairs(Quads& values) { return reinterpret_cast<fftwq_complex*>(values.data()); }

  static Plan plan_forward(int size, Wide* /*in*/, Wide* /*out*/, unsigned flags) {
    Quads signal(size), spectrum(size / 2 * 2 + 2);
    return {fftwq_plan_dft_r2c_1d(size, signal.data(), pairs(spectrum), flags | FFTW_UNALIGNED), size};
  }
  static Plan plan_backward(int size, Wide* /*in*/, Wide* /*out*/, unsigned flags) {
    Quads signal(size), spectrum(size / 2 * 2 + 2);
    return {fftwq_plan_dft_c2r_1d(size, pairs(spectrum), signal.data(), flags | FFTW_UNALIGNED), size};
  }
  static void forward(Plan plan, Wide* in, Wide* out) {
    Quads signal(plan.size), spectrum(plan.size / 2 * 2 + 2);
    std::transform(in, in + signal.size(), signal.begin(), quad_of);
    fftwq_execute_dft_r2c(plan.plan, signal.data(), pairs(spectrum));
    std::ranges::transform(spectrum, out, wide_of);
  }
  static void backward(Plan plan, Wide* in, Wide* out) {
    Quads signal(plan.size), spectrum(plan.size / 2 * 2 + 2);
    std::transform(in, in + spectrum.size(), spectrum.begin(), quad_of);
    fftwq_execute_dft_c2r(plan.plan, pairs(spectrum), signal.data());
    std::ranges::transform(signal, out, wide_of);
  }
  static void destroy(Plan plan) { fftwq_destroy_plan(plan.plan); }
};

/// Of FFTW's calls, only those that execute a plan are thread-safe, and the whole process shares one planner
/// for each precision. FFTW's own lock covers the host program's plans too. It must not be installed while a
/// plan is being made, so that is done as early as possible, when this library is loaded.
[[gnu::constructor]] void lock_fftw_planners() {
  fftw_make_planner_thread_safe();
  fftwl_make_planner_thread_safe();
  fftwq_make_planner_thread_safe();
}

/// In a host that links FFTW's OpenMP library first, those calls do nothing. This mutex then still keeps
/// Lissos's own threads apart.
std::mutex fftw_planner_mutex;

// Enough for any of FFTW's vector codelets.
constexpr std::align_val_t kFftAlignment{64};

template <class T>
auto* fftw_view(SpectralBin<T>* values) {
  return reinterpret_cast<typename Fftw<T>::Complex*>(values);
}

}  // namespace

template <class T>
RealFft<T>::Buffer::Buffer(int size)
    : signal_(static_cast<T*>(::operator new(sizeof(T) * size, kFftAlignment))),
      spectrum_(static_cast<SpectralBin<T>*>(::operator new(2 * sizeof(T) * (size / 2 + 1), kFftAlignment))) {
}

template <class T>
void RealFft<T>::Buffer::Free::operator()(void* memory) const {
  ::operator delete(memory, kFftAlignment);
}

template <class T>
struct RealFft<T>::Plans {
  typename Fftw<T>::Plan forward;
  typename Fftw<T>::Plan backward;
};

// FFTW_ESTIMATE: measuring takes longer than most solves, and would make results vary between runs.
template <class T>
RealFft<T>::RealFft(int size) : plans_(std::make_unique<Plans>()) {
  const Buffer buffer(size);
  const std::lock_guard lock(fftw_planner_mutex);
  plans_->forward = Fftw<T>::plan_forward(size, buffer.signal(), fftw_view(buffer.spectrum()), FFTW_ESTIMATE);
  plans_->backward =
      Fftw<T>::plan_backward(size, fftw_view(buffer.spectrum()), buffer.signal(), FFTW_ESTIMATE);
}

template <class T>
RealFft<T>::~RealFft() {
  const std::lock_guard lock(fftw_planner_mutex);
  Fftw<T>::destroy(plans_->forward);
  Fftw<T>::destroy(plans_->backward);
}

template <class T>
void RealFft<T>::forward(const Buffer& buffer) const {
  Fftw<T>::forward(plans_->forward, buffer.signal(), fftw_view(buffer.spectrum()));
}

template <class T>
void RealFft<T>::backward(const Buffer& buffer) const {
  Fftw<T>::backward(plans_->backward, fftw_view(buffer.spectrum()), buffer.signal());
}

LISSOS_INSTANTIATE(RealFft);

}  // namespace lissos
