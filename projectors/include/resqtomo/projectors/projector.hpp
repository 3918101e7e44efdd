#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <utility>

#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::projectors {

/// A matched pair: `backward` is the transpose of `forward` to rounding. No matrix is stored.
///
/// One projector may be called from several threads at once. Each call uses the OpenMP threads of its
/// caller, and gives the same bits on any number of them.
class Projector {
 public:
  Projector(const Projector&) = delete;
  Projector& operator=(const Projector&) = delete;
  virtual ~Projector() = default;

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }
  [[nodiscard]] virtual std::string_view name() const = 0;

  /// Line integrals, in pixel lengths, of one image or of a stack of images that follow each other.
  /// Throws std::invalid_argument unless the buffers hold the same whole number of slices.
  void forward(std::span<const float> images, std::span<float> sinograms) const;

  /// The transpose of `forward`.
  void backward(std::span<const float> sinograms, std::span<float> images) const;

 protected:
  explicit Projector(Geometry geometry) : geometry_(std::move(geometry)) {}

 private:
  virtual void forward_slice(const float* image, float* sinogram) const = 0;
  virtual void backward_slice(const float* sinogram, float* image) const = 0;

  Geometry geometry_;
};

enum class Kind {
  joseph,     ///< Linear interpolation along each ray, with SIMD and threads.
  reference,  ///< The same weights as `joseph` from plain loops in double. Slow: it checks the others.
  fourier,    ///< By the Fourier slice theorem, in O(n^2 log n). It has no detail finer than the detector's.
  automatic,  ///< `faster_kind`.
};

/// Joseph's or the Fourier pair. It goes by the geometry alone, so the choice is the same on every machine.
Kind faster_kind(const Geometry& geometry);

std::unique_ptr<Projector> make_projector(Geometry geometry, Kind kind = Kind::joseph);

}  // namespace resqtomo::projectors
