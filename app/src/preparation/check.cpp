// The quick look of `resqtomo info --check`, and its sheet of pictures.
#include <fmt/format.h>

#include "diagnosis/sample.hpp"
#include "drawing/chart.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/preparation.hpp"
#include "resqtomo/datasets/picture.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kPanel = 384;
constexpr Index kPlotHeight = 160;
constexpr Index kMarginsAcross = Chart::kLeftMargin + Chart::kRightMargin;
constexpr Index kMarginsDown = Chart::kTopMargin + Chart::kBottomMargin;
constexpr Index kSheetWidth = 3 * (kPanel + kMarginsAcross);
constexpr Index kSheetHeight = kPanel + 2 * kPlotHeight + 3 * kMarginsDown;

/// A panel of the top row, with an image stretched to a square.
Chart show_panel(Canvas& canvas, Index place, const std::string& title, ChartAxis x, ChartAxis y,
                 std::span<const float> image, Index columns, const std::string& unit) {
  Chart chart(canvas,
              {place * (kPanel + kMarginsAcross) + Chart::kLeftMargin, Chart::kTopMargin, kPanel, kPanel},
              title, std::move(x), std::move(y));
  chart.image(image, columns, datasets::automatic_window(image), unit);
  return chart;
}

using NamedCurves = std::vector<std::pair<std::string, std::vector<double>>>;

/// One of the two plots below, by the views' numbers in the file. The first curve is black, and the second
/// grey.
void plot_by_view(Canvas& canvas, Index place, const std::string& title, ChartAxis y,
                  const std::vector<Index>& views, const NamedCurves& curves) {
  const auto [first, last] = std::ranges::minmax(views);
  Chart chart(
      canvas,
      {Chart::kLeftMargin, kPanel + kMarginsDown + place * (kPlotHeight + kMarginsDown) + Chart::kTopMargin,
       kSheetWidth - kMarginsAcross, kPlotHeight},
      title,
      {"View, by its number in the file", static_cast<double>(first) - 0.5, static_cast<double>(last) + 0.5},
      std::move(y));
  Pen pen{.width = 1.4};
  for (const auto& [name, values] : curves) {
    std::vector<Point> points;
    for (std::size_t i = 0; i < std::min(values.size(), views.size()); ++i)
      points.push_back({static_cast<double>(views[i]), values[i]});
    std::ranges::sort(points, {}, &Point::x);
    chart.curve(std::move(points), pen, name);
    pen.shade += 0.55F;
  }
}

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

  Canvas canvas(kSheetWidth, kSheetHeight);
  const auto column = [&](double own) { return plan.first_column + own * static_cast<double>(plan.bin); };
  const ChartAxis columns{"Detector column", column(-0.5), column(static_cast<double>(plan.columns) - 0.5)};
  const ChartAxis rows{"Slice", static_cast<double>(plan.rows) - 0.5, -0.5};
  const Sinogram projection = first_projection(input);
  Chart first = show_panel(canvas, 0, "The first view, with the axis", columns, rows, projection.values,
                           projection.columns, "Line integral");
  const std::vector<Point> axis{{column(plan.centers.front()), rows.to},
                                {column(plan.centers.back()), rows.from}};
  first.curve(axis, {.shade = 0});
  first.curve(axis, {.shade = 1, .dash = 8});
  show_panel(canvas, 1, fmt::format("The sinogram of slice {}", row), columns,
             {"View, among those chosen", static_cast<double>(sinogram.views) - 0.5, -0.5},
             moved_back(sinogram, plan.shifts).values, sinogram.columns, "Line integral");
  const double end = static_cast<double>(fit.image_width) - 0.5;
  show_panel(canvas, 2, "Its coarse reconstruction", {"x (its own pixels)", -0.5, end},
             {"y (its own pixels)", end, -0.5}, fit.image, fit.image_width, "Attenuation per pixel");
  plot_by_view(canvas, 0, "The residual of each view",
               {"Residual / median", 0, std::max(2.0, 1.05 * std::ranges::max(check.view_misfits))},
               input.chosen_views(), {{"", check.view_misfits}});
  // Views that were not aligned show how far each is from the coarse reconstruction.
  const Alignment& alignment = input.reading().alignment;
  const NamedCurves shifts =
      alignment.empty() ? NamedCurves{{"Across the axis", fit.shifts}}
                        : NamedCurves{{"Across the axis", alignment.across}, {"Along it", alignment.along}};
  double reach = 1;
  for (const auto& [name, curve] : shifts)
    reach = std::max({reach, std::ranges::max(curve), -std::ranges::min(curve)});
  plot_by_view(
      canvas, 1,
      alignment.empty() ? "The shift that would fit each view best" : "The shifts that align the views",
      {"Shift (pixels)", -reach, reach},
      alignment.empty() ? input.chosen_views() : in_order(std::ssize(alignment.across)), shifts);
  check.sheet = canvas.pixels();
  return check;
}

}  // namespace resqtomo::app
