#include "interp/linalg/real_fft.hpp"

#include <fftw3.h>

#include <mutex>
#include <new>

#include "interp/linalg/hartley.hpp"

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

/// FFTW has no arithmetic beyond long double on every processor, so these go through Hartley's transform.
template <>
struct Fftw<Wide> {
  using Plan = std::shared_ptr<const HartleyTransform>;
  using Complex = SpectralBin<Wide>;

  static Plan plan_forward(int size, Wide* /*in*/, Complex* /*out*/, unsigned /*flags*/) {
    return std::make_shared<const HartleyTransform>(size);
  }
  static Plan plan_backward(int size, Complex* /*in*/, Wide* /*out*/, unsigned /*flags*/) {
    return std::make_shared<const HartleyTransform>(size);
  }
  static void forward(const Plan& plan, const Wide* in, Complex* out) {
    const Index n = plan->size();
    Vector<Wide> h(n);
    plan->apply(in, h.data());
    for (Index k = 0; 2 * k <= n; ++k) out[k] = {(h[(n - k) % n] + h[k]) / 2, (h[(n - k) % n] - h[k]) / 2};
  }
  static void backward(const Plan& plan, const Complex* in, Wide* out) {
    const Index n = plan->size();
    Vector<Wide> h(n);
    for (Index k = 0; 2 * k <= n; ++k) {
      const bool paired = k > 0 && 2 * k < n;
      h[k] = paired ? in[k].real - in[k].imaginary : in[k].real;
      if (paired) h[n - k] = in[k].real + in[k].imaginary;
    }
    plan->apply(h.data(), out);
  }
  static void destroy(const Plan& /*plan*/) {}
};

/// Of FFTW's calls, only those that execute a plan are thread-safe, and the whole process shares one planner
/// for each precision. FFTW's own lock covers the host program's plans too. It must not be installed while a
/// plan is being made, so that is done as early as possible, when this library is loaded.
[[gnu::constructor]] void lock_fftw_planners() {
  fftw_make_planner_thread_safe();
  fftwl_make_planner_thread_safe();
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
