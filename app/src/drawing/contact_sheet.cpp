#include "resqtomo/app/contact_sheet.hpp"

#include <cmath>

#include "drawing/canvas.hpp"

namespace resqtomo::app {

void write_contact_sheet(const std::filesystem::path& path, const std::vector<std::vector<float>>& images,
                         Index size, const std::vector<std::string>& labels) {
  // Large images are seen shrunk, so their labels grow with them.
  constexpr Index kLabelledWidth = 256;
  const Index zoom = std::max<Index>(1, size / kLabelledWidth);
  const Index band = zoom * kLineHeight;
  const auto across = static_cast<Index>(std::ceil(std::sqrt(images.size())));
  const Index down = (std::ssize(images) + across - 1) / across;
  const datasets::Window window = datasets::automatic_window(images[images.size() / 2]);
  Canvas sheet(across * size, down * (band + size));
  for (Index i = 0; i < std::ssize(images); ++i) {
    const Index left = i % across * size;
    const Index top = i / across * (band + size);
    const Index width = size / zoom;
    Canvas label(width, kLineHeight);
    label.text({static_cast<double>(width) / 2, kLineHeight / 2.0}, labels.at(i), kAtMiddle);
    sheet.image({left, top, size, band}, label.pixels(), width, {});
    sheet.image({left, top + band, size, size}, images[i], size, window);
  }
  datasets::write_png(path, sheet.pixels(), across * size, {});
}

}  // namespace resqtomo::app
