#include "session/slice_run.hpp"

namespace resqtomo::gui {
namespace {

/// Whether the present iterate is still a good start after this setting has changed. That is so if the data
/// and the grid stay the same.
bool keeps_the_iterate(const app::Field& field) {
  if (field.name == "support") return true;  // The preview shows it, but to the solver it is only a bound.
  if (field.name == "method") return false;  // Methods are compared from the same start.
  return field.stage >= app::Stage::tuning;
}

/// Whether this setting can change the size of the image's values by a large factor.
bool rescales_the_values(const app::Field& field) {
  return field.group == app::Group::input || field.name == "units" || field.name == "paganin" ||
         field.name == "beam-hardening";
}

QString outcome_text(const app::SliceSummary& summary) {
  if (summary.method == "fbp") return SliceRun::tr("Back-projected.");
  const solver::Summary& run = summary.solver;
  QString outcome = SliceRun::tr("Stopped before converging, after %1 iterations");
  if (run.stop_reason == solver::StopReason::converged) outcome = SliceRun::tr("Converged in %1 iterations");
  if (run.stop_reason == solver::StopReason::iteration_limit)
    outcome = SliceRun::tr("Reached the limit of %1 iterations");
  return SliceRun::tr("%1 (%2 s). %3 pixels are on the lower bound and %4 on the upper.")
      .arg(outcome.arg(run.iterations))
      .arg(run.seconds, 0, 'f', 1)
      .arg(run.at_lower)
      .arg(run.at_upper);
}

}  // namespace

SliceRun::SliceRun(const ScanFile& scan, const SettingsModel& settings, Notices& notices)
    : scan_(scan), settings_(settings), notices_(notices) {
  connect(&scan_, &ScanFile::path_changed, this, [this] { row_.reset(); });
  connect(&settings_, &SettingsModel::changed, this, &SliceRun::on_setting_changed);
  connect(&engine_, &Engine::previewed, this, &SliceRun::on_previewed);
  connect(&engine_, &Engine::progressed, this, &SliceRun::on_progressed);
  connect(&engine_, &Engine::solved, this, &SliceRun::on_solved);
  connect(&engine_, &Engine::failed, this, &SliceRun::on_failed);
}

void SliceRun::reload() {
  engine_.forget_scan();
  drop_preview();
  history_.clear();
  rescaled_ = true;
  start_preview();
}

void SliceRun::select_row(Index row) {
  if (std::exchange(row_, row) != row) start_over();
}

void SliceRun::run() { start_solve(false); }

void SliceRun::toggle_pause() {
  if (!solving()) return;
  const bool pausing = state_ == State::running;
  engine_.set_paused(pausing);
  set_state(pausing ? State::paused : State::running,
            pausing ? tr("Paused. Press Pause again to go on.") : tr("Running..."));
}

void SliceRun::stop() {
  if (!solving()) return;
  engine_.stop();
  set_state(State::running, tr("Stopping..."));
}

void SliceRun::cancel() {
  if (!solving()) return;
  history_.drop_run();
  start_preview();  // The run may be cancelled before its own preview has come.
}

void SliceRun::interrupt() {
  if (state_ == State::empty) return;
  engine_.cancel();
  if (solving()) iterates_.clear(false);
  set_state(summary_ ? State::solved : State::ready, {});
}

Frame SliceRun::shown_image() const {
  if (!preview_) return {};
  return iterates_.shown() ? iterates_.shown()->image : preview_->back_projection;
}

Request SliceRun::request() const { return {scan_.path().toStdString(), settings_.values(), row_}; }

void SliceRun::set_state(State state, const QString& status) {
  state_ = state;
  notices_.set_status(status);
  Q_EMIT state_changed();
}

void SliceRun::drop_preview() {
  preview_.reset();
  summary_.reset();
  iterates_.clear(false);
  Q_EMIT preview_dropped();
}

void SliceRun::start_preview() {
  summary_.reset();
  resumed_ = false;
  iterates_.clear(false);
  notices_.clear_error();
  set_state(State::previewing, tr("Reading the scan..."));
  engine_.preview(request());
}

void SliceRun::start_solve(bool resume) {
  summary_.reset();
  resumed_ = resume;
  iterates_.clear(resume);
  history_.begin_run();
  notices_.clear_error();
  set_state(State::running, resume ? tr("Continuing from the current iterate...")
                                   : tr("Choosing the regularizer and preparing the data..."));
  engine_.solve(request(), resume);
}

/// Drops the result, which no longer fits what is asked for. A run that was under way starts again.
void SliceRun::start_over() {
  if (solving()) {
    start_solve(false);
  } else if (state_ != State::empty) {
    start_preview();
  }
}

void SliceRun::on_setting_changed(const app::Field& field) {
  if (keeps_the_iterate(field) && (solving() || state_ == State::solved)) {
    start_solve(true);
    return;
  }
  rescaled_ = rescaled_ || rescales_the_values(field);
  start_over();
}

void SliceRun::on_previewed(const Preview& preview) {
  preview_ = preview;
  row_ = preview.row;
  Q_EMIT previewed(preview, std::exchange(rescaled_, false));
  iterates_.clear(resumed_);
  if (state_ == State::previewing)
    set_state(State::ready, tr("Ready. Set the bounds if you know them, and press Run."));
}

void SliceRun::on_progressed(const History::Run& steps, const std::vector<Snapshot>& snapshots) {
  iterates_.add(snapshots);
  if (steps.empty()) return;
  history_.extend_run(steps);
  if (state_ != State::running) return;
  notices_.set_status(tr("Iteration %1: KKT residual %2")
                          .arg(steps.back().iteration)
                          .arg(steps.back().kkt_residual, 0, 'g', 2));
}

void SliceRun::on_solved(const app::SliceSummary& summary) {
  summary_ = summary;
  set_state(State::solved, outcome_text(summary));
}

void SliceRun::on_failed(const Error& error) {
  const bool opening = !preview_;
  drop_preview();
  set_state(State::ready, {});
  notices_.set_error(error);
  if (opening && error.setting == "dataset") Q_EMIT dataset_needed();
}

}  // namespace resqtomo::gui
