#include "session/volume_browser.hpp"

#include <QDeadlineTimer>
#include <QDir>
#include <numeric>

namespace resqtomo::gui {
namespace {

/// How often an unfinished volume is looked at again. Each look reads its journals.
constexpr std::chrono::seconds kWatchInterval{1};

/// How often planes are shown while they are being made exact.
constexpr std::chrono::milliseconds kRefineInterval{200};

/// It keeps the names of all members.
app::StoredVolume member_of(app::StoredVolume volume, Index member) {
  if (volume.members.empty()) return volume;
  const Index count = volume.slices->shape().frames / volume.members.count();
  std::vector<Index> slices(count);
  std::iota(slices.begin(), slices.end(), member * count);
  volume.slices = datasets::select_frames(volume.slices, std::move(slices));
  volume.numbers = {volume.numbers.begin() + member * count, volume.numbers.begin() + (member + 1) * count};
  volume.solved = {volume.solved.begin() + member * count, volume.solved.begin() + (member + 1) * count};
  return volume;
}

}  // namespace

VolumeBrowser::VolumeBrowser() {
  watch_.setSingleShot(true);
  watch_.setInterval(kWatchInterval);
  connect(&watch_, &QTimer::timeout, this, &VolumeBrowser::load);
  for (Worker* worker : {&loader_, &worker_}) {
    connect(worker, &Worker::failed, this, [this](const Error& error) {
      // A run takes its files away when it ends, so a read may fail once. The next look finds the output.
      if (volume_ && volume_->unfinished && (QFileInfo::exists(path_) || sender() == &worker_)) {
        watch_.start();
        return;
      }
      if (!volume_) close();
      Q_EMIT failed(error);
    });
  }
}

VolumeBrowser::~VolumeBrowser() {
  loader_.supersede();
  worker_.supersede();
}

void VolumeBrowser::open(const QString& path, const Hints& hints) {
  const bool grows = volume_ && volume_->unfinished && QDir::cleanPath(path) == QDir::cleanPath(path_);
  if (!grows) close();
  path_ = path;
  hints_ = hints;
  load();
}

void VolumeBrowser::close() {
  loader_.supersede();
  worker_.supersede();
  watch_.stop();
  path_.clear();
  whole_.reset();
  volume_.reset();
  member_ = 0;
  cutter_.reset();
  planes_ = {};
  Q_EMIT volume_changed(true);
  Q_EMIT planes_changed();
}

void VolumeBrowser::load() {
  loader_.replace([this, path = path_](const Worker::Ticket& ticket) {
    ticket.send([this, volume = app::open_volume(path.toStdString())] { on_loaded(volume); });
  });
}

void VolumeBrowser::on_loaded(app::StoredVolume volume) {
  if (hints_.numbers.size() == volume.numbers.size()) volume.numbers = hints_.numbers;
  if (volume.units.empty()) volume.units = hints_.units;
  path_ = QString::fromStdString(volume.path.string());
  if (volume.unfinished) watch_.start();
  const bool anew = !whole_ || whole_->slices->shape() != volume.slices->shape();
  const bool same_run =
      !anew && volume.unfinished && whole_->unfinished &&
      app::to_toml(volume.unfinished->settings) == app::to_toml(whole_->unfinished->settings);
  if (same_run && volume.solved == whole_->solved) return;
  member_ = std::min(member_, volume.members.count() - 1);
  whole_ = std::move(volume);
  show_member(anew, same_run);
}

void VolumeBrowser::select_member(Index member) {
  if (!whole_ || member < 0 || member >= whole_->members.count() || std::exchange(member_, member) == member)
    return;
  is_placed_ = true;
  show_member(false, false);
}

void VolumeBrowser::set_projects(bool projects) {
  projects_ = projects;
  if (volume_) cut();
}

void VolumeBrowser::show_member(bool anew, bool keeps_cutter) {
  app::StoredVolume volume = member_of(whole_.value(), member_);
  const datasets::Shape shape = volume.slices->shape();
  if (!keeps_cutter) cutter_ = std::make_shared<PlaneCutter>(volume);
  if (anew) is_placed_ = false;
  if (!is_placed_) {
    // The solved slice that is nearest to the middle.
    Index slice = shape.frames / 2;
    while (slice > 0 && !volume.solved[slice]) --slice;
    voxel_ = {shape.columns / 2, shape.rows / 2, slice};
  }
  volume_ = std::move(volume);
  Q_EMIT volume_changed(anew);
  Q_EMIT moved();
  cut();
}

void VolumeBrowser::move_to(Voxel voxel) {
  if (!volume_) return;
  const auto [slices, rows, columns] = volume_->slices->shape();
  voxel = {std::clamp<Index>(voxel.column, 0, columns - 1), std::clamp<Index>(voxel.row, 0, rows - 1),
           std::clamp<Index>(voxel.slice, 0, slices - 1)};
  is_placed_ = true;
  if (std::exchange(voxel_, voxel) == voxel) return;
  Q_EMIT moved();
  cut();
}

void VolumeBrowser::cut() {
  // The job that runs is let finish its present read and show it, or a drag would show nothing until it ends.
  worker_.drop_waiting();
  worker_.append([this, cutter = cutter_, volume = *volume_, voxel = voxel_,
                  projects = projects_](const Worker::Ticket& ticket) {
    cutter->update(volume);
    cutter->move_to(voxel);
    const auto is_wanted = [&] { return !ticket.superseded() && !ticket.has_successor(); };
    for (bool more = true, first = true; more && (first || is_wanted()); first = false) {
      for (const QDeadlineTimer due(kRefineInterval); !first && more && !due.hasExpired() && is_wanted();)
        more = cutter->refine();
      Planes planes = projects ? cutter->projections() : cutter->planes();
      more = planes.exact < 1;
      ticket.send([this, cutter, planes = std::move(planes)] {
        if (cutter != cutter_) return;
        planes_ = planes;
        Q_EMIT planes_changed();
      });
    }
  });
}

}  // namespace resqtomo::gui
