#pragma once

#include <complex>
#include <memory>
#include <span>

#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::projectors {

/// The FFT of a real line, for filters on projections. It may be used from several threads.
class LineFft {
 public:
  /// Picks a length from `least_length` that is quick to transform.
  explicit LineFft(Index least_length);
  ~LineFft();

  [[nodiscard]] Index length() const { return length_; }
  [[nodiscard]] Index frequencies() const { return length_ / 2 + 1; }

  /// The buffers must hold `length()` and `frequencies()` values.
  void forward(std::span<const float> line, std::span<std::complex<float>> spectrum) const;

  /// Undoes `forward`.
  void inverse(std::span<const std::complex<float>> spectrum, std::span<float> line) const;

 private:
  struct Implementation;
  Index length_;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace resqtomo::projectors
