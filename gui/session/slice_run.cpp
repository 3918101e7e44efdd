#include "session/slice_run.hpp"

#include "resqtomo/app/report.hpp"

namespace resqtomo::gui {
namespace {

/// Whether the present iterate is still a good start after this setting has changed. That is so if the data
/// and the grid stay the same.
bool keeps_the_iterate(const app::Field* field) {
  if (field->name == "support") return true;  // The preview shows it, but to the solver it is only a bound.
  // Methods are compared from the same start, so of the solver's settings only its limits count.
  return (field->group == app::Group::model && field->name != "model") || field->name == "tolerance" ||
         field->name == "max-iterations";
}

/// Whether this setting can change the size of the image's values by a large factor.
bool rescales_the_values(const app::Field* field) {
  return (field->group == app::Group::input && field->name != "skip-views") || field->name == "units" ||
         field->name == "paganin" || field->name == "beam-hardening";
}

QString outcome_text(const app::SliceSummary& summary) {
  if (summary.method == "fbp") return SliceRun::tr("Back-projected.");
  const solver::Summary& run = summary.solver;
  QString outcome = SliceRun::tr("Stopped before converging, after %1 iterations");
  if (run.stop_reason == solver::StopReason::converged) outcome = SliceRun::tr("Converged in %1 iterations");
  if (run.stop_reason == solver::StopReason::iteration_limit)
    outcome = SliceRun::tr("Reached the limit of %1 iterations");
  return SliceRun::tr(
             "%1 (%2 s). The image misses the data by %3 times the noise; 1 is ideal, and real scans often "
             "give 2 or 3.")
      .arg(outcome.arg(run.iterations))
      .arg(run.seconds, 0, 'f', 1)
      .arg(summary.misfit, 0, 'f', 1);
}

}  // namespace

SliceRun::SliceRun(const ScanFile& scan, const SettingsModel& settings, Results& results, Notices& notices)
    : scan_(scan), settings_(settings), results_(results), notices_(notices) {
  connect(&scan_, &ScanFile::path_changed, this, [this] { row_.reset(); });
  connect(&settings_, &SettingsModel::changed, this, &SliceRun::on_settings_changed);
  connect(&engine_, &Engine::began, this, [this](app::Step step) {
    if (state_ != State::paused) notices_.set_status(tr(app::activity(step)) + "...");
  });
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
  if (std::exchange(row_, row) == row) return;
  Q_EMIT row_changed();
  start_over();
}

void SliceRun::show_row(Index row) {
  if (std::exchange(row_, row) != row) Q_EMIT row_changed();
  start_preview();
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

QString SliceRun::placeholder() const {
  return state_ == State::ready ? tr("No image: see the message above.")
                                : tr("Reading and checking the scan...");
}

app::Notes SliceRun::doubts() const {
  if (!preview_ || state_ == State::previewing) return {};
  if (!summary_ || !preview_->doubts.doubts().empty()) return preview_->doubts;
  app::Notes doubts =
      app::Report{.input = {}, .output = {}, .plan = preview_->plan, .slices = {*summary_}}.poor_fit();
  doubts.append(preview_->doubts);
  return doubts;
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
  set_state(State::previewing, tr("Reading and checking the scan..."));
  engine_.preview(request());
}

void SliceRun::start_solve(bool resume) {
  summary_.reset();
  resumed_ = resume;
  iterates_.clear(resume);
  history_.begin_run();
  notices_.clear_error();
  set_state(State::running, resume ? tr("Continuing from the current iterate...")
                                   : tr("Choosing the prior and preparing the data..."));
  engine_.solve(request(), resume);
}

/// Puts away the result, which no longer fits what is asked for. A run that was under way starts again.
void SliceRun::start_over() {
  if (solving()) {
    start_solve(false);
  } else if (state_ != State::empty) {
    start_preview();
  }
}

void SliceRun::show_result(const Result& result) {
  summary_ = result.summary;
  result_ = result.number;
  iterates_.add({result.last});
  if (const History::Run& steps = result.summary.solver.history; !steps.empty()) {
    history_.begin_run();
    history_.extend_run(steps);
  }
  set_state(State::solved,
            tr("Result %1, as it was kept. %2").arg(result.number).arg(outcome_text(result.summary)));
}

void SliceRun::on_settings_changed(const Fields& fields) {
  const bool is_kept = !solving() && row_ && results_.find(settings_.values(), *row_) != nullptr;
  if (!is_kept && std::ranges::all_of(fields, keeps_the_iterate) && (solving() || state_ == State::solved)) {
    start_solve(true);
    return;
  }
  rescaled_ = rescaled_ || std::ranges::any_of(fields, rescales_the_values);
  start_over();
}

void SliceRun::on_previewed(const Preview& preview) {
  preview_ = preview;
  row_ = preview.row;
  Q_EMIT previewed(preview, std::exchange(rescaled_, false));
  iterates_.clear(resumed_);
  if (state_ != State::previewing) return;
  if (const Result* kept = results_.find(preview.settings, preview.row)) {
    show_result(*kept);
  } else {
    set_state(State::ready, preview.doubts.empty()
                                ? tr("The preview is ready. Press Run to solve this slice.")
                                : tr("The preview is in doubt: see the message above it."));
  }
}

void SliceRun::on_progressed(const History::Run& steps, const std::vector<Snapshot>& snapshots) {
  iterates_.add(snapshots);
  if (steps.empty()) return;
  history_.extend_run(steps);
  if (state_ != State::running) return;
  notices_.set_status(tr("Solving: iteration %1").arg(steps.back().iteration));
}

void SliceRun::on_solved(const app::SliceSummary& summary) {
  summary_ = summary;
  if (!history_.runs().empty()) summary_->solver.history = history_.runs().back();
  result_ = results_.add({.settings = preview_->settings,
                          .summary = *summary_,
                          .last = iterates_.snapshots().back(),
                          .units = preview_->plan.units(),
                          .pixel_size_m = preview_->plan.pixel_size_m});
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
