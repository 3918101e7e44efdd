// A beam of many energies is attenuated less and less as it goes. A polynomial makes the line integrals add
// up.
#include <ranges>

#include "corrections/correction.hpp"

namespace resqtomo::app {

void correct_beam_hardening(Sinogram& sinogram, std::span<const double> coefficients) {
  for (float& value : sinogram.values) {
    double sum = 0;
    for (const double coefficient : std::views::reverse(coefficients)) sum = (sum + coefficient) * value;
    value = static_cast<float>(sum);
  }
}

CorrectionPointer make_beam_hardening(const RawInput& /*input*/, const CorrectionOptions& options) {
  if (options.beam_hardening.empty()) return nullptr;
  return correction_from([coefficients = options.beam_hardening](Sinogram& sinogram) {
    correct_beam_hardening(sinogram, coefficients);
    return std::ssize(sinogram.values);
  });
}

}  // namespace resqtomo::app
