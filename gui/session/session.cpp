#include "session/session.hpp"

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
  connect(&scan_, &ScanFile::demo_written, this, &Session::open_scan);
  connect(&slice_, &SliceRun::dataset_needed, &scan_, &ScanFile::list_datasets);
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
      browser_.open(entry.job.output, {entry.numbers, entry.units});
  });

  connect(&settings_, &SettingsModel::entered, this, &Session::changed);
  connect(&settings_, &SettingsModel::replaced, this, &Session::changed);
  connect(&edits_, &UndoHistory::changed, this, &Session::changed);
  connect(&slice_, &SliceRun::state_changed, this, &Session::changed);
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

void Session::open(const QString& path) {
  notices_.set_status(tr("Opening %1...").arg(path));
  files_.append([this, path](const Worker::Ticket& ticket) {
    const auto series = datasets::series_around(path.toStdString());
    const app::Content content = series ? app::Content::scan : app::content_of(path.toStdString());
    ticket.send([this, path, series, content] {
      notices_.set_status({});
      if (series) {
        Q_EMIT series_found(path, *series);
      } else if (content == app::Content::scan) {
        open_scan(path);
      } else {
        open_volume(path);
      }
      if (content == app::Content::probably_volume) {
        notices_.set_advice(
            {tr("This looks like a finished volume, since its frames are square and it gives no angles."),
             {{tr("Open it as a scan"), [this, path] { open_scan(path); }}}});
      }
    });
  });
}

void Session::open_scan(const QString& path) {
  scan_.set_path(path);
  settings_.start_over(keeps_settings_ ? for_the_next_scan(settings_.values()) : app::Settings(),
                       scan_.folder());
  edits_.clear();
  support_.follow(settings_.values());
  results_.clear();
  sweep_.close();
  slice_range_.reset();
  notices_.set_advice({});
  if (!queue_.active()) browser_.close();
  slice_.reload();
  Q_EMIT scan_opened();
}

void Session::open_volume(const QString& path, const VolumeBrowser::Hints& hints) {
  notices_.clear_error();
  follows_queue_ = false;
  files_.append([this, path, hints](const Worker::Ticket& ticket) {
    // A dialog for files cannot choose a folder, so any file in one stands for it.
    const auto series = datasets::series_around(path.toStdString());
    const QDir folder = QFileInfo(path).dir();
    QString whole = series ? QString::fromStdString(series->path.string()) : path;
    if (folder.dirName().endsWith(".zarr") || folder.dirName().endsWith(".partial")) whole = folder.path();
    ticket.send([this, whole, hints] {
      browser_.open(whole, hints);
      ScanFile::remember(whole);
    });
  });
  Q_EMIT volume_opened();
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
  slice_.reload();
}

void Session::apply(const app::Cure& cure) {
  settings_.enter(cure.setting, QString::fromStdString(cure.value));
}

void Session::go_back_to(int result) {
  const Result* found = results_.find(result);
  if (found == nullptr) return;
  const Index row = found->summary.index;
  slice_.interrupt();
  settings_.assign(app::Settings(found->settings));
  slice_.show_row(row);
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
  return {scan_.path(), output,
          settings_for_slices(settings_.values(), slice_.preview()->plan, slice_range())};
}

void Session::write_volume(VolumeJob job) {
  job.settings = support_.made_lasting(job.settings, job.output);
  if (slice_.preview() && job.scan == scan_.path()) job.known = slice_.preview()->preparation->findings();
  follows_queue_ = true;
  if (!queue_.active()) browser_.close();
  queue_.add(job);
}

void Session::finish_shown_volume() {
  const std::optional<app::StoredVolume>& volume = browser_.volume();
  if (!volume || !volume->unfinished) return;
  VolumeJob job{QString::fromStdString(volume->unfinished->input.string()), browser_.path(),
                volume->unfinished->settings};
  job.settings.resume = true;
  queue_.add(job);
}

void Session::stop_work() {
  queue_.stop_all();
  estimate_.cancel();
  sweep_.close();
  browser_.close();
  slice_.interrupt();
}

}  // namespace resqtomo::gui
