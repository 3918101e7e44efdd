// One volume, by one process or by a team: claim the output, plan, solve into its draft, and publish.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <mutex>

#include "assessment/noise_draws.hpp"
#include "input/json.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/parallel.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "volume/earlier_runs.hpp"
#include "volume/job.hpp"
#include "volume/outputs.hpp"
#include "volume/shares.hpp"
#include "volume/slice_store.hpp"
#include "volume/stored_plan.hpp"
#include "volume/unfinished.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;
using datasets::InputError;
using namespace std::chrono_literals;

/// Work that took less than this is not worth a folder that the user must remove.
constexpr auto kWorthKeeping = 10s;

/// A flush waits for the disk. A power cut loses at most the slices of this interval.
constexpr auto kFlushInterval = 500ms;

/// The files are checked this often, but in at most one part in so many of the time.
constexpr auto kCheckInterval = 100ms;
constexpr int kCheckShare = 100;

std::string input_text(const Job::Inputs& inputs) {
  if (const auto* path = std::get_if<fs::path>(&inputs)) return *path;
  const auto& paths = std::get<std::vector<fs::path>>(inputs);
  return fmt::format("{}", fmt::join(std::vector<std::string>(paths.begin(), paths.end()), ", "));
}

/// It watches its own preparation, which also ends when another process fails.
class Run : private Watcher {
 public:
  Run(Progress& progress, Team& team) : progress_(progress), team_(team) {}

  Report operator()(const Job::Inputs& input, const fs::path& output, const Settings& settings,
                    const std::shared_ptr<const Findings>& known) {
    team_.together([&] { job_.emplace(input, output, settings, Preparation::Reads::nothing, known); });
    require_one_job(team_, *job_);
    team_.together([&] {
      if (team_.leads()) claim();
    });
    Report report;
    report.input = input_text(input);
    report.output = job_->output;
    share_earlier();
    report.was_complete = earlier_.complete;
    if (earlier_.complete) return recalled(std::move(report));
    try {
      share_reading();
      stage();
      team_.together([&] {
        if (team_.leads()) prepare();
      });
      share_plan();
      phases_.begin("solving");
      team_.together([&] { solve(); }, [&] { count_others(); });
    } catch (const InputError&) {
      // Fixing the input prevents resuming, so the partial results are deleted. But a read may also fail by
      // chance, so they are kept if much work is at stake.
      if (started_anew_ && Clock::now() - start_ < kWorthKeeping) claim_->release();
      throw;
    }
    phases_.begin("writing");
    team_.together([&] {
      if (team_.leads()) gather_slices();
    });
    if (is_in_place()) write_pyramid();
    team_.together([&] {
      if (team_.leads()) finish(report);
    });
    return report;
  }

 private:
  void began(Step step) override {
    phases_.begin(step);
    progress_.began(step);
  }
  void staged(double share) override {
    phases_.count_as("reordering");
    progress_.staged(share);
  }
  void warned(const Note& warning) override { progress_.warned(warning); }
  [[nodiscard]] bool cancelled() const override {
    if (const auto now = Clock::now(); claim_ && now > next_check_) {
      check_files();
      next_check_ = now + std::max<Clock::duration>(kCheckInterval, kCheckShare * (Clock::now() - now));
    }
    return progress_.cancelled() || team_.another_failed();
  }

  /// The leader's. The run is of no use once its output is gone or its input has changed.
  void check_files() const {
    claim_->require_held();
    try {
      require_unchanged(job_->identity.files, job_->growing);
    } catch (const InputError&) {
      claim_->release();
      throw;
    }
  }

  /// What the output says of the run that made it.
  [[nodiscard]] Report recalled(Report report) {
    report.settings = job_->settings;
    if (!job_->is_stitched) report.plan.series = job_->preparation.series();
    const auto provenance = team_.leads() ? datasets::read_provenance(job_->outputs().front()) : std::nullopt;
    if (provenance) {
      const RunRecord record = parse_record(provenance->run_json, job_->output);
      report.plan = record.plan;
      report.settings = record.resolved;
      for (const std::string& slice : provenance->slice_summaries_json)
        report.slices.push_back(parse_slice_summary(slice, job_->output));
    }
    report.resumed = job_->is_stitched ? std::ssize(report.slices) : job_->share.count;
    report.add_phases(phases_);
    return report;
  }

