#include "session/session.hpp"

#include "session/labels.hpp"

namespace resqtomo::gui {

Session::Session() {
  connect(&files_, &Worker::failed, &notices_, &Notices::set_error);
  connect(&scan_, &ScanFile::demo_written, this, &Session::open);
  connect(&slice_, &SliceRun::dataset_needed, &scan_, &ScanFile::list_datasets);

  connect(&support_, &PaintedSupport::written, this, [this](const QString& path) {
    if (can_edit()) settings_.enter("support", path);
  });
  connect(&settings_, &SettingsModel::changed, this, [this](const app::Field& field) {
    if (field.name == "support" && !support_.used_by(settings_.values())) support_.clear();
  });

  connect(&settings_, &SettingsModel::entered, this, &Session::changed);
  connect(&slice_, &SliceRun::state_changed, this, &Session::changed);
  connect(&volume_, &VolumeRun::active_changed, this, &Session::changed);
}

void Session::open(const QString& path) {
  if (!can_open()) return;
  scan_.set_path(path);
  reopen({});
}

void Session::load_settings(const QString& path) {
  if (!can_edit()) return;
  app::Settings loaded;
  try {
    app::load_settings(loaded, path.toStdString());
    // A setting without a control could be neither seen nor undone, so it takes its default.
    for (const app::Field& field : app::fields()) {
      if (!has_control(field)) field.set(loaded, app::to_text(field.get({})));
    }
  } catch (const std::invalid_argument& exception) {
    notices_.set_error(to_error(exception));
    return;
  }
  reopen(loaded);
}

void Session::use_datasets(const datasets::ScanRequest& request) {
  if (!can_edit()) return;
  app::Settings chosen = settings_.values();
  chosen.request = request;
  reopen(chosen);
}

void Session::reopen(const app::Settings& settings) {
  settings_.replace(settings);
  support_.clear();
  slice_.reload();
  Q_EMIT reopened();
}

void Session::write_volume(const QString& path, datasets::Interval slices) {
  if (!can_edit() || !slice_.preview()) return;
  slice_.interrupt();
  const app::Settings lasting = support_.made_lasting(settings_.values(), path);
  volume_.start({scan_.path(), path, settings_for_slices(lasting, slice_.preview()->plan, slices)});
}

void Session::cancel() {
  if (volume_.active()) {
    volume_.cancel();
  } else {
    slice_.cancel();
  }
}

void Session::stop_work() {
  volume_.cancel();
  slice_.interrupt();
}

}  // namespace resqtomo::gui
