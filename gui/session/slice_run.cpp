#include "session/slice_run.hpp"

#include <cmath>

#include "session/doubts.hpp"

namespace resqtomo::gui {
namespace {

/// Whether the present iterate is still a good start after this setting has changed. That is so if the data
/// and the grid stay the same.
bool keeps_the_iterate(const app::Field* field) {
  if (field->name == "support") return true;  // The preview shows it, but to the solver it is only a bound.
  // Methods are compared from the same start, so of the solver's settings only its limits count.
  return (field->group == app::Group::model && field->name != "model") || field->name == "roi" ||
         field->name == "tolerance" || field->name == "max-iterations";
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
  connect(&settings_, &SettingsModel::changed, this, &SliceRun::on_settings_changed);
  connect(&engine_, &Engine::began, &phases_, &Phases::begin);
  connect(&engine_, &Engine::advanced, &phases_, &Phases::set_share);
  connect(&engine_, &Engine::tried, this, &SliceRun::set_trials);
  connect(&engine_, &Engine::opened, this, [this](const Unchecked& views) {
    unchecked_ = views;
    Q_EMIT opened(views);
  });
  connect(&engine_, &Engine::previewed, this, &SliceRun::on_previewed);
  connect(&engine_, &Engine::progressed, this, &SliceRun::on_progressed);
  connect(&engine_, &Engine::solved, this, &SliceRun::on_solved);
  connect(&engine_, &Engine::failed, this, &SliceRun::on_failed);
}

void SliceRun::reload(const std::shared_ptr<const Planner>& opened, std::optional<Index> row,
                      std::optional<Index> member) {
  std::tie(row_, member_) = std::tie(row, member);
  engine_.forget_scan(opened);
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

void SliceRun::select_member(Index member) {
  if (std::exchange(member_, member) == member) return;
  rescaled_ = rescaled_ || (preview_ && preview_->members().kind == app::Members::Kind::channels);
  Q_EMIT row_changed();
  start_over();
}

void SliceRun::show_place(std::optional<Index> row, std::optional<Index> member) {
  const bool moves = row_ != row || member_ != member;
  rescaled_ = rescaled_ || member_ != member;
  std::tie(row_, member_) = std::tie(row, member);
  if (moves) Q_EMIT row_changed();
  start_preview();
}

void SliceRun::run() {
  if (state_ != State::previewing) {
    start_solve(false);
    return;
  }
  last_solved_ = settings_.values();
  history_.begin_run();
  phases_.set_paused(false);
  set_state(State::running, {});
  engine_.solve_after_preview(request());
}

void SliceRun::toggle_pause() {
  if (!is_busy()) return;
  const bool pausing = !phases_.is_paused();
  engine_.set_paused(pausing);
  phases_.set_paused(pausing);
  set_state(solving() ? (pausing ? State::paused : State::running) : state_,
            pausing ? tr("Paused. Press Pause again to go on.") : QString());
}

void SliceRun::stop() {
  if (!is_busy()) return;
  if (solving() && farthest_) {
    engine_.stop();
    phases_.set_paused(false);
    set_state(State::running, tr("Stopping..."));
    return;
  }
  interrupt();
  notices_.set_status(tr("Stopped. Run goes on from the steps that were finished."));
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
  if (is_busy()) {
    interrupted_ = !preview_ || preview_->row != row_ || preview_->member() != member_ ||
                   !differing(preview_->settings, settings_.values()).empty();
  }
  // A preview of other settings must not stay in sight as if it were of these.
  if (interrupted_ && preview_) drop_preview();
  set_state(summary_ ? State::solved : State::ready, {});
}

Frame SliceRun::shown_image() const {
  if (!preview_) return {};
  return iterates_.shown() ? iterates_.shown()->image : preview_->back_projection;
}

QString SliceRun::placeholder() const {
  if (interrupted_) return tr("Stopped before the preview was made. Press Run to go on.");
  return state_ == State::ready ? tr("No image: see the message above.")
                                : tr("The preview shows here once the scan is checked.");
}

std::optional<app::Settings> SliceRun::used() const {
  if (const Result* shown = results_.find(result())) return shown->used;
  return preview_ ? std::optional(app::resolved(preview_->settings, preview_->plan)) : std::nullopt;
}

app::Notes SliceRun::doubts() const {
  if (!preview_ || state_ == State::previewing) return {};
  if (!summary_) return preview_->doubts;
  app::Notes doubts = doubts_of_result(*preview_, *summary_);
  doubts.append(preview_->doubts);
  return doubts;
}

Request SliceRun::request() const { return {scan_.path().toStdString(), settings_.values(), row_, member_}; }

void SliceRun::set_state(State state, const QString& status) {
  state_ = state;
  if (!is_busy()) phases_.end();
  notices_.set_status(status);
  Q_EMIT state_changed();
}

void SliceRun::set_trials(std::vector<app::TriedPrior> trials) {
  trials_ = std::move(trials);
  Q_EMIT trials_changed();
}

void SliceRun::begin_work(const QString& phase) {
  summary_.reset();
  farthest_.reset();
  interrupted_ = false;
  notices_.clear_error();
  phases_.restart(phase);
}

void SliceRun::drop_preview() {
  preview_.reset();
  unchecked_.reset();
  set_trials({});
  summary_.reset();
  iterates_.clear(false);
  Q_EMIT preview_dropped();
}

void SliceRun::start_preview() {
  begin_work(tr("Reading the scan"));
  resumed_ = false;
  iterates_.clear(false);
  set_state(State::previewing, {});
  engine_.preview(request(), !preview_);
}

void SliceRun::start_solve(bool resume) {
  begin_work(tr("Reading the scan"));
  resumed_ = resume;
  last_solved_ = settings_.values();
  iterates_.clear(resume);
  history_.begin_run();
  set_state(State::running, resume ? tr("Continuing from the current iterate...") : QString());
  engine_.solve(request(), !preview_, resume);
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
  const bool is_kept =
      !solving() && row_ && results_.find(settings_.values(), *row_, member_.value_or(0)) != nullptr;
  if (!is_kept && std::ranges::all_of(fields, keeps_the_iterate) && (solving() || state_ == State::solved)) {
    // The engine has the iterate of its last solve, which need not be the result that is shown.
    start_solve(std::ranges::all_of(differing(last_solved_, settings_.values()), keeps_the_iterate));
    return;
  }
  rescaled_ = rescaled_ || std::ranges::any_of(fields, rescales_the_values);
  if (std::ranges::count(fields, &app::field("frame-views")) > 0) member_.reset();
  start_over();
}

void SliceRun::on_previewed(const Preview& preview) {
  preview_ = preview;
  unchecked_.reset();
  row_ = preview.row;
  member_ = preview.member();
  set_trials(preview.plan.tuning.tried);
  Q_EMIT previewed(preview, std::exchange(rescaled_, false));
  iterates_.clear(resumed_);
  if (state_ != State::previewing) return;
  engine_.set_paused(false);  // A pause may have come too late to hold the preview.
  if (const Result* kept = results_.find(preview.settings, preview.row, preview.member())) {
    show_result(*kept);
  } else {
    set_state(State::ready, preview.doubts.doubts().empty()
                                ? tr("The preview is ready. Press Run to solve this slice.")
                                : tr("The preview is in doubt: see the message above it."));
  }
}

void SliceRun::on_progressed(const History::Run& steps, const std::vector<Snapshot>& snapshots) {
  iterates_.add(snapshots);
  if (steps.empty()) return;
  history_.extend_run(steps);
  // The bar is logarithmic, since that is how a solve converges.
  for (const solver::IterationSummary& step : steps)
    farthest_ = std::max(farthest_.value_or(1), step.over_goal);
  if (std::isfinite(*farthest_) && *farthest_ > 1)
    phases_.set_share(std::clamp(1 - std::log(steps.back().over_goal) / std::log(*farthest_), 0.0, 1.0));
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
                          .pixel_size_m = preview_->plan.pixel_size_m,
                          .member = preview_->member(),
                          .place = preview_->place(),
                          .used = app::resolved(preview_->settings, preview_->plan)});
  set_state(State::solved, outcome_text(summary));
}

void SliceRun::on_failed(const Error& error) {
  const bool opening = !preview_;
  const std::optional<Unchecked> seen = unchecked_;  // The views may show what is wrong.
  drop_preview();
  if ((unchecked_ = seen)) Q_EMIT opened(*seen);
  set_state(State::ready, {});
  notices_.set_error(error);
  if (opening) Q_EMIT failed_to_open(error);
}

}  // namespace resqtomo::gui
