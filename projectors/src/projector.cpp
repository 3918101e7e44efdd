#include "resqtomo/projectors/projector.hpp"

#include <stdexcept>
#include <string>

#include "factories.hpp"

namespace resqtomo::projectors {
namespace {

Index count_slices(const Geometry& geometry, Index image_values, Index sinogram_values) {
  const Index slices = image_values / geometry.pixels();
  if (image_values != slices * geometry.pixels() || sinogram_values != slices * geometry.samples()) {
    throw std::invalid_argument("the image buffer holds " + std::to_string(image_values) +
                                " values and the sinogram buffer " + std::to_string(sinogram_values) +
                                "; each slice needs " + std::to_string(geometry.pixels()) + " and " +
                                std::to_string(geometry.samples()));
  }
  return slices;
}

}  // namespace

void Projector::forward(std::span<const float> images, std::span<float> sinograms) const {
  const Index slices = count_slices(geometry_, std::ssize(images), std::ssize(sinograms));
  for (Index slice = 0; slice < slices; ++slice) {
    forward_slice(&images[slice * geometry_.pixels()], &sinograms[slice * geometry_.samples()]);
  }
}

void Projector::backward(std::span<const float> sinograms, std::span<float> images) const {
  const Index slices = count_slices(geometry_, std::ssize(images), std::ssize(sinograms));
  for (Index slice = 0; slice < slices; ++slice) {
    backward_slice(&sinograms[slice * geometry_.samples()], &images[slice * geometry_.pixels()]);
  }
}

Kind faster_kind(const Geometry& geometry) {
  // Joseph's work for each pixel grows with the views, and that of the FFTs hardly grows at all.
  constexpr Index kEvenViews = 100;
  constexpr Index kLeastSize = 96;
  return geometry.views() >= kEvenViews && geometry.size() >= kLeastSize ? Kind::fourier : Kind::joseph;
}

std::unique_ptr<Projector> make_projector(Geometry geometry, Kind kind) {
  switch (kind == Kind::automatic ? faster_kind(geometry) : kind) {
    case Kind::joseph:
      return make_joseph(std::move(geometry));
    case Kind::reference:
      return make_joseph_reference(std::move(geometry));
    default:
      return make_fourier(std::move(geometry));
  }
}

}  // namespace resqtomo::projectors
