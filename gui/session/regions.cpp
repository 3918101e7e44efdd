#include "session/regions.hpp"

#include <QTemporaryDir>
#include <QTransform>
#include <cmath>

namespace resqtomo::gui {
namespace {

app::Region region_of(const QRect& box) { return {{box.left(), box.width()}, {box.top(), box.height()}}; }

Regions::Sheet sheet_of(const app::Assessment& assessment) {
  const QTemporaryDir folder;
  app::write_sheet(assessment, folder.filePath("sheet.png").toStdString());
  QStringList lines;
  for (const std::string& line : app::summary_of(assessment)) lines << QString::fromStdString(line);
  return {QImage(folder.filePath("sheet.png")), lines.join('\n')};
}

}  // namespace

QString with_error(double mean, double error) {
  if (!(error > 0)) return QString::number(mean, 'g', 4);
  const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(error))));
  return QString("%1 \u00B1 %2").arg(mean, 0, 'f', decimals).arg(error, 0, 'f', decimals);
}

Regions::Regions(const SliceRun& slice, const Results& results) : slice_(slice), results_(results) {
  connect(&slice, &SliceRun::previewed, this, &Regions::follow_preview);
  connect(&slice, &SliceRun::state_changed, this, &Regions::follow_result);
  connect(&worker_, &Worker::failed, this,
          [this](const Error& error) { tell(tr("No error bar: %1").arg(error.message), false); });
}

void Regions::add(const QRect& region) {
  if (region.isEmpty() || std::ranges::count(all(), region) > 0) return;
  if (drawn_.size() == kMostRegions) drawn_.erase(drawn_.begin());
  drawn_.push_back({region, grid_});
  measure();
}

void Regions::remove(const QRect& region) {
  std::erase_if(drawn_, [&](const DrawnRegion& one) { return place_of(one) == region; });
  Q_EMIT changed();
}

void Regions::assign(std::vector<DrawnRegion> regions) {
  grid_.reset();
  drawn_ = std::move(regions);
  measure();
}

std::optional<QRect> Regions::place_of(const DrawnRegion& region) const {
  if (!grid_ || !region.on) return region.box;
  const auto middle = [](const ImageGrid& grid) {
    return QPointF(0.5, 0.5) * static_cast<double>(grid.size);
  };
  const double scale = static_cast<double>(region.on->bin) / static_cast<double>(grid_->bin);
  const QTransform turn = QTransform().rotate(region.on->rotation_degrees - grid_->rotation_degrees);
  const QPointF centre = middle(*grid_) + scale * turn.map(QRectF(region.box).center() - middle(*region.on));
  const QSize size = (scale * region.box.size()).expandedTo({1, 1});
  const QRect box((centre - QPointF(size.width(), size.height()) / 2).toPoint(), size);
  const auto side = static_cast<int>(grid_->size);
  return QRect(0, 0, side, side).contains(box) ? std::optional(box) : std::nullopt;
}

std::vector<QRect> Regions::all() const {
  std::vector<QRect> boxes;
  for (const DrawnRegion& region : drawn_) {
    if (const std::optional<QRect> box = place_of(region)) boxes.push_back(*box);
  }
  return boxes;
}

const app::RegionMean* Regions::mean_of(const QRect& region) const {
  const std::string wanted = region_of(region).text();
  const auto found =
      std::ranges::find_if(means_, [&](const app::RegionMean& one) { return one.region.text() == wanted; });
  return found != means_.end() ? &*found : nullptr;
}

void Regions::follow_preview(const Preview& preview) {
  const ImageGrid now{preview.plan.size, preview.plan.bin, preview.plan.rotation_degrees};
  if (std::exchange(grid_, now) == now) return;
  for (DrawnRegion& region : drawn_) region.on = region.on.value_or(now);
  Q_EMIT moved();
  Q_EMIT changed();
}

void Regions::follow_result() {
  const Result* shown = results_.find(slice_.result());
  const bool is_solved =
      shown != nullptr && shown->summary.solver.stop_reason == solver::StopReason::converged;
  if (const QString id = is_solved ? shown->id : QString(); std::exchange(result_, id) == id) return;
  worker_.supersede();
  assessor_ = std::make_shared<std::optional<app::Assessor>>();
  means_.clear();
  measure();
}

void Regions::measure() {
  if (all().empty() || !can_assess()) {
    tell(all().empty() ? QString() : tr("Error bars come with a converged result. Press Run."), false);
    return;
  }
  start(tr("Measuring the noise..."), [this](app::Assessor& assessor, const std::vector<app::Region>& regions,
                                             app::Watcher& watcher, const Worker::Ticket& ticket) {
    ticket.send([this, means = assessor.measure(regions, watcher)] {
      means_ = means;
      Q_EMIT changed();
    });
  });
}

void Regions::assess() {
  if (!can_assess()) return;
  start(tr("Measuring the noise and the resolution..."),
        [this](app::Assessor& assessor, const std::vector<app::Region>& regions, app::Watcher& watcher,
               const Worker::Ticket& ticket) {
          const app::Assessment assessment = assessor.assess(regions, watcher);
          ticket.send([this, means = assessment.regions, sheet = sheet_of(assessment)] {
            means_ = means;
            Q_EMIT assessed(sheet);
          });
        });
}

void Regions::stop() {
  worker_.supersede();
  if (measuring_) tell(tr("The measuring was stopped."), false);
}

void Regions::start(const QString& activity, Job job) {
  std::vector<app::Region> regions;
  std::ranges::transform(all(), std::back_inserter(regions), region_of);
  tell(activity, true);
  // The job that runs is let finish, since the next needs its draws of noise.
  worker_.drop_waiting();
  worker_.append([this, preview = slice_.preview().value(), assessor = assessor_, regions,
                  job = std::move(job)](const Worker::Ticket& ticket) {
    PollingWatcher watcher(ticket.poll());
    if (!*assessor) {
      Planner planner = *preview.planner;
      planner.plan(app::for_assessment(preview.settings), preview.member(), Planner::Depth::tuned, watcher);
      assessor->emplace(planner.preparation(), preview.row, watcher);
    }
    job(**assessor, regions, watcher, ticket);
    if (!ticket.has_successor()) ticket.send([this] { tell({}, false); });
  });
}

void Regions::tell(const QString& status, bool measuring) {
  status_ = status;
  measuring_ = measuring;
  Q_EMIT changed();
}

}  // namespace resqtomo::gui
