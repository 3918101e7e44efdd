#pragma once

#include <memory>
#include <span>

#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::projectors {

/// An approximate inverse of `data A'A + laplacian D'D + bending (D'D)^2 + identity I` for a projector `A`
/// and the forward difference `D`: the preconditioner for iterative reconstruction. It is symmetric and
/// positive definite.
///
/// `A'A` is nearly the convolution whose symbol is `density / |k| sinc^2(kx) sinc^2(ky)`, where `density` is
/// the number of views per radian in the direction of `k`. So the inverse is one pair of FFTs.
class NormalInverse {
 public:
  struct Weights {
    double data = 1;
    double laplacian = 0;
    double identity = 0;
    double bending = 0;
  };

  /// A quarter of padding keeps opposite edges apart. Under a prior the inverse is so local that none is
  /// needed.
  enum class Padding { quarter, none };

  NormalInverse(const Geometry& geometry, const Weights& weights, Padding padding = Padding::quarter);
  NormalInverse(NormalInverse&&) noexcept;
  NormalInverse& operator=(NormalInverse&&) noexcept;
  ~NormalInverse();

  /// `image` and `result` hold `size * size` values, and may be the same buffer.
  void apply(std::span<const float> image, std::span<float> result) const;

  /// The same between two multiplications by `scales`, which has a factor for each pixel, or is empty for
  /// ones.
  void apply_scaled(std::span<const float> image, std::span<const float> scales,
                    std::span<float> result) const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace resqtomo::projectors
