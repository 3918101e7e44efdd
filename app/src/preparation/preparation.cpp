#include "resqtomo/app/preparation.hpp"

#include "corrections/grouped_rows.hpp"
#include "model/hardening/fit.hpp"
#include "model/outside.hpp"
#include "model/thread_count.hpp"
#include "model/unexplained.hpp"
#include "preparation/findings.hpp"
#include "preparation/planning.hpp"
#include "preparation/quick_look.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

/// A step that pools rows takes this many.
constexpr std::size_t kPooledRows = 3;

std::vector<Index> first_of(std::vector<Index> rows, std::size_t count) {
  rows.resize(std::min(count, rows.size()));
  return rows;
}

/// A centre that the user gave for one slice does not hold for the rows that are tried, if the axis is
/// tilted.
Layout layout_for_trials(const Plan& plan, const StatedAxis& stated, const AxisLine& shown) {
  Layout layout = plan;
  if (!stated.center.number || stated.tilt_degrees || plan.rows <= 2 || !shown.sure || shown.slope == 0)
    return layout;
  for (Index row = 0; row < plan.rows; ++row)
    layout.centers[row] = shown.center + shown.slope * static_cast<double>(row);
  return layout;
}

}  // namespace

class Preparation::Steps {
 public:
  Steps(Source source, const Settings& settings, Reads reads, const Findings* known, Lead lead)
      : source_(std::move(source)), reads_(reads), lead_(lead), options_(settings) {
    if (known != nullptr) found_ = *known;
    change(settings);
  }

  void change(const Settings& settings) {
    validate(settings);
    settings_ = settings;
    options_ = options_of(settings);
    full_.reset();
    if (!settings.quick) return;
    settings_.quick = false;
    full_ = std::make_shared<Preparation>(source_, settings_, Reads::nothing, nullptr, lead_);
    const Input input = full_->opened();
    scan_ = full_->steps_->scan_;
    settings_ = quick_settings(settings, input);
    options_ = options_of(settings_);
    found_ = {};
    opened();
  }

  const Input& opened() {
    const StepKeys keys = step_keys();
    return opened_.get({keys.views, options_.corrections}, [&] {
      const auto stamps = [&] {
        std::vector<std::filesystem::path> files = scan_.get(options_.request, [&] { return open(); }).files;
        files.insert(files.end(), {options_.views.mask, options_.views.shifts});
        return stamps_of(files);
      };
      const bool was_open = opened_.last() != nullptr && scan_.find(options_.request) != nullptr;
      // The run of a series watches its files, so they are not checked again for each member.
      if (std::vector<FileStamp> now = member_index_ && was_open ? found_.files : stamps();
          now != found_.files) {
        // Nothing that was read from other files holds, and neither does the open scan.
        if (was_open) scan_ = {};
        member_ = {};
        diagnosed_ = {};
        found_ = {.files = was_open ? stamps() : std::move(now)};
      }
      const MemberScan& member = member_.get(
          keys.views, [&] { return pick_member(*scan_.last(), options_.views, options_.member); });
      Input input({member.scan, member.views}, options_.corrections);
      follow_rows(input);
      return input;
    });
  }

  const Input& current() {
    opened();
    const Reading* reading = known_reading();
    if (reading == nullptr) return opened();
    return diagnosed_.get({step_keys().views, options_.corrections, *reading}, [&] {
      // A filter that the diagnosis found needs rows that were not staged for it.
      Input input = reading->fringe_length > 0
                        ? Input({member_.last()->scan, member_.last()->views, *reading}, options_.corrections)
                        : opened().with(*reading);
      follow_rows(input);
      return input;
    });
  }

