#include "main_window.hpp"

#include <QAction>
#include <QCloseEvent>
#include <QLabel>
#include <QMenu>
#include <QMessageBox>
#include <QProgressBar>
#include <QSlider>
#include <QSpinBox>
#include <QStackedWidget>
#include <QTextBrowser>
#include <QVBoxLayout>
#include <algorithm>

#include "panels/settings_form.hpp"
#include "session/labels.hpp"
#include "views/plots.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {

MainWindow::MainWindow() : pages_(new QStackedWidget), banner_(new QLabel) {
  setWindowTitle("ResQTomo");
  setAcceptDrops(true);
  build_menus();
  pages_->addWidget(build_welcome());
  pages_->addWidget(build_workspace());
  build_status_bar();
  banner_->setObjectName("banner");
  banner_->setWordWrap(true);
  banner_->setTextFormat(Qt::PlainText);
  banner_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  banner_->setStyleSheet("color: white; background: #C0392B; padding: 6px");
  banner_->hide();
  setCentralWidget(new QWidget);
  auto* layout = new QVBoxLayout(centralWidget());
  layout->setContentsMargins({});
  layout->addWidget(banner_);
  layout->addWidget(pages_, 1);

  connect(form_, &SettingsForm::changed, this, &MainWindow::on_setting_changed);
  connect(form_, &SettingsForm::validity_changed, this, &MainWindow::update_actions);
  connect(slice_number_, &QSpinBox::valueChanged, this, [this](int row) {
    if (std::exchange(row_, row) != row) start_over(false);
  });
  connect(viewer_, &Viewer::image_changed, &form_->bounds().histogram(), &Histogram::show_values);
  connect(viewer_, &Viewer::profile_changed, plots_, &Plots::show_profile);
  connect(viewer_, &Viewer::failed, this, &MainWindow::show_error);
  connect(&viewer_->image(), &ImageView::mask_painted, this, &MainWindow::use_painted_mask);
  connect(&files_, &Worker::failed, this, &MainWindow::show_error);
  connect_engine();
  fill_recent_menu();
  restore_layout();
  set_state(State::empty);
}

void MainWindow::connect_engine() {
  connect(&engine_, &Engine::previewed, this, &MainWindow::on_previewed);
  connect(&engine_, &Engine::progressed, this,
          [this](const Plots::Run& steps, const std::vector<Snapshot>& snapshots) {
            viewer_->add_iterates(snapshots);
            if (!steps.empty()) plots_->extend_run(steps);
            if (!steps.empty() && state_ == State::running) {
              status_->setText(tr("Iteration %1: KKT residual %2")
                                   .arg(steps.back().iteration)
                                   .arg(steps.back().kkt_residual, 0, 'g', 2));
            }
          });
  connect(&engine_, &Engine::solved, this, &MainWindow::on_solved);
  connect(&engine_, &Engine::volume_progressed, this, &MainWindow::on_volume_progressed);
  connect(&engine_, &Engine::volume_written, this, &MainWindow::on_volume_written);
  connect(&engine_, &Engine::failed, this, &MainWindow::on_failed);
}

void MainWindow::set_state(State state, const QString& status) {
  state_ = state;
  status_->setText(status);
  pages_->setCurrentIndex(state == State::empty ? 0 : 1);
  progress_->setVisible(state == State::writing_volume);
  actions_["pause"]->setChecked(state == State::paused);
  update_actions();
}

void MainWindow::update_actions() {
  const bool writing = state_ == State::writing_volume;
  const bool usable = preview_ && !writing && form_->valid();
  const auto enable = [this](std::initializer_list<const char*> names, bool enabled) {
    for (const char* name : names) actions_[name]->setEnabled(enabled);
  };
  enable({"open", "open-folder", "demo"}, !writing);
  enable({"datasets", "load-settings"}, !writing && state_ != State::empty);
  enable({"run", "write-volume", "save-settings", "command"}, usable);
  enable({"pause", "stop"}, solving());
  enable({"cancel"}, solving() || writing);
  enable({"save", "picture"}, preview_ && state_ != State::previewing);
  enable({"csv"}, !plots_->runs().empty());
  recent_->setEnabled(!writing && !recent_->isEmpty());
  for (QWidget* control : std::initializer_list<QWidget*>{form_, slice_, slice_number_})
    control->setEnabled(!writing);
}

void MainWindow::show_error(const QString& message) {
  banner_->setText(with_labels(message));
  banner_->setVisible(!message.isEmpty());
}

void MainWindow::show_notes() {
  const app::Input& input = *preview_->input;
  const auto text = [](const std::string& words) {
    return with_labels(QString::fromStdString(words)).toHtmlEscaped();
  };
  QStringList lines;
  for (const std::string& warning : preview_->warnings) lines << tr("<b>Warning:</b> %1").arg(text(warning));
  QStringList corrections;
  for (const std::string& name : preview_->corrections) corrections << text(name);
  lines << tr("%1: %2 views of %3 \u00D7 %4. Corrections: %5.")
               .arg(text(input.scan().format))
               .arg(input.views())
               .arg(input.rows())
               .arg(input.columns())
               .arg(corrections.empty() ? tr("none") : corrections.join(", "));
  for (const std::string& assumption : input.assumptions()) {
    if (std::ranges::count(preview_->warnings, assumption) == 0) lines << text(assumption);
  }
  notes_->setHtml(lines.join("<br>"));
}

