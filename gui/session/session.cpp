#include "session/session.hpp"

#include <QScopeGuard>

#include "session/labels.hpp"

namespace resqtomo::gui {
namespace {

void reset_to_default(const app::Field& field, app::Settings& settings) {
  field.set(settings, app::to_text(field.get({})));
}

}  // namespace

app::Settings for_the_next_scan(app::Settings settings) {
  settings = app::for_another_scan(std::move(settings));
  for (std::string* name : {&settings.request.flats, &settings.request.darks, &settings.request.angles}) {
    if (QFileInfo(QString::fromStdString(*name)).isAbsolute() &&
        QFileInfo(QString::fromStdString(*name)).dir().exists())
      name->clear();
  }
  return settings;
}

Session::Session() {
  connect(&files_, &Worker::failed, &notices_, &Notices::set_error);
  connect(&sweep_, &Sweep::failed, &notices_, &Notices::set_error);
  connect(&browser_, &VolumeBrowser::failed, &notices_, &Notices::set_error);
  connect(&scan_, &ScanFile::demo_written, this, &Session::try_scan);
  connect(&slice_, &SliceRun::failed_to_open, this, &Session::on_failed_to_open);
  connect(&slice_, &SliceRun::previewed, this, [this](const Preview& preview) {
    settings_.set_found(preview.plan);
    Q_EMIT changed();
  });
  connect(&slice_, &SliceRun::row_changed, &sweep_, &Sweep::close);
  connect(&support_, &PaintedSupport::written, this,
          [this](const QString& path) { settings_.enter("support", path); });
  connect(&settings_, &SettingsModel::changed, this, &Session::on_settings_changed);
  connect(&queue_, &VolumeQueue::viewable, this, [this](const VolumeQueue::Entry& entry) {
    if (follows_queue_ || QDir::cleanPath(browser_.path()) == QDir::cleanPath(entry.job.output))
      browser_.open(entry.viewed_path(), {entry.numbers, entry.units});
  });

  connect(&settings_, &SettingsModel::entered, this, &Session::changed);
  connect(&settings_, &SettingsModel::replaced, this, &Session::changed);
  connect(&edits_, &UndoHistory::changed, this, &Session::changed);
  connect(&slice_, &SliceRun::state_changed, this, &Session::changed);
  connect(&regions_, &Regions::changed, this, &Session::changed);
  connect(&browser_, &VolumeBrowser::volume_changed, this, &Session::changed);
}

void Session::on_settings_changed(const Fields& fields) {
  for (const app::Field* field : fields) {
    if (field->name == "support") support_.follow(settings_.values());
    if (field->name == "bin" || field->name == "order" || field->name == "dataset") slice_range_.reset();
  }
  // Choosing a tile states the swept setting, and may state what was found with it. The tiles still hold
  // then.
  const auto is_swept = [&](const app::Field* field) { return field->name == sweep_.setting(); };
  if (std::ranges::none_of(fields, is_swept)) sweep_.close();
}

void Session::on_failed_to_open(const Error& error) {
  if (error.setting == "dataset") scan_.list_datasets();
  offer_previous_scan(tr("Your work on %1 is not lost."));
}

void Session::open(const QString& path) {
  if (path.endsWith(kSessionEnding, Qt::CaseInsensitive)) {
    keeper_.open(path);
    return;
  }
  notices_.set_status(tr("Opening %1...").arg(path));
  files_.append([this, path](const Worker::Ticket& ticket) {
    const auto clear_status = qScopeGuard([&] { ticket.send([this] { notices_.set_status({}); }); });
    const auto series = datasets::series_around(path.toStdString());
    const app::Content content = series ? app::Content::scan : app::content_of(path.toStdString());
    ticket.send([this, path, series, content] {
      if (series) {
        Q_EMIT series_found(path, *series);
      } else if (content == app::Content::scan) {
        try_scan(path);
      } else {
        open_volume(path);
      }
      if (content == app::Content::probably_volume) {
        notices_.set_advice(
            {tr("This looks like a finished volume, since its frames are square and it gives no angles."),
             {{tr("Open it as a scan"), [this, path] { try_scan(path); }}}});
      }
    });
  });
}

app::Settings Session::next_settings() const {
  return keeps_settings_ ? for_the_next_scan(settings_.values()) : app::Settings();
}

void Session::try_scan(const QString& path) {
  const QString whole = QDir::cleanPath(QFileInfo(path).absoluteFilePath());
  files_.append([this, whole, settings = next_settings()](const Worker::Ticket& ticket) {
    try {
      const auto opened = std::make_shared<const Planner>(whole.toStdString(), settings);
      ticket.send([this, whole, opened] { open_scan(whole, opened); });
    } catch (const datasets::InputError& refusal) {
      if (refusal.setting().empty()) throw;
      // A setting can mend it, and that can be changed only in an open scan.
      ticket.send([this, whole, error = to_error(refusal)] {
        if (!can_edit()) {
          open_scan(whole);
          return;
        }
        notices_.set_advice({tr("%1 cannot be read as it is: %2").arg(QDir(whole).dirName(), error.message),
                             {{tr("Open it, to set that"), [this, whole] { open_scan(whole); }}},
                             true});
      });
    }
  });
}

void Session::open_scan(const QString& path, const std::shared_ptr<const Planner>& opened) {
  take_up({.scan = path, .settings = next_settings()}, opened);
  if (previous_ && !previous_->results.empty())
    offer_previous_scan(tr("Your results on %1 are kept until you open one more scan, or quit."));
}

void Session::offer_previous_scan(const QString& words) {
  if (!previous_) return;
  notices_.set_advice({words.arg(QDir(previous_->scan).dirName()),
                       {{tr("Go back to it"), [this] { go_back_to_previous_scan(); }}}});
}

Work Session::work() {
  return {scan_.path(), settings_.values(), slice_.row(),     slice_.member(),
          slice_range_, results_.all(),     regions_.drawn(), fingerprint_};
}

void Session::take_fingerprint() {
  files_.append([this, path = scan_.path()](const Worker::Ticket& ticket) {
    ticket.send([this, path, now = fingerprint_of(path)] {
      if (fingerprint_.isEmpty() && path == scan_.path()) fingerprint_ = now;
    });
  });
}

void Session::take_up(const Work& work, const std::shared_ptr<const Planner>& opened) {
  // A scan that never gave an image must not push out one that did.
  if (can_edit() && (slice_.preview() || !results_.all().empty())) previous_ = this->work();
  slice_.interrupt();
  scan_.set_path(work.scan);
  fingerprint_ = work.fingerprint;
  if (fingerprint_.isEmpty()) take_fingerprint();
  settings_.start_over(work.settings, scan_.folder());
  edits_.clear();
  support_.follow(settings_.values());
  sweep_.close();
  before_after_.cancel();
  slice_range_ = work.slice_range;
  notices_.set_advice({});
  if (!queue_.active()) browser_.close();
  slice_.reload(opened, work.row, work.member);
  results_.assign(work.results);
  regions_.assign(work.regions);
  Q_EMIT scan_opened();
}

void Session::set_previous_work(Work work) {
  previous_ = std::move(work);
  Q_EMIT changed();
}

void Session::go_back_to_previous_scan() {
  if (!previous_) return;
  const Work earlier = *previous_;
  previous_.reset();
  take_up(earlier);
}

void Session::open_volume(const QString& path, const VolumeBrowser::Hints& hints) {
  notices_.clear_error();
  files_.append([this, path, hints](const Worker::Ticket& ticket) {
    // A dialog for files cannot choose a folder, so any file in one stands for it.
    const QDir folder = QFileInfo(path).dir();
    QString whole = path;
    if (folder.dirName().endsWith(".zarr") || folder.dirName().endsWith(".partial")) {
      whole = folder.path();
    } else if (const auto series = datasets::series_around(path.toStdString())) {
      whole = QString::fromStdString(series->path.string());
    }
    app::open_volume(whole.toStdString());  // If it throws, the volume that is shown stays.
    ticket.send([this, whole, hints] {
      follows_queue_ = false;
      browser_.open(whole, hints);
      ScanFile::remember(whole);
      Q_EMIT volume_opened();
    });
  });
}

void Session::set_keeps_settings(bool keeps) {
  keeps_settings_ = keeps;
  Q_EMIT changed();
}

void Session::load_settings(const QString& path) {
  if (!can_edit()) return;
  app::Settings loaded;
  try {
    loaded = app::make_settings(path.toStdString(), {});
    // A setting without a control could be neither seen nor undone, so it takes its default.
    for (const app::Field& field : app::fields()) {
      if (!has_control(field)) reset_to_default(field, loaded);
    }
  } catch (const std::invalid_argument& exception) {
    notices_.set_error({to_error(exception).message, {}});  // It concerns the file, and no field here.
    return;
  }
  // A file always names its model. The latest is what "auto" means, and the results so far were made with
  // that.
  loaded.model = loaded.model.unpinned();
  settings_.assign(loaded);
}

void Session::use_datasets(const datasets::ScanRequest& request) {
  if (!can_edit()) return;
  app::Settings chosen = settings_.values();
  chosen.request = request;
  settings_.assign(chosen);
  slice_.reload({}, slice_.row(), slice_.member());
}

void Session::apply(const app::Cure& cure) {
  settings_.enter(cure.setting, QString::fromStdString(cure.value));
}

void Session::go_back_to(int result) {
  const Result* found = results_.find(result);
  if (found == nullptr) return;
  const Result wanted = *found;
  slice_.interrupt();
  settings_.assign(wanted.settings);
  slice_.show_place(wanted.summary.index, wanted.member);
}

void Session::start_sweep(Sweep::Kind kind, double spread) {
  if (!is_previewed()) return;
  const app::Settings& settings = settings_.values();
  if (kind == Sweep::Kind::strength && (settings.weight || settings.method == app::Method::fbp ||
                                        settings.regularizer == app::Regularizer::none)) {
    notices_.set_error(
        {with_labels(app::Message(
             "The strength has no effect beside a stated weight, back-projection, or no prior. Set "
             "--weight, --method and --regularizer to automatic first.")),
         {}});
    return;
  }
  sweep_.start(*slice_.preview(), kind, spread);
}

datasets::Interval Session::slice_range() const {
  return slice_range_.value_or(datasets::Interval{0, slice_.preview() ? slice_.preview()->plan.rows : 0});
}

void Session::set_slice_range(datasets::Interval slices) { slice_range_ = slices; }

VolumeJob Session::volume_job(const QString& output) const {
  const Preview& preview = slice_.preview().value();
  if (!preview.members().empty() && preview.members().kind == app::Members::Kind::heights)
    return {scan_.path(), output, settings_.values(), nullptr, {scan_.path()}};
  return {scan_.path(), output, settings_for_slices(settings_.values(), preview.plan, slice_range())};
}

void Session::write_volume(VolumeJob job) {
  job.settings = support_.made_lasting(job.settings, job.output);
  if (slice_.preview() && job.scan == scan_.path() && job.heights.empty())
    job.known = slice_.preview()->planner->findings();
  follows_queue_ = true;
  if (!queue_.active()) browser_.close();
  queue_.add(job);
}

app::Settings Session::settings_for_others() const {
  const Result* shown = results_.find(slice_.result());
  if (shown == nullptr || !slice_.preview()->members().empty()) return for_the_next_scan(settings_.values());
  return for_the_next_scan(app::settings_like(shown->settings, shown->used));
}

void Session::finish_volume(const QString& output) {
  follows_queue_ = true;
  if (const VolumeQueue::Entry* queued = queue_.find(output);
      queued != nullptr && queued->stage == VolumeQueue::Stage::stopped && queued->done > 0) {
    queue_.go_on(queued->id);
    return;
  }
  files_.append([this, output](const Worker::Ticket& ticket) {
    const std::optional<app::StoredVolume::Run> run = app::open_volume(output.toStdString()).unfinished;
    if (!run) return;
    if (run->input.empty())
      throw datasets::InputError(
          "{} is stitched; to go on, run `resqtomo stitch` on its scans again, with --resume",
          output.toStdString());
    VolumeJob job{QString::fromStdString(run->input.string()), output, run->settings};
    job.settings.resume = true;
    ticket.send([this, job] { queue_.add(job); });
  });
}

void Session::stop_work() {
  keeper_.close();
  regions_.stop();
  before_after_.cancel();
  queue_.stop_all();
  estimate_.cancel();
  sweep_.close();
  browser_.close();
  slice_.interrupt();
}

}  // namespace resqtomo::gui