  const Input& diagnosed(Watcher& watcher) {
    opened();
    if (known_reading() != nullptr) return current();
    if (full_) {
      given_reading_ = full_->diagnosed(watcher).reading();
      return current();
    }
    surveyed_rows(watcher.poll());  // They are part of the diagnosis's key.
    if (known_reading() != nullptr) return current();
    watcher.began(Step::diagnosis);
    decode(watcher);
    DiagnosisOptions how = options_.diagnosis;
    // The shifts of one frame's views would say nothing of the others'.
    if (is_time_series(opened())) how.align = Switch::off;
    const DiagnosisKey for_alignments{step_keys().rows, how, {.tilt_degrees = options_.axis.tilt_degrees}};
    std::vector alignments =
        found_.alignments.get(for_alignments, [] { return std::vector<KnownAlignment>(); });
    Reading reading = diagnose(
        opened(), surveyed_rows(), how, options_.axis, watcher.poll(),
        [&] { require_room_to_align(opened(), settings_); }, alignments);
    found_.alignments.replace(std::move(alignments));
    DiagnosisKey key = StepKeys(options_, reading.heeds_axis).diagnosis;
    found_.reading.put(std::move(key), std::move(reading));
    return current();
  }

  const Survey& survey(Watcher& watcher) {
    diagnosed(watcher);
    return found_.survey.get(step_keys().survey, [&] {
      watcher.began(Step::survey);
      decode(watcher);
      return measure(current(), watcher);
    });
  }

  std::shared_ptr<const Input> input(Watcher& watcher) {
    diagnosed(watcher);
    const HardeningFit fit = replayed_ ? replayed_->hardening : hardening(watcher).fit;
    if (reads_ != Reads::nothing) decode(watcher);
    if (fit.coefficients.empty()) return diagnosed_.last();
    hardened_.get({diagnosed_.last(), fit.coefficients}, [&] { return hardened(fit); });
    return hardened_.last();
  }

  Plan outline(Watcher& watcher, Extent extent = Extent::region) {
    Plan plan = replayed_ ? fitted(*replayed_, watcher) : fresh_plan(watcher, extent);
    if (settings_.strict) refuse_doubts(plan.notes);
    return plan;
  }

  Plan plan(Watcher& watcher) {
    Plan plan = outline(watcher);
    if (!plan.awaits_tuning) return plan;
    watcher.began(options_.prior.is_tuned ? Step::tuning : Step::bound);
    decode(watcher);
    const ThreadCount threads(schedule().threads);
    const Survey& found = survey(watcher);
    TuningOptions trials{layout_for_trials(plan, options_.axis, found.axis), found.rows_for_trials(plan.rows),
                         plan.scales, plan.cleaning, options_.prior};
    trials.on_trial = [&](const std::vector<TriedPrior>& tried) { watcher.tried(tried); };
    const auto run = [&] { return tune(*input(watcher), trials, watcher.poll()); };
    const Tuning& bounded = found_.tuning.get(step_keys().tuning, run);
    if (known_tuning() == nullptr) {
      trials.prior.non_negative = trials.prior.tests_bound = false;
      Tuning tuning = run();
      tuning.negatives = bounded.negatives;
      found_.tuning_without_bound.put(step_keys().tuning, std::move(tuning));
    }
    return outline(watcher);
  }

  Plan checked_plan(Watcher& watcher) {
    // A few slices are their own check. Files of bounds or centres may hold nothing for the surveyed rows.
    constexpr std::size_t kFewSlices = 7;
    constexpr Index kWidestPooled = 320;
    Plan result = plan(watcher);
    if (replayed_ || result.slices.size() <= kFewSlices || result.solve.method == Method::fbp ||
        !(result.lower.file + result.upper.file + result.support_file + result.axis.list).empty())
      return result;
    watcher.began(Step::check);
    decode(watcher);
    const ThreadCount threads(schedule().threads);
    const Survey& found = survey(watcher);
    Plan tried = result;
    static_cast<Layout&>(tried) = layout_for_trials(result, options_.axis, found.axis);
    check_before_solving(
        tried, *input(watcher),
        first_of(found.rows_for_trials(result.rows), result.grid <= kWidestPooled ? kPooledRows : 1),
        watcher.poll());
    static_cast<Layout&>(tried) = static_cast<const Layout&>(result);
    if (settings_.strict) refuse_doubts(tried.notes);
    return tried;
  }

