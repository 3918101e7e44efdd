#include "session/volume_queue.hpp"

#include <fmt/format.h>

#include <QDir>

#include "resqtomo/app/volume.hpp"
#include "session/doubts.hpp"
#include "session/labels.hpp"

namespace resqtomo::gui {
namespace {

/// More curves than this cannot be told apart in a small plot.
constexpr std::size_t kMostHistories = 12;

QString name_of(const VolumeQueue::Entry& entry) { return QDir(entry.job.output).dirName(); }

}  // namespace

app::Settings settings_for_slices(app::Settings settings, const app::Plan& plan, datasets::Interval slices) {
  settings.slices.clear();
  if (slices.first == 0 && slices.count == plan.rows) return settings;
  settings.slices = fmt::format("{}:{}", slices.first, slices.first + slices.count);
  if (settings.model.surveys_whole_height) return settings;
  // The survey would make its estimates from the range alone, and they would differ from those in the window.
  const app::Settings used = app::resolved(settings, plan);
  settings.center = used.center;
  settings.tilt_degrees = used.tilt_degrees;
  settings.weight = used.weight;
  settings.guide_noise = used.guide_noise;
  settings.strength = 1;  // The plan's weight includes it.
  return settings;
}

std::optional<double> seconds_left(double seconds, Index kept, Index done, Index total) {
  if (done <= kept) return std::nullopt;
  return seconds * static_cast<double>(total - done) / static_cast<double>(done - kept);
}

/// Passes a run's progress to the window's thread, and ends the run when its job is superseded.
class VolumeQueue::Relay final : public app::Progress {
 public:
  Relay(VolumeQueue& queue, const Worker::Ticket& ticket, const Pause& pause)
      : queue_(&queue), ticket_(ticket), pause_(pause) {}

  void staged(double share) override { tell(tr("Decoding the scan: %1%").arg(qRound(100 * share))); }
  void began(app::Step step) override { tell(tr(app::activity(step)) + "..."); }
  void planned(const app::Input& /*input*/, const app::Plan& plan, const app::Schedule& /*schedule*/,
               Index done, Index total) override {
    ticket_.send([queue = queue_, layout = app::layout_of(plan), done, total] {
      Entry& entry = queue->entry(queue->current_);
      entry.numbers = layout.slice_numbers;
      entry.units = layout.units;
      entry.first_output = QString::fromStdString(
          datasets::member_outputs(entry.job.output.toStdString(), layout.members).front());
      entry.total = total;
      queue->kept_ = done;
      queue->clock_.start();
      queue->on_progressed(done);
    });
  }
  void finished(const app::SliceSummary* slice, Index done, Index /*total*/) override {
    ticket_.send([queue = queue_, done, row = slice->index, misfit = slice->misfit, run = slice->solver] {
      Entry& entry = queue->entry(queue->current_);
      entry.outcomes.push_back(
          {row, misfit, run.iterations, run.stop_reason == solver::StopReason::converged});
      if (entry.latest.size() == kMostHistories) entry.latest.erase(entry.latest.begin());
      entry.latest.push_back(run.history);
      queue->on_progressed(done);
    });
  }
  void warned(const app::Note& warning) override {
    ticket_.send([queue = queue_, text = with_labels(warning.text)] { queue->warn(text); });
  }
  [[nodiscard]] bool cancelled() const override {
    pause_.wait();
    return ticket_.superseded();
  }

 private:
  void tell(const QString& news) const {
    ticket_.send([queue = queue_, news] { queue->tell(news); });
  }

