#include "lane_fft.hpp"

#include <numbers>

namespace resqtomo::projectors {

LanePlan::LanePlan(Index fft_length) : length(fft_length), places(fft_length) {
  // The last pass needs no twiddles, so it has the largest radix that fits the registers.
  std::vector<int> radices;
  Index rest = length / 8;
  for (const int radix : {7, 5, 3, 4, 2}) {
    for (; rest % radix == 0; rest /= radix) radices.push_back(radix);
  }
  radices.push_back(8);

  Index block = length;
  for (const int radix : radices) {
    Pass& pass = passes.emplace_back(Pass{radix, block, {}});
    const double step = -2 * std::numbers::pi / static_cast<double>(block);
    block /= radix;
    for (Index j = 0; j < block; ++j) {
      for (Index q = 1; q < radix; ++q)
        pass.twiddles.emplace_back(std::polar(1.0, step * static_cast<double>(j * q)));
    }
  }
  for (Index k = 0; k < length; ++k) {
    Index digits = k;
    for (const Pass& pass : passes) {
      places[k] += static_cast<std::int32_t>(digits % pass.radix * (pass.block / pass.radix));
      digits /= pass.radix;
    }
  }
}

}  // namespace resqtomo::projectors