  void claim() {
    // Most faults of a name show here, before any folder is made for it.
    Settings lenient = job_->settings;
    lenient.overwrite = true;
    require_outputs(job_->output, lenient, {1, 1, 1}, files_read(job_->preparation.opened().scan(), lenient),
                    job_->members);
    claim_.emplace(job_->output);
    earlier_ = find_earlier(*job_);
    for (const Note& warning : earlier_.warnings) progress_.warned(warning);
    if (!earlier_.complete) replayed_ = take_over(*job_, earlier_, *this);
    const Settings& settings = job_->settings;
    for (const fs::path& path : settings.outputs_with(job_->output)) {
      if (!path.empty()) datasets::remove_temporaries(path);
    }
  }

  void share_earlier() {
    std::string text = dump({{"complete", earlier_.complete},
                             {"diagnosed", job_->preparation.is_diagnosed()},
                             {"kept", earlier_.kept}});
    team_.broadcast(text);
    const Json json = Json::parse(text);
    earlier_.complete = json["complete"];
    diagnosed_ = json["diagnosed"];
    earlier_.kept = json["kept"].get<std::vector<Index>>();
  }

  /// The leader diagnoses the scan, unless that is done, and all read it in that way.
  void share_reading() {
    if (!diagnosed_) stage();  // The diagnosis reads some of the same rows.
    std::string text;
    team_.together([&] {
      if (team_.leads()) text = dump(reading_to_json(job_->preparation.diagnosed(*this).reading()));
    });
    team_.broadcast(text);
    team_.together([&] {
      if (!team_.leads()) job_->preparation.read_as(reading_from_json(Json::parse(text)));
      job_->choose_rows();
    });
  }

  void deal() {
    pending_ = job_->pending(earlier_.kept);
    own_ = job_->is_series() ? dealt_in_one_run(team_, record_.plan, pending_) : dealt_to(team_, pending_);
    done_ = job_->share.count - std::ssize(pending_);
  }

  /// Reorders a compressed scan, unless that is done. Each member of a series is reordered when its turn
  /// comes.
  void stage() {
    Job& job = *job_;
    if (!job.is_series()) deal();
    std::vector<Index> rows;
    team_.together([&] {
      schedule_ = first_schedule(job.preparation.current(), job.preparation.settings(), team_);
      for (const Index position : own_) rows.push_back(job.rows[position]);
      rows = job.preparation.rows_to_read(std::move(rows), team_.leads());
    });
    const auto report = [&](double share) {
      require_wanted();
      staged(share);
    };
    stage_together(team_, job.preparation, rows, schedule_.block,
                   {job.scratch(), schedule_.staging, report, schedule_.threads});
  }

  void require_wanted() const { poll()(); }

  void adopt(const Plan& plan) {
    if (job_->identity.uncertainty) NoiseDraws::require_views(plan);
    const Reconstructor opens_bounds(plan);
    input_ = job_->preparation.input(*this);
    schedule_ = make_schedule(*input_, job_->settings, plan.grid, job_->share.count, team_);
  }

  /// The leader makes the plan, unless an earlier run has.
  void prepare() {
    Job& job = *job_;
    // A fault in the bounds or the memory shows before the trials take their time. Doubts are told now too,
    // so that the user can end a long run that cannot fit.
    const Plan outline = job.preparation.outline(
        *this, job.is_stitched ? Preparation::Extent::whole : Preparation::Extent::region);
    adopt(outline);
    for (const Note& doubt : outline.notes.doubts()) progress_.warned(doubt);
    Plan plan = job.plan(replayed_.has_value(), *this);
    record_ = replayed_ ? *replayed_ : make_record(job.identity, plan, job.preparation, *this);
    record_.plan = std::move(plan);
    if (!earlier_.record) record_.draft = draft_depth(job.output, job.settings, job.identity.part);
    if (replayed_ && !own_.empty()) warn_of_changes(job, record_, job.rows[own_.front()], *this);
    deal();
    adopt(record_.plan);
    progress_.planned(*input_, record_.plan, schedule_, done_, job.share.count);
    warn_of_little_disk();
    if (earlier_.record) return;
    claim_->clear();
    started_anew_ = true;
    claim_->store(record_);
  }