  std::vector<const Field*> learn(const Settings& theirs, const Reading& reading, const Survey& survey,
                                  const Tuning& tuning) {
    if (full_) return full_->learn(theirs, reading, survey, tuning);
    opened();
    const auto keys_of = [&](const Settings& settings) {
      return StepKeys(options_of(settings), reading.heeds_axis);
    };
    const StepKeys own = keys_of(settings_);
    if (own.survey == keys_of(theirs).survey) {
      found_.reading.put(own.diagnosis, reading);
      found_.survey.put(own.survey, survey);
      if (tuning.regularizer != Regularizer::automatic && !tuning.negatives.are_real)
        found_.tuning.put(keys_of(theirs).tuning, tuning);
      return {};
    }
    std::vector<const Field*> differing;
    std::vector<const Field*> in_the_way;
    for (const Field& f : fields()) {
      if (f.get(theirs) == f.get(settings_) || !f.changes_image()) continue;
      differing.push_back(&f);
      Settings mixed = settings_;
      f.copy(theirs, mixed);
      if (keys_of(mixed).survey != own.survey) in_the_way.push_back(&f);
    }
    return in_the_way.empty() ? differing : in_the_way;
  }

  std::vector<Index> rows_to_read(std::vector<Index> rows, bool for_the_steps) {
    const Index count = current().rows();
    const auto add_around = [&](std::vector<Index>& some, Index reach) {
      for (const Index row : std::vector(some)) {
        for (Index other = std::max<Index>(0, row - reach); other <= std::min(count - 1, row + reach);
             ++other)
          some.push_back(other);
      }
    };
    const Index tied = options_.prior.reach();
    add_around(rows, tied + (options_.cleaning.rings == Switch::off ? 0 : kGroupedReach));
    if (for_the_steps && !replayed_) {
      std::vector<Index> measured = surveyed_rows();
      std::ranges::copy(further_rows(), std::back_inserter(measured));
      add_around(measured, tied);
      std::ranges::copy(measured, std::back_inserter(rows));
    }
    return rows;
  }

  void stage(std::span<const Index> rows, const datasets::Staging& staging) {
    Input staged = current().staged(rows, staging);
    if (known_reading() != nullptr) {
      diagnosed_.replace(std::move(staged));
    } else {
      opened_.replace(std::move(staged));
    }
  }

 private:
  friend class Preparation;

  [[nodiscard]] StepOptions options_of(const Settings& settings) const {
    StepOptions options(settings);
    if (lead_ == Lead::of_all) options.member = {.frame_views = settings.frame_views, .index = member_index_};
    return options;
  }

  [[nodiscard]] datasets::Scan open() const {
    const auto* path = std::get_if<std::filesystem::path>(&source_);
    return path != nullptr ? datasets::open_scan(*path, options_.request) : std::get<datasets::Scan>(source_);
  }

  /// A look's slices are those of its rows that hold the full run's, and turning the frames changes the rows.
  void follow_rows(const Input& input) {
    if (full_) settings_.slices = quick_slices(full_->settings(), input);
  }

  [[nodiscard]] StepKeys step_keys() const {
    return {options_, found_.reading.last() && found_.reading.last()->heeds_axis};
  }

  [[nodiscard]] const Reading* known_reading() const {
    return given_reading_ ? &*given_reading_ : found_.reading.find(step_keys().diagnosis);
  }

  /// Null unless all the trials that the plan needs have been made.
  [[nodiscard]] const Tuning* known_tuning() const {
    const Tuning* first = found_.tuning.find(step_keys().tuning);
    const bool is_redone = first != nullptr && first->negatives.are_real && settings_.lower.is_automatic &&
                           options_.prior.is_tuned;
    return is_redone ? found_.tuning_without_bound.find(step_keys().tuning) : first;
  }

