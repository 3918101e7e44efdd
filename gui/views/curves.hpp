// The curves that several plots draw.
#pragma once

#include "session/history.hpp"
#include "views/plot.hpp"

namespace resqtomo::gui {

/// A long run is thinned.
QList<QPointF> points_of(const History::Run& run,
                         const std::function<double(const solver::IterationSummary&)>& value);

/// An empty plot of `over_goal`, and the line in it at which a run ends.
Plot* make_progress_plot(const QString& name);
Plot::Curve goal_under(const std::vector<Plot::Curve>& runs);

/// Shows the values along a line, with its length. The curves run over `pixels`, which are drawn as lengths
/// if their size is known.
void show_line(Plot& plot, std::vector<Plot::Curve> curves, double pixels,
               std::optional<double> pixel_size_m);

}  // namespace resqtomo::gui