  VolumeQueue* queue_;
  Worker::Ticket ticket_;
  const Pause& pause_;
};

QString VolumeQueue::Entry::viewed_path() const {
  return stage == Stage::done && !first_output.isEmpty() ? first_output : job.output;
}

VolumeQueue::VolumeQueue(Worker& files, Notices& notices) : files_(files), notices_(notices) {
  connect(&worker_, &Worker::failed, this,
          [this](const Error& error) { on_cut_short(Stage::failed, error); });
}

VolumeQueue::~VolumeQueue() {
  worker_.supersede();
  pause_->set(false);
}

const VolumeQueue::Entry* VolumeQueue::find(int id) const {
  const auto found = std::ranges::find(entries_, id, &Entry::id);
  return found != entries_.end() ? &*found : nullptr;
}

VolumeQueue::Entry& VolumeQueue::entry(int id) { return *std::ranges::find(entries_, id, &Entry::id); }

const VolumeQueue::Entry* VolumeQueue::find(const QString& output) const {
  const auto found = std::ranges::find(entries_, QDir::cleanPath(output),
                                       [](const Entry& each) { return QDir::cleanPath(each.job.output); });
  return found != entries_.end() ? &*found : nullptr;
}

bool VolumeQueue::is_pending(const QString& output) const {
  const Entry* found = find(output);
  return found != nullptr && found->is_pending();
}

void VolumeQueue::add(const VolumeJob& job) {
  if (is_pending(job.output)) {
    notices_.set_error(
        {tr("%1 is in the queue already. Stop it there, or choose another name.").arg(job.output), {}});
    return;
  }
  if (const Entry* earlier = find(job.output)) entries_.erase(entries_.begin() + (earlier - entries_.data()));
  entries_.push_back({.id = ++last_id_, .job = job, .news = tr("Waiting")});
  notices_.set_advice({});
  notices_.set_status({});
  Q_EMIT staged();
  start_next();
}

void VolumeQueue::restore(const std::vector<Entry>& stored) {
  std::vector<int> cut;
  for (Entry earlier : stored) {
    if (find(earlier.job.output) != nullptr) continue;
    earlier.id = ++last_id_;
    if (earlier.is_pending()) {
      cut.push_back(earlier.id);
      earlier.stage = Stage::stopped;
      earlier.news = earlier.done > 0 ? tr("Cut short. %1 of %2 slices are finished, and are kept.")
                                            .arg(earlier.done)
                                            .arg(earlier.total)
                                      : tr("Cut short before its first slice.");
    }
    entries_.push_back(std::move(earlier));
  }
  Q_EMIT changed();
  if (cut.empty()) return;
  const Entry& first = entry(cut.front());
  const QString more = cut.size() > 1 ? tr(" The queue had %1 more.").arg(cut.size() - 1) : QString();
  const auto go_on_with_all = [this, cut] {
    for (const int id : cut) go_on(id);
  };
  notices_.set_advice(
      {QString("%1: %2%3").arg(name_of(first), first.news, more), {{tr("Go on"), go_on_with_all}}});
}

void VolumeQueue::set_paused(bool paused) {
  if (is_paused() && !paused && current_ != 0) {  // The pace is measured anew.
    kept_ = entry(current_).done;
    clock_.start();
  }
  pause_->set(paused && current_ != 0);
  Q_EMIT changed();
}

void VolumeQueue::go_on(int id) {
  const Entry* found = find(id);
  if (found == nullptr || !found->can_go_on()) return;
  VolumeJob job = found->job;
  job.settings.resume = true;
  add(job);
}

void VolumeQueue::remove(int id) {
  std::erase_if(entries_, [&](const Entry& each) { return each.id == id && !each.is_pending(); });
  Q_EMIT staged();
  Q_EMIT changed();
}

void VolumeQueue::stop(int id) {
  if (find(id) == nullptr) return;
  if (Entry& stopped = entry(id); stopped.stage == Stage::running) {
    on_cut_short(Stage::stopped, {});
  } else if (stopped.stage == Stage::waiting) {
    stopped.stage = Stage::stopped;
    stopped.news = tr("Stopped before it began");
    Q_EMIT staged();
    Q_EMIT changed();
  }
}

void VolumeQueue::stop_all() {
  for (const Entry& each : entries_) stop(each.id);
}

void VolumeQueue::start_next() {
  const auto next = std::ranges::find(entries_, Stage::waiting, &Entry::stage);
  if (current_ != 0 || next == entries_.end()) {
    Q_EMIT changed();
    return;
  }
  current_ = next->id;
  next->stage = Stage::running;
  tell(tr("Opening the scan..."));
  // The run may read a copy of a painted support, so it waits for the files that are being written.
  files_.append([this, id = current_, job = next->job](const Worker::Ticket& ticket) {
    ticket.send([this, id, job] {
      if (current_ == id && entry(id).stage == Stage::running)
        worker_.replace(
            [this, job, pause = pause_](const Worker::Ticket& own) { reconstruct(job, own, *pause); });
    });
  });
}

void VolumeQueue::reconstruct(VolumeJob job, const Worker::Ticket& ticket, const Pause& pause) {
  const std::filesystem::path output = job.output.toStdString();
  job.settings.overwrite = job.may_replace;
  Relay relay(*this, ticket, pause);
  std::vector<std::filesystem::path> heights;
  for (const QString& scan : job.heights) heights.emplace_back(scan.toStdString());
  app::Team alone;
  const app::Report report =
      heights.empty()
          ? app::reconstruct_volume(job.scan.toStdString(), output, job.settings, relay, job.known)
          : app::stitch_volume(heights, output, job.settings, relay, alone);
  QString placed;
  for (const app::Note& note : report.notes()) {
    if (note.severity == app::Severity::assumption && note.names("heights"))
      placed += ' ' + with_labels(note.text);
    if (note.severity != app::Severity::assumption || calls_for_attention(note)) relay.warned(note);
  }
  ticket.send([this, placed] {
    const Entry done = entry(current_);
    notices_.set_status(tr("Saved %1").arg(done.job.output));
    const QString news = placed.isEmpty() ? tr("Finished") : tr("Finished.") + placed;
    end(Stage::done, done.warnings.empty() ? news : tr("Finished, but read this:") + placed);
    Q_EMIT viewable(*find(done.id));
  });
}

void VolumeQueue::tell(const QString& news) {
  entry(current_).news = news;
  Q_EMIT changed();
}

void VolumeQueue::warn(const QString& warning) {
  Entry& warned = entry(current_);
  if (warned.warnings.contains(warning)) return;
  warned.warnings << warning;
  notices_.set_advice({QString("%1: %2").arg(name_of(warned), warned.warnings.join(' ')), {}, true});
  Q_EMIT changed();
}

void VolumeQueue::on_progressed(Index done) {
  Entry& running = entry(current_);
  running.done = done;
  QString news = tr("%1 of %2 slices").arg(done).arg(running.total);
  if (const auto left =
          seconds_left(static_cast<double>(clock_.elapsed()) / 1000, kept_, done, running.total))
    news = tr("%1, about %2 left").arg(news, QString::fromStdString(app::duration_text(*left)));
  tell(news);
  if (done > 0 && done <= kept_ + 1) Q_EMIT viewable(running);
}

void VolumeQueue::on_cut_short(Stage stage, const Error& error) {
  Entry& cut = entry(current_);
  if (cut.stage == Stage::stopping) {  // Counting the slices has failed.
    end(Stage::failed, error.message);
    return;
  }
  cut.stage = Stage::stopping;
  tell(tr("Stopping..."));
  // The count is made after the run has let go of its files.
  worker_.supersede();
  pause_->set(false);
  worker_.append([this, stage, error, output = cut.job.output](const Worker::Ticket& ticket) {
    ticket.send([this, stage, error, kept = app::kept_slices(output.toStdString())] {
      Entry& ended = entry(current_);
      ended.done = kept;
      const QString cause = error ? tr("Failed: %1.").arg(error.message) : tr("Stopped.");
      const QString rest = kept == 0 ? tr("No slice was finished.")
                           : ended.total == 0
                               ? tr("%1 finished slices are kept.").arg(kept)
                               : tr("%1 of %2 slices are finished, and are kept.").arg(kept).arg(ended.total);
      notices_.set_advice({QString("%1: %2 %3").arg(name_of(ended), cause, rest),
                           {{tr("Go on"), [this, id = ended.id] { go_on(id); }}},
                           stage == Stage::failed});
      end(stage, cause + ' ' + rest);
    });
  });
}

void VolumeQueue::end(Stage stage, const QString& news) {
  Entry& ended = entry(std::exchange(current_, 0));
  ended.stage = stage;
  ended.news = news;
  pause_->set(false);
  Q_EMIT staged();
  start_next();
}

}  // namespace resqtomo::gui