  Schedule schedule() { return first_schedule(current(), settings_); }

  std::vector<Index> surveyed_rows(const Poll& poll = {}) {
    const Input& input = current();
    if (!options_.surveyed_slices) {
      // The same rows stand for the scan before and after its views are aligned.
      const bool turned = input.reading().transposed;
      const std::vector<Index>& rows = found_.rows.get({step_keys().views, turned}, [&] {
        return rows_with_object(RawInput(input, {.transposed = turned}), poll);
      });
      if (!rows.empty()) return rows;
      options_.surveyed_slices = settings_.slices;
    }
    return spread_over(chosen_slices(input, *options_.surveyed_slices));
  }

  std::vector<Index> further_rows() {
    return options_.surveyed_slices ? spread_over(select("", current().rows(), "")) : std::vector<Index>();
  }

  /// Reorders a compressed scan, unless that is done.
  void decode(Watcher& watcher) {
    const Schedule first = schedule();
    if (!current().needs_staging(first.block)) return;
    std::vector<Index> slices;
    if (reads_ != Reads::nothing) slices = chosen_slices(current(), settings_.slices);
    if (reads_ == Reads::middle_slice) slices = {slices[slices.size() / 2]};
    const auto report = [&](double share) {
      watcher.poll()();
      watcher.staged(share);
    };
    stage(rows_to_read(std::move(slices), true),
          {settings_.scratch.empty() ? std::filesystem::temp_directory_path()
                                     : std::filesystem::path(settings_.scratch),
           first.staging, report, first.threads});
  }

  Survey measure(const Input& input, Watcher& watcher) {
    const Schedule first = schedule();
    const ThreadCount threads(first.threads);
    return app::survey(
        input, {surveyed_rows(), further_rows(), options_.axis.tilt_degrees, settings_.model.judges_air_once},
        first.workers, watcher.poll());
  }

  const ChosenAxis& axis(Watcher& watcher) {
    if (full_) return full_->steps_->axis(watcher);
    const Survey& found = survey(watcher);
    return found_.axis.get(step_keys().axis, [&] {
      return choose_axis(current(), found, options_.axis, options_.diagnosis.non_negative, watcher.poll());
    });
  }

  /// A plan with its geometry.
  Plan laid_out(Watcher& watcher) {
    Plan plan = stated_plan(settings_);
    plan.axis = axis(watcher).axis;
    const Survey& found = survey(watcher);
    plan.slices = chosen_slices(current(), settings_.slices);
    lay_out(plan, current());
    if (options_.grid.widens && options_.grid.models_outside) {
      plan.outside = found_.outside.get(step_keys().grid, [&] {
        std::vector<Index> rows = rows_wider_than_field(plan, found);
        if (rows.empty()) return Outside();
        decode(watcher);
        const ThreadCount one_thread(1);  // The images are too small to share.
        std::ranges::stable_sort(rows, {}, [&](Index row) { return std::abs(2 * row - plan.rows); });
        Layout layout = layout_for_trials(plan, options_.axis, found.axis);
        layout.grid = layout.columns;
        return find_outside(current(), layout, first_of(std::move(rows), kPooledRows), watcher.poll());
      });
    }
    choose_grid(plan, found, options_.grid);
    return plan;
  }

  Input hardened(const HardeningFit& fit) {
    CorrectionOptions corrections = options_.corrections;
    corrections.beam_hardening = fit.coefficients;
    return {current(), corrections};
  }

  /// Its scales are valid only if it has coefficients.
  Hardening hardening(Watcher& watcher) {
    if (!options_.fits_hardening) return {};
    const Plan plan = laid_out(watcher);
    return found_.hardening.get(step_keys().grid, [&] {
      Hardening result{.fit = full_ ? full_->steps_->hardening(watcher).fit : fit_hardening(plan, watcher)};
      if (!result.fit.coefficients.empty()) result.scales = measure(hardened(result.fit), watcher).scales;
      return result;
    });
  }

