#include "resqtomo/datasets/picture.hpp"

#include <itkPNGImageIO.h>

#include <algorithm>
#include <cmath>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {

Window automatic_window(std::span<const float> image) {
  constexpr std::size_t kEnoughSamples = 500'000;   // More would move the window by less than the eye sees.
  constexpr std::size_t kSamplesPerClipped = 2000;  // 0.05% at each end: hot pixels, but not a small feature.
  std::vector<float> values;
  // An odd stride does not keep to the same few columns of an image whose width is a power of two.
  const std::size_t stride = (image.size() / kEnoughSamples) | 1U;
  for (std::size_t i = 0; i < image.size(); i += stride) {
    if (std::isfinite(image[i])) values.push_back(image[i]);
  }
  if (values.empty()) return {};
  const auto [least, most] = std::ranges::minmax(values);
  const auto ranked = [&](std::size_t rank) {
    std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
    return values[rank];
  };
  const std::size_t tail = values.size() / kSamplesPerClipped;
  const Window window{ranked(tail), ranked(values.size() - 1 - tail)};
  if (window.white > window.black) return window;
  return {least, most > least ? most : least + 1};
}

void write_png(const std::filesystem::path& path, std::span<const float> image, Index columns,
               Window window) {
  std::vector<unsigned char> grey(image.size());
  std::ranges::transform(image, grey.begin(), [&](float value) {
    const float level = 255 * (value - window.black) / (window.white - window.black);
    return static_cast<unsigned char>(level > 0 ? std::lround(std::min(level, 255.0F)) : 0);
  });
  const auto io = itk::PNGImageIO::New();
  io->SetNumberOfDimensions(2);
  io->SetDimensions(0, columns);
  io->SetDimensions(1, std::ssize(image) / columns);
  io->SetSpacing(0, 1);
  io->SetSpacing(1, 1);
  io->SetPixelType(itk::IOPixelEnum::SCALAR);
  io->SetComponentType(itk::IOComponentEnum::UCHAR);
  io->SetFileName(path.string());
  try {
    io->Write(grey.data());
  } catch (const itk::ExceptionObject&) {
    throw OutputError("cannot write the picture in {}; check that the disk has room",
                      path.parent_path().string());
  }
}

}  // namespace resqtomo::datasets