Request MainWindow::request() const { return {path_.toStdString(), form_->settings(), row_}; }

/// Drops the result, which other settings made. A run that was under way starts again.
void MainWindow::start_over(bool refit) {
  refit_ = refit_ || refit;
  if (solving()) {
    run(false);
    return;
  }
  summary_.reset();
  resumed_ = false;
  viewer_->clear_iterates(false);
  show_error({});
  set_state(State::previewing, tr("Reading the scan..."));
  engine_.preview(request());
}

void MainWindow::on_setting_changed(const app::Field& field) {
  if (field.name == "support" && !QString::fromStdString(form_->settings().support).startsWith(masks_.path()))
    viewer_->image().clear_mask();
  const bool keeps_the_data = field.group == app::Group::model || field.name == "support" ||
                              field.name == "tolerance" || field.name == "max-iterations";
  if (keeps_the_data && (solving() || state_ == State::solved)) {
    run(true);
  } else {
    start_over(field.name == "units" || field.group == app::Group::input || field.name == "paganin" ||
               field.name == "beam-hardening");
  }
}

void MainWindow::on_previewed(const Preview& preview) {
  preview_ = preview;
  row_ = preview.row;
  {
    const QSignalBlocker quiet(slice_number_);
    slice_number_->setMaximum(static_cast<int>(preview.input->rows()) - 1);
    slice_->setMaximum(slice_number_->maximum());
    slice_->setValue(static_cast<int>(preview.row));
  }
  if (refit_) form_->bounds().fit_to(preview.back_projection);
  form_->show_plan(preview.plan);
  viewer_->show_preview(preview, std::exchange(refit_, false));
  viewer_->clear_iterates(resumed_);
  show_notes();
  if (state_ == State::previewing)
    set_state(State::ready, tr("Ready. Set the bounds if you know them, and press Run."));
}

void MainWindow::run(bool resume) {
  summary_.reset();
  resumed_ = resume;
  viewer_->clear_iterates(resume);
  plots_->begin_run();
  show_error({});
  set_state(State::running, resume ? tr("Continuing from the current iterate...") : tr("Starting..."));
  engine_.solve(request(), resume);
}

void MainWindow::toggle_pause() {
  const bool pausing = state_ == State::running;
  engine_.set_paused(pausing);
  set_state(pausing ? State::paused : State::running,
            pausing ? tr("Paused. Press Pause again to go on.") : tr("Running..."));
}

void MainWindow::stop() {
  engine_.stop();
  set_state(State::running, tr("Stopping..."));
}

void MainWindow::cancel() {
  engine_.cancel();
  if (state_ == State::writing_volume) {
    set_state(summary_ ? State::solved : State::ready, tr("Cancelled. No volume was written."));
    return;
  }
  plots_->drop_run();
  state_ = State::ready;
  start_over(false);  // The run may have ended before its preview came.
}

void MainWindow::on_solved(const app::SliceSummary& summary) {
  summary_ = summary;
  const solver::Summary& run = summary.solver;
  QString outcome = tr("Stopped before converging, after %1 iterations");
  if (run.stop_reason == solver::StopReason::converged) outcome = tr("Converged in %1 iterations");
  if (run.stop_reason == solver::StopReason::iteration_limit)
    outcome = tr("Reached the limit of %1 iterations");
  set_state(State::solved, summary.method == "fbp"
                               ? tr("Back-projected.")
                               : tr("%1 (%2 s). %3 pixels are on the lower bound and %4 on the upper.")
                                     .arg(outcome.arg(run.iterations))
                                     .arg(run.seconds, 0, 'f', 1)
                                     .arg(run.at_lower)
                                     .arg(run.at_upper));
}

void MainWindow::on_failed(const QString& message) {
  const bool opening = !preview_;
  if (state_ != State::writing_volume) {
    preview_.reset();
    summary_.reset();
    notes_->clear();
    viewer_->clear(tr("No image: see the message above."));
  }
  set_state(summary_ ? State::solved : State::ready);
  show_error(message);
  if (opening && message.contains("--dataset:")) choose_datasets();
}

void MainWindow::closeEvent(QCloseEvent* event) {
  if (state_ == State::writing_volume &&
      QMessageBox::question(
          this, tr("Quit ResQTomo"),
          tr("A volume is being written. Quit now? Writing it again goes on from the finished slices.")) !=
          QMessageBox::Yes) {
    event->ignore();
    return;
  }
  engine_.cancel();
  save_layout();
}

}  // namespace resqtomo::gui
