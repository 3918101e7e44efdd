#include "resqtomo/projectors/line_fft.hpp"

#include <algorithm>
#include <stdexcept>

#include "fft.hpp"
#include "workspace.hpp"

namespace resqtomo::projectors {

struct LineFft::Implementation {
  explicit Implementation(Index length) : fft(length) {}

  /// Aligned room for a line and, after it, its spectrum.
  [[nodiscard]] WorkspacePool::Lease borrow(Index length, std::size_t line, std::size_t spectrum) const {
    if (static_cast<Index>(line) != length || spectrum != line / 2 + 1) {
      throw std::invalid_argument("a buffer does not have the length of its FFT");
    }
    return pool.borrow(2 * length + 2);
  }

  RealFft fft;
  WorkspacePool pool;
};

LineFft::LineFft(Index least_length)
    : length_(fast_fft_length(least_length)), implementation_(std::make_unique<Implementation>(length_)) {}

LineFft::~LineFft() = default;

void LineFft::forward(std::span<const float> line, std::span<Complex> spectrum) const {
  auto scratch = implementation_->borrow(length_, line.size(), spectrum.size());
  std::ranges::copy(line, scratch.data());
  implementation_->fft.forward(scratch.data(), as_complex(scratch.data() + length_));
  std::copy_n(as_complex(scratch.data() + length_), spectrum.size(), spectrum.begin());
}

void LineFft::inverse(std::span<const Complex> spectrum, std::span<float> line) const {
  auto scratch = implementation_->borrow(length_, line.size(), spectrum.size());
  std::ranges::copy(spectrum, as_complex(scratch.data() + length_));
  implementation_->fft.inverse(as_complex(scratch.data() + length_), scratch.data());
  const float scale = 1 / static_cast<float>(length_);
  std::transform(scratch.data(), scratch.data() + length_, line.begin(),
                 [&](float value) { return scale * value; });
}

}  // namespace resqtomo::projectors