  void warn_of_little_disk() {
    const Plan& plan = record_.plan;
    const Index needed =
        volume_bytes(job_->output, plan, job_->identity.part, record_.draft.bits) / job_->share.count *
            std::ssize(pending_) +
        (is_in_place() ? 0 : volume_bytes(job_->output, plan, job_->identity.part, job_->settings.bit_depth));
    std::error_code error;
    const auto free = static_cast<Index>(fs::space(partial_folder(job_->output), error).available);
    if (error || free >= needed) return;
    progress_.warned({Severity::warning,
                      Message("The run needs {} beside {}, and only {} is free. If the disk fills, make room "
                              "and pass --resume.",
                              size_text(needed), job_->output.string(), size_text(free))});
  }

  /// Every process replays the leader's plan, so that all slices match whatever the processors.
  void share_plan() {
    if (team_.size() == 1) return;
    std::string text = team_.leads() ? to_json(record_) : "";
    team_.broadcast(text);
    team_.together([&] {
      if (team_.leads()) return;
      record_ = parse_record(text, "the plan of rank 0");
      if (!fs::exists(partial_folder(job_->output))) refuse_rank(team_);
      job_->preparation.replay(record_.plan);
      record_.plan = job_->plan(true, *this);
      deal();
      adopt(record_.plan);
    });
  }

  void count_others() {
    for (; counted_ < team_.counted_by_others(); ++counted_)
      progress_.finished(nullptr, ++done_, job_->share.count);
  }

  void solve() {
    store_.emplace(job_->output, record_);
    if (own_.empty()) return;
    const Index middle = job_->share.first + middle_slice(store_->draft().layout());
    auto flushed = Clock::now();
    bool dirty = false;
    std::mutex mutex;
    std::optional<std::pair<Index, solver::IterationSummary>> latest;
    const SliceSink sink{.finished =
                             [&](const FinishedSlice& slice) {
                               store_->add(slice);
                               dirty = true;
                               team_.count_slice();
                               progress_.finished(&slice.summary, ++done_, job_->share.count);
                             },
                         .tick =
                             [&] {
                               require_wanted();
                               count_others();
                               if (dirty && Clock::now() - flushed > kFlushInterval) {
                                 store_->flush();
                                 flushed = Clock::now();
                                 dirty = false;
                               }
                               const std::scoped_lock lock(mutex);
                               if (const auto step = std::exchange(latest, {}))
                                 progress_.iterated(step->first, step->second);
                             },
                         .iterated =
                             [&](Index row, const solver::IterationSummary& iteration) {
                               const std::scoped_lock lock(mutex);
                               latest.emplace(row, iteration);
                               return solver::Action::proceed;
                             },
                         .wants_sinograms = job_->identity.sinograms,
                         .wants_unexplained =
                             [&](Index position) {
                               const RunIdentity::Kept kept = job_->identity.unexplained;
                               return kept == RunIdentity::Kept::all ||
                                      (kept == RunIdentity::Kept::middle && position == middle);
                             },
                         .wants_uncertainty = job_->identity.uncertainty};
    stream_volume(job_->preparation, record_.plan, own_, schedule_, sink);
    store_->flush();  // The leader may be on another machine.
  }

  [[nodiscard]] bool is_in_place() const {
    return keeps_draft(job_->output, job_->settings, job_->identity.part, record_.draft);
  }

