// The quick look of `resqtomo info --check`, and its sheet of pictures.
#include "diagnosis/sample.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/preparation.hpp"
#include "resqtomo/datasets/picture.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kPanel = 384;
constexpr Index kPlotHeight = 160;
constexpr Index kGutter = 8;
constexpr Index kSheetWidth = 3 * kPanel + 4 * kGutter;
constexpr Index kSheetHeight = kPanel + 2 * kPlotHeight + 4 * kGutter;
constexpr float kPaper = 0.35F;

class Sheet {
 public:
  /// Fills a panel of the top row with an image, stretched to a square.
  void show(Index panel, std::span<const float> image, Index columns) {
    const auto [black, white] = datasets::automatic_window(image);
    const Index rows = std::ssize(image) / columns;
    for (Index y = 0; y < kPanel; ++y) {
      for (Index x = 0; x < kPanel; ++x) {
        const float value = image[y * rows / kPanel * columns + x * columns / kPanel];
        at(kGutter + y, kGutter + panel * (kPanel + kGutter) + x) =
            white > black ? std::clamp((value - black) / (white - black), 0.0F, 1.0F) : 0;
      }
    }
  }

  /// A dashed line through the first panel. Its ends are shares of the panel's width.
  void mark_axis(double top, double bottom) {
    constexpr Index kDash = 8;
    for (Index y = 0; y < kPanel; ++y) {
      const double share = std::lerp(top, bottom, static_cast<double>(y) / kPanel);
      at(kGutter + y, kGutter + std::clamp<Index>(std::lround(share * kPanel), 0, kPanel - 1)) =
          y / kDash % 2 == 0 ? 1 : 0;
    }
  }

  /// Draws curves by view in one of the two plots, the first in white and the second in grey, with a line at
  /// zero.
  void plot(Index place, const std::vector<std::vector<double>>& curves, double least, double most) {
    const Index top = kPanel + 2 * kGutter + place * (kPlotHeight + kGutter);
    const Index width = kSheetWidth - 2 * kGutter;
    const auto height_of = [&](double value) {
      return top + std::lround((most - value) / (most - least) * (kPlotHeight - 1));
    };
    for (Index y = top; y < top + kPlotHeight; ++y)
      std::fill_n(&at(y, kGutter), width, y == height_of(0) ? kPaper : 0);
    float shade = 1;
    for (const std::vector<double>& curve : curves) {
      for (Index x = 0, views = std::ssize(curve); x < width && views > 0; ++x) {
        // Each column spans all the views that fall in it, so that no single one is hidden.
        const Index first = std::max<Index>(0, x - 1) * views / width;
        const auto [low, high] =
            std::ranges::minmax(std::span(curve).subspan(first, x * views / width - first + 1));
        for (Index y = height_of(high); y <= height_of(low); ++y) at(y, kGutter + x) = shade;
      }
      shade *= 0.6F;
    }
  }

  std::vector<float> take() { return std::move(pixels_); }

 private:
  float& at(Index y, Index x) { return pixels_[y * kSheetWidth + x]; }

  std::vector<float> pixels_ = std::vector<float>(kSheetWidth * kSheetHeight, kPaper);
};

/// The first chosen view, as line integrals.
Sinogram first_projection(const Input& input) {
  const Sample frames = sample_frames(input, 1, 4 * kPanel * kPanel);
  const Input small = frames.read_as(input.kind(), {});
  Sinogram projection{.views = small.rows(), .columns = small.columns()};
  for (Index row = 0; row < small.rows(); ++row)
    std::ranges::copy(small.read_moved_back(row).values, std::back_inserter(projection.values));
  return projection;
}

}  // namespace

Check check_scan(Preparation& preparation, Watcher& watcher) {
  const Plan plan = preparation.outline(watcher);
  const Index row = preparation.survey(watcher).deepest_row();
  const Input input = preparation.diagnosed(watcher);
  const Sinogram sinogram = input.read(row);
  const ViewFits fit = fit_views(plan, row, sinogram);
  Check check{.center = plan.axis.center,
              .tilt_degrees = plan.axis.tilt_degrees,
              .unexplained = fit.unexplained,
              .view_misfits = fit.misfits,
              .warnings = plan.notes.warnings(),
              .sheet_width = kSheetWidth,
              .row = row};

  Sheet sheet;
  const Sinogram projection = first_projection(input);
  sheet.show(0, projection.values, projection.columns);
  const auto share = [&](double center) { return (center + 0.5) / static_cast<double>(plan.columns); };
  sheet.mark_axis(share(plan.centers.front()), share(plan.centers.back()));
  sheet.show(1, moved_back(sinogram, plan.shifts).values, sinogram.columns);
  sheet.show(2, fit.image, fit.image_width);
  sheet.plot(0, {check.view_misfits}, 0, std::max(2.0, std::ranges::max(check.view_misfits)));
  // Views that were not aligned show how far each is from the quick image.
  const Alignment& alignment = input.reading().alignment;
  const std::vector shifts = alignment.empty() ? std::vector<std::vector<double>>{fit.shifts}
                                               : std::vector{alignment.across, alignment.along};
  double reach = 1;
  for (const std::vector<double>& curve : shifts)
    reach = std::max({reach, std::ranges::max(curve), -std::ranges::min(curve)});
  sheet.plot(1, shifts, -reach, reach);
  check.sheet = sheet.take();
  return check;
}

}  // namespace resqtomo::app
