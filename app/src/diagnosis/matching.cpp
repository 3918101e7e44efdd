#include "diagnosis/matching.hpp"

#include "input/aligned_views.hpp"

namespace resqtomo::app {
namespace {

/// The reach of the blur, and so about the number of samples that share their noise.
constexpr Index kEdgeBlur = 4;

constexpr int kMatchingSteps = 5;

/// The correlation at a whole shift, over the samples that both lines have. It is scaled by the whole
/// reference, so that a short overlap cannot win by chance.
double likeness_at(const Profile& line, const Profile& reference, Index shift) {
  double products = 0;
  double line_squares = 0;
  double reference_squares = 0;
  for (Index t = 0; t < std::ssize(reference); ++t) {
    if (!std::isfinite(reference[t])) continue;
    reference_squares += squared(reference[t]);
    if (t + shift < 0 || t + shift >= std::ssize(line) || !std::isfinite(line[t + shift])) continue;
    products += line[t + shift] * reference[t];
    line_squares += squared(line[t + shift]);
  }
  return line_squares * reference_squares > 0 ? products / std::sqrt(line_squares * reference_squares) : 0;
}

}  // namespace

float value_at(const Profile& line, double place) {
  const auto first = static_cast<Index>(std::floor(place)) - 1;
  if (first < 0 || first + 4 > std::ssize(line)) return NAN;
  const std::array taps = cubic_taps(static_cast<float>(place - std::floor(place)));
  return std::inner_product(taps.begin(), taps.end(), line.begin() + first, 0.0F);
}

Profile edges_of(std::span<const float> line) {
  const Profile smooth = convolved(line, bell_taps(kEdgeBlur, kEdgeBlur - 1));
  Profile edges(line.size(), NAN);
  for (Index t = kEdgeBlur; t + kEdgeBlur < std::ssize(line); ++t) edges[t] = smooth[t + 1] - smooth[t - 1];
  return edges;
}

Match match(const Profile& line, const Profile& reference) {
  const Index reach = std::ssize(line) / 3;
  Match best{.likeness = likeness_at(line, reference, 0)};
  for (Index shift = -reach; shift <= reach; ++shift) {
    if (const double likeness = likeness_at(line, reference, shift); likeness > best.likeness)
      best = {.shift = static_cast<double>(shift), .likeness = likeness};
  }
  for (int step = 0; step < kMatchingSteps; ++step) {
    double count = 0;
    double products = 0;
    double slopes = 0;
    double squares = 0;
    for (Index t = 1; t + 1 < std::ssize(reference); ++t) {
      const double slope = (reference[t + 1] - reference[t - 1]) / 2;
      const double error = value_at(line, static_cast<double>(t) + best.shift) - reference[t];
      if (!std::isfinite(slope + error)) continue;
      count += 1;
      products += slope * error;
      slopes += slope * slope;
      squares += error * error;
    }
    if (!(slopes > 0)) return {.error = HUGE_VAL};
    best.shift -= std::clamp(products / slopes, -0.5, 0.5);
    best.error = std::sqrt(kEdgeBlur * squares / count / slopes);
  }
  return best;
}

}  // namespace resqtomo::app