  HardeningFit fit_hardening(const Plan& plan, Watcher& watcher) {
    watcher.began(Step::hardening);
    const Survey& found = survey(watcher);
    const Layout layout = layout_for_trials(plan, options_.axis, found.axis);
    std::vector<Sinogram> sinograms;
    std::vector<double> centers;
    for (const Index row : first_of(found.rows_for_trials(plan.rows), kPooledRows)) {
      sinograms.push_back(current().read_moved_back(row, watcher.poll()));
      centers.push_back(layout.centers[row]);
    }
    return fit_beam_hardening(sinograms, centers, plan.angles_radians, plan.grid);
  }

  Plan fresh_plan(Watcher& watcher, Extent extent) {
    chosen_slices(diagnosed(watcher), settings_.slices);  // A slip in the settings shows before the survey.
    const std::optional<double> pixel_size = pixel_size_m(current(), settings_);
    if (settings_.units != Units::pixel && !pixel_size) {
      throw datasets::InputError(
          "--units {} needs the pixel size, which the scan does not give; pass --pixel-size, such as 0.65um",
          name_of(settings_.units))
          .about("pixel-size");
    }
    Plan plan = laid_out(watcher);
    const auto [fit, hardened_scales] = hardening(watcher);
    const Survey& found = survey(watcher);
    const Input& input = current();
    plan.reading = input.reading();
    plan.kind = input.kind();
    plan.pixel_size_m = pixel_size;
    plan.hardening = fit;
    plan.scales = fit.coefficients.empty() ? found.scales : hardened_scales;
    choose_projector(plan);
    const Tuning* tuning = known_tuning();
    plan.awaits_tuning = options_.prior.needs_trials() && tuning == nullptr;
    choose_prior(plan, settings_, options_.prior, tuning != nullptr ? *tuning : Tuning());
    if (extent == Extent::region) choose_region(plan, settings_);

    if (!plan.reading.alignment.empty() && !options_.views.reads_shifts_from_file())
      plan.corrections.emplace_back("align");
    if (settings_.bin > 1) plan.corrections.emplace_back("bin");
    if (!settings_.crop.empty() || !plan.reading.crop.empty()) plan.corrections.emplace_back("crop");
    if (!settings_.skip_views.empty()) plan.corrections.emplace_back("skip-views");
    plan.notes = input.notes();
    plan.notes.append(axis(watcher).notes);
    if (!fit.evidence.empty()) plan.notes.assume("{}", fit.evidence).setting = "beam-hardening";
    remark_on_settings(plan, settings_, input, found);
    if (full_) plan.notes.push_back(quick_note(settings_, full_->settings()));
    return plan;
  }

  /// A stored plan lacks what follows from the input.
  Plan fitted(Plan stored, Watcher& watcher) {
    const Input& input = diagnosed(watcher);
    if (std::ssize(stored.angles_radians) != input.views() || stored.columns != input.columns() ||
        stored.slices != chosen_slices(input, settings_.slices))
      throw datasets::InputError("the stored run does not fit the scan; {}", Message::Action::start_again);
    lay_out(stored, input);
    return stored;
  }

  Source source_;
  Reads reads_;
  Lead lead_;
  std::optional<Index> member_index_;
  Settings settings_;
  StepOptions options_;
  Findings found_;
  std::shared_ptr<Preparation> full_;
  std::optional<Reading> given_reading_;
  std::optional<Plan> replayed_;

  Kept<datasets::ScanRequest, datasets::Scan> scan_;
  Kept<ViewKey, MemberScan> member_;
  Kept<std::tuple<ViewKey, CorrectionOptions>, Input> opened_;
  Kept<std::tuple<ViewKey, CorrectionOptions, Reading>, Input> diagnosed_;
  Kept<std::tuple<std::shared_ptr<const Input>, std::vector<double>>, Input> hardened_;
};

