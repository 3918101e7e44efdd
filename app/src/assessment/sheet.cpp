// An assessment as one picture: images above, curves below them, and then the figures.
#include <fmt/format.h>

#include "assessment/figures.hpp"
#include "drawing/chart.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kAssessedPanel = 384;
constexpr std::size_t kMostRegionsShown = 12;
constexpr Index kPanelsAcross = 4;
constexpr Index kCellWidth = kAssessedPanel + Chart::kLeftMargin + Chart::kRightMargin;
constexpr Index kCellHeight = kAssessedPanel + Chart::kTopMargin + Chart::kBottomMargin;

Box panel_at(Index place) {
  return {place % kPanelsAcross * kCellWidth + Chart::kLeftMargin,
          place / kPanelsAcross * kCellHeight + Chart::kTopMargin, kAssessedPanel, kAssessedPanel};
}

Chart show_image(Canvas& canvas, Index place, const std::string& title, const Plan& plan,
                 std::span<const float> image, datasets::Window window) {
  const double end = static_cast<double>(plan.size) - 0.5;
  const std::string unit =
      plan.pixel_size_m ? fmt::format("pixels of {:.4g} um", *plan.pixel_size_m * 1e6) : "pixels";
  Chart chart(canvas, panel_at(place), title, {"x (" + unit + ")", -0.5, end},
              {"y (" + unit + ")", end, -0.5});
  chart.image(image, plan.size, window, plan.units());
  return chart;
}

void show_images(Canvas& canvas, const Assessment& assessment) {
  const Plan& plan = assessment.report.plan;
  const datasets::Window window = datasets::automatic_window(assessment.image);
  std::vector<std::array<Point, 2>> rectangles;
  for (const RegionMean& one : assessment.regions) {
    const auto [columns, rows] = one.region;
    const auto edge = [](Index pixel) { return static_cast<double>(pixel) - 0.5; };
    rectangles.push_back({Point{edge(columns.first), edge(rows.first)},
                          Point{edge(columns.first + columns.count), edge(rows.first + rows.count)}});
  }
  rectangles.resize(std::min(rectangles.size(), kMostRegionsShown));
  show_image(canvas, 0, "The image, with its regions", plan, assessment.image, window).outlines(rectangles);
  show_image(canvas, 1, "Back-projection", plan, assessment.fbp, window);
  show_image(canvas, 2, "Each pixel's standard deviation", plan, assessment.sd,
             {0, datasets::automatic_window(assessment.sd).white});
  const float quarter = (window.white - window.black) / 4;
  show_image(canvas, 3, "Unexplained: what the image lacks", plan, assessment.unexplained,
             {-quarter, quarter});
  show_image(canvas, 4, "With inserted pores and cracks", plan, assessment.with_insertions, window);
}

void plot_recovery(Canvas& canvas, Index place, const std::vector<Recovery>& recovery, Shape shape) {
  double widest = 4;
  for (const Recovery& one : recovery) widest = std::max(widest, one.shape == shape ? one.diameter : 0);
  const bool pores = shape == Shape::pore;
  Chart chart(canvas, panel_at(place),
              pores ? "Pores; filled marks stand out" : "Cracks; filled marks stand out",
              {pores ? "Diameter (pixels)" : "Width (pixels)", 0, 1.05 * widest},
              {"Share of the contrast that comes back", -0.1, 1.2});
  Pen pen;
  for (const double contrast : contrasts_of(recovery)) {
    std::vector<Point> points;
    std::vector<Point> of_fbp;
    for (const Recovery& one : recovery) {
      if (one.shape != shape || one.relative_contrast != contrast) continue;
      chart.mark(points.emplace_back(Point{one.diameter, one.share}), pen.shade, one.stands_out());
      of_fbp.push_back({one.diameter, one.fbp_share});
    }
    if (pen.shade == 0) chart.curve(of_fbp, {.dash = 4}, "Back-projection");
    chart.curve(points, pen, fmt::format("{:.0f}% contrast", 100 * contrast));
    pen.shade += 0.35F;
  }
}

void plot_ring_correlation(Canvas& canvas, Index place, const Assessment& assessment) {
  Chart chart(canvas, panel_at(place), "Fourier ring correlation", {"Frequency (cycles per pixel)", 0, 0.5},
              {"Correlation of the even and the odd views", -0.4, 1.05});
  const auto along = [&](const std::vector<double>& values) {
    std::vector<Point> points;
    for (std::size_t i = 0; i < values.size(); ++i)
      points.push_back({assessment.frc.frequencies[i], values[i]});
    return points;
  };
  chart.curve(along(assessment.frc.threshold), {.shade = 0.6F}, "Half a bit");
  chart.curve(along(assessment.fbp_frc.correlation), {.dash = 4}, "Back-projection");
  chart.curve(along(assessment.frc.correlation), {}, "The image");
}

}  // namespace

void write_sheet(const Assessment& assessment, const std::filesystem::path& path) {
  constexpr Index kWidth = kPanelsAcross * kCellWidth;
  std::vector<std::string> paragraphs = summary_of(assessment, kMostRegionsShown);
  for (const Note& warning : assessment.report.notes().warnings())
    paragraphs.push_back("Warning: " + warning.text.text());
  paragraphs.push_back(methods_text(assessment.report));
  std::vector<std::string> lines;
  for (const std::string& paragraph : paragraphs)
    std::ranges::move(wrapped(paragraph, kWidth - 2 * Chart::kLeftMargin), std::back_inserter(lines));

  Canvas canvas(kWidth, 2 * kCellHeight + (std::ssize(lines) + 2) * kLineHeight);
  show_images(canvas, assessment);
  plot_recovery(canvas, 5, assessment.recovery, Shape::pore);
  plot_recovery(canvas, 6, assessment.recovery, Shape::crack);
  plot_ring_correlation(canvas, 7, assessment);
  for (Index i = 0; i < std::ssize(lines); ++i)
    canvas.text({Chart::kLeftMargin, static_cast<double>(2 * kCellHeight + (i + 1) * kLineHeight)}, lines[i]);
  datasets::write_png(path, canvas.pixels(), kWidth, {});
}

}  // namespace resqtomo::app
