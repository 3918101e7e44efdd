#include "views/curves.hpp"

#include "resqtomo/datasets/text.hpp"
#include "session/labels.hpp"
#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

/// A long run is thinned to about as many points as a plot has pixels across, which keeps drawing quick.
/// Its first steps are all drawn, because most of the change is there.
constexpr std::size_t kPointsPerCurve = 200;
constexpr std::size_t kFirstStepsDrawn = 50;

}  // namespace

QList<QPointF> points_of(const History::Run& run,
                         const std::function<double(const solver::IterationSummary&)>& value) {
  QList<QPointF> points;
  for (std::size_t i = 0; i < run.size(); ++i) {
    if (i < kFirstStepsDrawn || i % (1 + run.size() / kPointsPerCurve) == 0 || i + 1 == run.size())
      points.emplace_back(static_cast<double>(run[i].iteration), value(run[i]));
  }
  return points;
}

Plot* make_progress_plot(const QString& name) {
  auto* plot = new Plot(name, Plot::tr("Convergence (it stops at 1)"), Plot::tr("iteration"), true);
  plot->setToolTip(Plot::tr(
      "<p>A solve ends when this has fallen to 1. It is the KKT residual over its tolerance, or, if that "
      "is greater, the recent change of the cost over the change that counts as settled.</p>"));
  return plot;
}

Plot::Curve goal_under(const std::vector<Plot::Curve>& runs) {
  double last = 0;
  for (const Plot::Curve& run : runs) last = std::max(last, run.points.empty() ? 0 : run.points.back().x());
  return {{{0, 1}, {last, 1}}, kUpperColour, Plot::tr("goal"), Qt::DashLine};
}

void show_line(Plot& plot, std::vector<Plot::Curve> curves, double pixels,
               std::optional<double> pixel_size_m) {
  QString length = Plot::tr("%1 pixels").arg(pixels, 0, 'f', 1);
  QString unit = Plot::tr("pixels");
  double per_pixel = 1;
  if (pixel_size_m) {
    length = length_text(pixels * *pixel_size_m);
    // The axis counts in tens, so its unit is that of a tenth of the line.
    unit = length_text(pixels * *pixel_size_m / 10).section(' ', 1);
    per_pixel = *pixel_size_m / datasets::metres_per(unit.toStdString()).value();
  }
  for (Plot::Curve& curve : curves) {
    for (QPointF& point : curve.points) point.rx() *= per_pixel;
  }
  plot.set_titles(Plot::tr("A line of %1").arg(length), unit);
  plot.show_curves(std::move(curves));
}

}  // namespace resqtomo::gui
