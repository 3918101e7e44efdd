#include "fft.hpp"

#include <fftw3.h>
#include <pthread.h>

#include <algorithm>
#include <limits>
#include <mutex>

#include "workspace.hpp"

namespace resqtomo::projectors {
namespace {

/// FFTW's planner is not thread-safe; running a plan is.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  // A child does not inherit the thread that would release it, so a fork waits.
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
  return mutex;
}

/// FFTW takes no pointer to const, though a transform out of place leaves its input alone.
fftwf_complex* native(const Complex* values) {
  return reinterpret_cast<fftwf_complex*>(const_cast<Complex*>(values));
}

/// Calls `planner(length, in, out)` with buffers that have the alignment of the real ones.
template <typename Planner>
Plan make_plan(Index length, Planner planner) {
  AlignedVector<float> in(2 * length);
  AlignedVector<float> out(2 * length);
  const std::scoped_lock lock(planner_mutex());
  return Plan(planner(static_cast<int>(length), in.data(), out.data()));
}

}  // namespace

Index fast_fft_length(Index minimum) {
  Index best = std::numeric_limits<Index>::max();
  for (const Index odd : {1, 3, 5, 7, 9, 15, 25}) {
    Index length = 16 * odd;
    while (length < minimum) length *= 2;
    best = std::min(best, length);
  }
  return best;
}

void PlanDeleter::operator()(fftwf_plan_s* plan) const {
  const std::scoped_lock lock(planner_mutex());
  fftwf_destroy_plan(plan);
}

RealFft::RealFft(Index length)
    : forward_(make_plan(length,
                         [](int n, float* in, float* out) {
                           return fftwf_plan_dft_r2c_1d(n, in, native(as_complex(out)), FFTW_ESTIMATE);
                         })),
      inverse_(make_plan(length, [](int n, float* in, float* out) {
        return fftwf_plan_dft_c2r_1d(n, native(as_complex(in)), out, FFTW_ESTIMATE);
      })) {}

void RealFft::forward(const float* in, Complex* out) const {
  fftwf_execute_dft_r2c(forward_.get(), const_cast<float*>(in), native(out));
}

void RealFft::inverse(Complex* in, float* out) const {
  fftwf_execute_dft_c2r(inverse_.get(), native(in), out);
}

}  // namespace resqtomo::projectors
