#include "views/rendering.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

/// The entries of a colour map's table: as many as a screen has levels of grey.
constexpr int kLevels = 256;

/// Where a pixel of the screen spans more pixels of the frame than this, it shows the mean of four. A single
/// sample would make the image look noisier than it is.
constexpr double kAveragedFrom = 1.5;

/// The change of units rounds a value and its bound apart by up to a few units of a float's last place.
constexpr float kUnitRounding = 3e-7F;

/// How much of a bound's colour a pixel on it takes. The lower is fainter, since it covers all the
/// background.
constexpr double kLowerTint = 0.6;
constexpr double kUpperTint = 0.85;

struct ColourMap {
  const char* name;
  std::vector<QRgb> stops;  // Evenly spaced, and rising in lightness.
};

const std::array<ColourMap, 4> kColourMaps{{{"Grey", {0x000000, 0xFFFFFF}},
                                            {"Inverted", {0xFFFFFF, 0x000000}},
                                            {"Ocean", {0x0B0A30, 0x27508C, 0x1F978B, 0x7FCF5A, 0xFAF3A0}},
                                            {"Ember", {0x000000, 0x551070, 0xBB3754, 0xF78E1E, 0xFFFDB8}}}};

QRgb mix(QRgb a, QRgb b, double share) {
  const auto channel = [&](int (*of)(QRgb)) { return qRound(of(a) + share * (of(b) - of(a))); };
  return qRgb(channel(qRed), channel(qGreen), channel(qBlue));
}

std::array<QRgb, kLevels> colours_of(int index) {
  const std::vector<QRgb>& stops = kColourMaps.at(index).stops;
  std::array<QRgb, kLevels> table{};
  for (std::size_t i = 0; i < table.size(); ++i) {
    const double place = static_cast<double>(i * (stops.size() - 1)) / (kLevels - 1);
    const std::size_t below = std::min(static_cast<std::size_t>(place), stops.size() - 2);
    table[i] = mix(stops[below], stops[below + 1], place - static_cast<double>(below));
  }
  return table;
}

}  // namespace

QStringList colour_map_names() {
  QStringList names;
  for (const ColourMap& map : kColourMaps) names << map.name;
  return names;
}

QImage render(const Frame& frame, const Shading& shading, QSize size, const QTransform& to_frame) {
  QImage image(size, QImage::Format_ARGB32_Premultiplied);
  image.fill(Qt::transparent);
  const std::array<QRgb, kLevels> colours = colours_of(shading.colour_map);
  const float gain = kLevels / (shading.window.white - shading.window.black);
  const bool marked = size_of(shading.lower) == size_of(frame);
  const bool blended = size_of(shading.second) == size_of(frame);
  const bool reduced = to_frame.m11() > kAveragedFrom && to_frame.m22() > kAveragedFrom;
  const auto shown = [&](const Frame& source, Index column, Index row) {
    if (!reduced || row == 0 || column == 0) return source.at(column, row);
    return (source.at(column, row) + source.at(column - 1, row) + source.at(column, row - 1) +
            source.at(column - 1, row - 1)) /
           4;
  };
  const auto level_of = [&](float value) {
    const float level = gain * (value - shading.window.black);
    return level > 0 ? static_cast<int>(std::min(level, kLevels - 1.0F)) : 0;
  };
  std::vector<Index> columns(size.width());
  for (int x = 0; x < size.width(); ++x)
    columns[x] = static_cast<Index>(std::floor(to_frame.m11() * (x + 0.5) + to_frame.dx()));

  for (int y = 0; y < size.height(); ++y) {
    const auto row = static_cast<Index>(std::floor(to_frame.m22() * (y + 0.5) + to_frame.dy()));
    auto* line = reinterpret_cast<QRgb*>(image.scanLine(y));
    for (int x = 0; x < size.width(); ++x) {
      const Index column = columns[x];
      if (!frame.contains(column, row)) continue;
      const bool wiped =
          blended && shading.blend == Blend::wipe && static_cast<double>(column) >= shading.wipe_column;
      const float mean = shown(wiped ? shading.second : frame, column, row);
      if (std::isnan(mean)) continue;
      const int level = level_of(mean);
      line[x] = colours[level];
      if (blended && shading.blend == Blend::overlay) {
        const float other = shown(shading.second, column, row);
        line[x] = qRgb(level, std::isnan(other) ? level : level_of(other), level);
      }
      if (!marked || shading.lower.at(column, row) == shading.upper.at(column, row)) continue;
      const float value = frame.at(column, row);
      const float rounding = kUnitRounding * std::abs(value);
      if (value <= shading.lower.at(column, row) + rounding)
        line[x] = mix(line[x], kLowerColour.rgb(), kLowerTint);
      if (value >= shading.upper.at(column, row) - rounding)
        line[x] = mix(line[x], kUpperColour.rgb(), kUpperTint);
    }
  }
  return image;
}

QImage colour_ramp(int colour_map) {
  QImage ramp(kLevels, 1, QImage::Format_RGB32);
  std::ranges::copy(colours_of(colour_map), reinterpret_cast<QRgb*>(ramp.bits()));
  return ramp;
}

}  // namespace resqtomo::gui
