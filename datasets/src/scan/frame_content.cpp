#include "scan/frame_content.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace resqtomo::datasets {
namespace {

/// So many frames are looked at, each in a band of at most so many rows around its middle.
constexpr Index kGlimpsedFrames = 4;
constexpr Index kGlimpsedRows = 8;

/// Changes are measured in this many blocks across the detector. They are a sample's above this share of the
/// intensity, and this many times their noise.
constexpr Index kChangeBlocks = 16;
constexpr double kLeastChange = 0.015;
constexpr double kChangeSigmas = 4;

/// Floats that stay below the first value are no counts, if frames beside them exceed the second.
constexpr double kLargestNormalised = 10;
constexpr double kLeastCounts = 50;

/// Flats may have had a shorter exposure than the views, but not by this much. Darks may have drifted.
constexpr double kDimmestFlats = 0.03;
constexpr double kBrightestDarks = 1.5;

/// The mean of the band, for each frame that is looked at.
std::vector<std::vector<double>> glimpse(const FrameStack& stack) {
  const auto [frames, rows, columns] = stack.shape();
  const Index count = std::min(frames, kGlimpsedFrames);
  const Index height = std::min(rows, kGlimpsedRows);
  std::vector<std::vector<double>> lines;
  for (Index i = 0; i < count; ++i) {
    const std::vector<float> band = stack.read({i * frames / count, 1}, {(rows - height) / 2, height});
    std::vector<double>& line = lines.emplace_back(columns);
    for (Index at = 0; at < std::ssize(band); ++at)
      line[at % columns] += std::isfinite(band[at]) ? band[at] / static_cast<double>(height) : 0;
  }
  return lines;
}

double value_at_share(std::vector<double> values, double share) {
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

/// The level below which this share of the columns lie, in the brightest frame.
double brightness(const FrameStack& stack, double share) {
  double most = -HUGE_VAL;
  for (const std::vector<double>& line : glimpse(stack)) most = std::max(most, value_at_share(line, share));
  return most;
}

/// The RMS by which the ratio of two frames varies across the detector, or 0 if noise explains that.
double change_between(const std::vector<double>& one, const std::vector<double>& other) {
  const Index width = std::ssize(one) / kChangeBlocks;
  if (width < 2) return 0;
  std::vector<double> ratios;
  for (std::size_t t = 0; t < one.size(); ++t)
    ratios.push_back(one[t] > 0 && other[t] > 0 ? std::log(one[t] / other[t]) : 0);
  std::vector<double> steps;
  for (std::size_t t = 1; t < ratios.size(); ++t) steps.push_back(std::abs(ratios[t] - ratios[t - 1]));
  const double usual = value_at_share(ratios, 0.5);
  double squares = 0;
  for (Index block = 0; block < kChangeBlocks; ++block) {
    const auto first = ratios.begin() + block * width;
    squares += std::pow(value_at_share({first, first + width}, 0.5) - usual, 2);
  }
  const double change = std::sqrt(squares / kChangeBlocks);
  // The smaller steps owe least to the sample. Their first quartile is 0.45 of the noise.
  const double noise = value_at_share(steps, 0.25) / 0.45;
  return change > kChangeSigmas * noise / std::sqrt(width) ? change : 0;
}

/// One bad frame, or a drift between two sets of flats, leaves one pair alike.
double least_change(const FrameStack& stack) {
  const std::vector<std::vector<double>> lines = glimpse(stack);
  double least = std::ssize(lines) < kGlimpsedFrames ? 0 : HUGE_VAL;
  for (std::size_t i = 1; i < lines.size(); ++i)
    least = std::min(least, change_between(lines[i - 1], lines[i]));
  return least;
}

}  // namespace

bool changes_like_views(const FrameStack& frames) { return least_change(frames) > kLeastChange; }

bool is_normalised_beside(const FrameStack& views, const FrameStack& references) {
  return !views.info().integer_limit && brightness(views, 0.9) < kLargestNormalised &&
         brightness(references, 0.5) > kLeastCounts;
}

const char* misfit_of(const FrameStack& references, Reference kind, const FrameStack& views) {
  if (references.shape().rows != views.shape().rows || references.shape().columns != views.shape().columns)
    return "have another size than the views";
  if (kind == Reference::darks) {
    const double level = brightness(views, 0.9);
    return level > 0 && brightness(references, 0.5) > kBrightestDarks * level ? "are brighter than the views"
                                                                              : nullptr;
  }
  if (brightness(references, 0.9) < kDimmestFlats * brightness(views, 0.9))
    return "are far darker than the views";
  // A beam that wanders changes true flats too. But they are few, and a sample adds to that change in the
  // views.
  const double change = 2 * references.shape().frames > views.shape().frames ? least_change(references) : 0;
  return change > kLeastChange && change > least_change(views) / 2 ? "change from frame to frame as views do"
                                                                   : nullptr;
}

}  // namespace resqtomo::datasets
