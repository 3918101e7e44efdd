// One-dimensional FFTW plans, for single lines. They are estimated, never measured, so that results repeat
// from run to run.
#pragma once

#include <complex>
#include <memory>

#include "resqtomo/projectors/geometry.hpp"

struct fftwf_plan_s;

namespace resqtomo::projectors {

using Complex = std::complex<float>;

/// The least length from `minimum` that is a multiple of 16 and has only small factors.
Index fast_fft_length(Index minimum);

struct PlanDeleter {
  void operator()(fftwf_plan_s* plan) const;
};
using Plan = std::unique_ptr<fftwf_plan_s, PlanDeleter>;

/// Unnormalised transforms between `length` real values and `length / 2 + 1` complex ones. Input and output
/// are distinct and aligned to 64 bytes.
class RealFft {
 public:
  explicit RealFft(Index length);
  void forward(const float* in, Complex* out) const;
  /// Overwrites `in`.
  void inverse(Complex* in, float* out) const;

 private:
  Plan forward_;
  Plan inverse_;
};

inline Complex* as_complex(float* pairs) { return reinterpret_cast<Complex*>(pairs); }

}  // namespace resqtomo::projectors