Preparation::Preparation(Source source, const Settings& settings, Reads reads,
                         const std::shared_ptr<const Findings>& known, Lead lead)
    : steps_(std::make_unique<Steps>(std::move(source), settings, reads, known.get(), lead)) {}
Preparation::Preparation(const Preparation& other) : steps_(std::make_unique<Steps>(*other.steps_)) {
  if (steps_->full_) steps_->full_ = std::make_shared<Preparation>(*steps_->full_);
}
Preparation::~Preparation() = default;

void Preparation::change(const Settings& settings) {
  steps_->given_reading_.reset();
  steps_->replayed_.reset();
  steps_->change(settings);
}

const Settings& Preparation::settings() const { return steps_->settings_; }
Input Preparation::opened() { return steps_->opened(); }
Input Preparation::current() { return steps_->current(); }
bool Preparation::is_diagnosed() {
  steps_->opened();
  return steps_->known_reading() != nullptr;
}

Input Preparation::diagnosed(Watcher& watcher) { return steps_->diagnosed(watcher); }
std::shared_ptr<const Input> Preparation::input(Watcher& watcher) { return steps_->input(watcher); }
const Survey& Preparation::survey(Watcher& watcher) { return steps_->survey(watcher); }
Plan Preparation::outline(Watcher& watcher, Extent extent) { return steps_->outline(watcher, extent); }
Plan Preparation::plan(Watcher& watcher) { return steps_->plan(watcher); }
Plan Preparation::checked_plan(Watcher& watcher) { return steps_->checked_plan(watcher); }
Preparation* Preparation::full() const { return steps_->full_.get(); }

Series Preparation::series() {
  const Members& members = steps_->opened().scan().members;
  return {.members = members,
          .chosen = chosen_members(members, settings().frames, settings().channels),
          .lead = steps_->member_.last()->index,
          .plans = {}};
}

Preparation Preparation::member(Index index, const Settings& settings) const {
  Preparation other(*this);
  Steps& steps = *other.steps_;
  steps.reads_ = Reads::nothing;
  steps.lead_ = Lead::of_all;
  steps.member_index_ = index;
  steps.settings_ = settings;
  steps.options_ = steps.options_of(settings);
  steps.found_ = {.files = steps.found_.files};
  steps.full_.reset();
  steps.given_reading_.reset();
  steps.replayed_.reset();
  return other;
}

void Preparation::read_as(Reading reading) { steps_->given_reading_ = std::move(reading); }

std::shared_ptr<const Findings> Preparation::findings() const {
  return std::make_shared<Findings>(steps_->full_ ? Findings() : steps_->found_);
}

void Preparation::replay(Plan stored) {
  read_as(stored.reading);
  steps_->replayed_ = std::move(stored);
}

std::vector<const Field*> Preparation::learn(const Settings& theirs, const Reading& reading,
                                             const Survey& survey, const Tuning& tuning) {
  return steps_->learn(theirs, reading, survey, tuning);
}

std::vector<Index> Preparation::rows_to_read(std::vector<Index> slices, bool for_the_steps) {
  return steps_->rows_to_read(std::move(slices), for_the_steps);
}

void Preparation::stage(std::span<const Index> rows, const datasets::Staging& staging) {
  steps_->stage(rows, staging);
}

std::optional<double> pixel_size_m(const RawInput& input, const Settings& settings) {
  const std::optional<double> size =
      settings.pixel_size_m ? settings.pixel_size_m : input.scan().pixel_size_m;
  return size ? std::optional(*size * static_cast<double>(input.column_bin())) : std::nullopt;
}

const char* activity(Step step) {
  constexpr std::array kActivities{"Checking the scan",
                                   "Measuring the axis and the noise",
                                   "Fitting the beam hardening",
                                   "Choosing the prior",
                                   "Testing the lower bound",
                                   "Checking what the image leaves unexplained",
                                   "Measuring the noise and the resolution",
                                   "Planning the series"};
  return kActivities.at(static_cast<std::size_t>(step));
}

}  // namespace resqtomo::app
