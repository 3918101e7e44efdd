#include "session/regions.hpp"

#include <QTemporaryDir>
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
  if (region.isEmpty() || std::ranges::count(regions_, region) > 0) return;
  if (regions_.size() == kMostRegions) regions_.erase(regions_.begin());
  regions_.push_back(region);
  measure();
}

void Regions::remove(std::size_t index) {
  if (index < regions_.size()) regions_.erase(regions_.begin() + static_cast<std::ptrdiff_t>(index));
  Q_EMIT changed();
}

void Regions::assign(std::vector<QRect> regions) {
  regions_ = std::move(regions);
  drawn_on_.reset();
  measure();
}

const app::RegionMean* Regions::mean_of(const QRect& region) const {
  const std::string wanted = region_of(region).text();
  const auto found =
      std::ranges::find_if(means_, [&](const app::RegionMean& one) { return one.region.text() == wanted; });
  return found != means_.end() ? &*found : nullptr;
}

/// A region marks a part of the sample, and no longer does so in an image of another geometry.
void Regions::follow_preview(const Preview& preview) {
  const app::Plan& plan = preview.plan;
  const std::tuple now(plan.size, plan.bin, plan.rotation_degrees);
  const bool has_moved = std::exchange(drawn_on_, now).value_or(now) != now;
  const QRect image(0, 0, static_cast<int>(plan.size), static_cast<int>(plan.size));
  if (std::erase_if(regions_, [&](const QRect& region) { return has_moved || !image.contains(region); }) > 0)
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
  if (regions_.empty() || !can_assess()) {
    tell(regions_.empty() ? QString() : tr("Error bars come with a converged result. Press Run."), false);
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
  std::ranges::transform(regions_, std::back_inserter(regions), region_of);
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