  /// The leader reads what all have recorded. It reads images only from the journals of an earlier release,
  /// or if ranks may have undone each other's writes.
  void gather_slices() {
    claim_->require_held();
    std::map<Index, StoredSlice> found = store_->list(team_.size() > 1 && !claim_->has_byte_locks());
    for (Index position = job_->share.first; position < job_->share.first + job_->share.count; ++position) {
      if (!found.contains(position)) store_->report_lost(position);
      slices_.push_back(std::move(found[position]));
      if (!is_in_place()) continue;
      statistics_.add(store_->place(slices_.back()).statistics);
      clipping_ += slices_.back().clipping;
    }
    store_->flush();
  }

  /// All workers of all processes share each level.
  void write_pyramid() {
    const datasets::VolumeDraft& draft = store_->draft();
    Index level = 0;
    for (const Index slices : draft.coarser_levels()) {
      ++level;
      const datasets::Interval own = Part{team_.rank() + 1, team_.size()}.share_of(slices);
      team_.together([&] {
        for (Index first = 0; first < own.count; first += schedule_.workers) {
          require_wanted();
          datasets::for_each_in_parallel(std::min(schedule_.workers, own.count - first), schedule_.workers,
                                         [&](Index i) { draft.write_coarser(level, own.first + first + i); });
        }
      });
    }
  }

  void finish(Report& report) {
    report.plan = record_.plan;
    report.settings = resolved(job_->settings, record_.plan);
    report.settings.threads = schedule_.threads;
    report.settings.memory = schedule_.budget;
    report.ranks = team_.size();
    report.resumed = job_->share.count - std::ssize(pending_);
    report.add_phases(phases_);
    const Index samples = job_->identity.sinograms ? input_->views() * input_->columns() : 0;
    publish({.record = record_,
             .settings = job_->settings,
             .summary =
                 [&](Index i) { return parse_slice_summary(slices_[i].summary_json, slices_[i].entry.path); },
             .image = [&](Index i) { return store_->image(slices_[i]); },
             .sinogram = [&](Index i) { return store_->sinogram(slices_[i], samples); },
             .unexplained = [&](Index i) { return store_->unexplained(slices_[i]); },
             .uncertainty = [&](Index i) { return store_->uncertainty(slices_[i], samples); },
             .before_naming =
                 [&] {
                   check_files();
                   claim_->begin_publishing();
                 },
             .draft = is_in_place() ? &store_->draft() : nullptr,
             .statistics = statistics_,
             .clipping = clipping_},
            report, progress_);
    claim_->release();
  }

  Progress& progress_;
  Team& team_;
  Clock::time_point start_ = Clock::now();
  std::optional<Job> job_;
  PhaseClock phases_;
  mutable Clock::time_point next_check_ = start_;
  mutable std::optional<Claim> claim_;  // The leader's.
  std::optional<SliceStore> store_;
  std::vector<StoredSlice> slices_;  // The leader's, once all are solved.
  datasets::SampleStatistics statistics_;
  Clipping clipping_;
  bool started_anew_ = false;
  Earlier earlier_;
  std::optional<RunRecord> replayed_;  // The leader's.
  std::shared_ptr<const Input> input_;
  RunRecord record_;
  Schedule schedule_;
  bool diagnosed_ = false;      // Whether the leader knows its reading from the start.
  std::vector<Index> pending_;  // The positions that are still to be solved.
  std::vector<Index> own_;      // Those of this process.
  Index done_ = 0;
  Index counted_ = 0;
};

}  // namespace

Report reconstruct_volume(const fs::path& input, const fs::path& output, const Settings& settings,
                          Progress& progress, Team& team) {
  return Run(progress, team)(input, output, settings, {});
}

Report reconstruct_volume(const fs::path& input, const fs::path& output, const Settings& settings,
                          Progress& progress, const std::shared_ptr<const Findings>& known) {
  Team alone;
  return Run(progress, alone)(input, output, settings, known);
}

Report stitch_volume(const std::vector<fs::path>& inputs, const fs::path& output, const Settings& settings,
                     Progress& progress, Team& team) {
  return Run(progress, team)(inputs, output, settings, {});
}

}  // namespace resqtomo::app
