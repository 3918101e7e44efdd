#include "resqtomo/app/diagnosis.hpp"

#include <fmt/format.h>

#include "diagnosis/bad_frames.hpp"
#include "diagnosis/known_alignments.hpp"
#include "diagnosis/readings.hpp"
#include "diagnosis/row_profiles.hpp"
#include "diagnosis/shifts_across.hpp"
#include "diagnosis/symptoms.hpp"
#include "input/statistics.hpp"
#include "model/fringes.hpp"
#include "model/thread_count.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

using datasets::Interval;
using datasets::Kind;

/// A smaller scan has too few samples for any fit to fail.
constexpr Index kLeastDiagnosedViews = 12;
constexpr Index kLeastDiagnosedWidth = 16;

/// Rows are sampled at this width. Frames are sampled to these numbers of views and of values: for a glance
/// at their shifts, to try the other direction of the axis, and to align them.
constexpr Index kSampledColumns = 256;
constexpr Index kGlanceViews = 12;
constexpr Index kGlanceValues = Index{1} << 20;
constexpr Index kDirectionViews = 96;
constexpr Index kDirectionValues = Index{1} << 21;
constexpr Index kAlignmentValues = Index{1} << 26;

/// Signs of a tilt or of shifts along the axis are first tried on so many views and values. The whole scan is
/// read only if that leaves less than this share of the RMS residual.
constexpr Index kTrialViews = 48;
constexpr Index kTrialValues = Index{1} << 20;
constexpr double kPromisingTrial = 0.92;

/// The widest images on which views are matched: to try the other direction of the axis, and to align them.
constexpr Index kDirectionGrid = 320;
Index alignment_grid(Index columns) { return std::clamp<Index>(3 * columns, kDirectionGrid, 800); }

/// As shares of the RMS residual: a reading is a near tie up to the first, and is far better than a stated
/// one below the second.
constexpr double kNearTie = 1.2;
constexpr double kFarBetter = 0.5;

/// The first guess of the kind has failed if it leaves this share of the data's spread.
constexpr double kFailedResidual = 0.2;

/// Views may be displaced if shifts would explain this share of the residual, and are this share of the
/// width.
constexpr double kShiftsExplain = 0.2;
constexpr double kLeastShiftShare = 0.002;

/// The other direction of the axis is tried if the residual is above the first share of the data's spread, or
/// if the sums of rows vary this many times as much as those of columns.
constexpr double kSuspectResidual = 0.1;
constexpr double kSteadierColumns = 2;

/// Fringes have less than this share of their variance at coarse scales.
constexpr double kMostlyFine = 0.5;

std::string percent(double share) { return fmt::format("{:.{}f}%", 100 * share, share < 0.1 ? 1 : 0); }

/// Whether a tilt moves the detector's edges by a row.
bool shows_tilt(double degrees, Index columns) {
  return std::abs(datasets::to_radians(degrees)) * static_cast<double>(columns) > 2;
}

Cure cure_by_kind(Kind kind) {
  return {"kind", std::string(to_string(kind)), fmt::format("as {}", to_string(kind))};
}

Cure cure_by_span(const Span& span) {
  return {"angles", span.text(), fmt::format("over {} degrees", span.degrees)};
}

bool is_diagnosed(const Input& input, const DiagnosisOptions& options) {
  return options.runs && input.views() >= kLeastDiagnosedViews && input.crop().count >= kLeastDiagnosedWidth;
}

class Diagnosis {
 public:
  Diagnosis(const Input& input, std::vector<Index> rows, const DiagnosisOptions& options,
            const StatedAxis& axis, const Poll& poll, const std::function<void()>& before_aligning,
            std::vector<KnownAlignment>& known)
      : input_(input),
        rows_(std::move(rows)),
        options_(options),
        axis_(axis),
        poll_(poll),
        before_aligning_(before_aligning),
        known_(known) {}

  Reading run() {
    Reading reading = explain();
    reading.heeds_axis = reading.heeds_axis || heeds_axis_;
    return reading;
  }

 private:
  Reading explain() {
    sample_ = sample_rows(input_, rows_, kSampledColumns, poll_);
    if (!explain_rows(std::nullopt)) return {};
    if (best_.fit.is_poor() && best_.fit.coarse < kMostlyFine * best_.fit.total) try_negative_values();
    if (best_.fit.is_poor() || (best_.guess.seeks_span && !shows_axis())) try_stated_axis();
    check_sign_of_shifts();
    glance();
    if (is_horizontal()) {
      if (options_.may_change && !states_direction()) return turned();
      cures_.push_back({"order", "theta:x:y", "with the axis horizontal"});
    }
    align_views();
    judge();
    if (options_.seeks_fringes) seek_fringes();
    return std::move(reading_);
  }

  /// Most scans are explained without it, and their axis can then be changed without a new diagnosis.
  const StatedAxis& stated_axis() {
    heeds_axis_ = true;
    return axis_;
  }

  [[nodiscard]] Index recorded_views() const { return input_.scan().views->shape().frames; }
  [[nodiscard]] const ViewOptions& stated() const { return input_.view_options(); }
  [[nodiscard]] bool states_direction() {
    return options_.states_order || !stated().crop.empty() || !stated().mask.empty() ||
           !input_.column_shifts().empty() || stated_axis().center.given();
  }
  [[nodiscard]] bool shows_axis() const {
    return estimate_center(best_.rows[best_.judged], best_.angles_radians).sure;
  }
  [[nodiscard]] bool is_kind_open() const {
    const datasets::Scan& scan = input_.scan();
    return !stated().kind && !scan.flats && !scan.darks && scan.stated_kind != input_.kind();
  }

  [[nodiscard]] std::optional<Outcome> attempt(const Guess& guess) const {
    if (poll_) poll_();
    return try_reading(sample_, guess, options_, recorded_views());
  }

  /// The input as it is read so far.
  [[nodiscard]] Input current() const { return input_.with(reading_); }

  /// Chooses the kind, the borders and the span, and finds the bad frames. Returns false if nothing can be
  /// read.
  bool explain_rows(std::optional<double> center) {
    reading_ = {.transposed = input_.reading().transposed};
    std::optional<Outcome> first = attempt({.kind = input_.kind(),
                                            .columns = {0, sample_.shape().columns},
                                            .seeks_span = options_.may_change && input_.scan().angles_assumed,
                                            .center = center,
                                            .non_negative = options_.non_negative});
    if (!first) return false;
    best_ = std::move(*first);
    if (options_.may_change && !input_.scan().flats) choose_kind();
    if (options_.may_change && !center) seek_axis();
    if (best_.guess.seeks_span) describe_span();
    reading_.bad = as_recorded(best_.bad, sample_, recorded_views());
    reading_.notes.append(describe(reading_.bad));
    return true;
  }

  /// Where the views do not show their axis, the user's may explain them better.
  void try_stated_axis() {
    const StatedAxis& axis = stated_axis();
    if (!axis.center.number || (rows_.size() > 1 && axis.tilt_degrees.value_or(0) != 0)) return;
    auto open = std::pair(best_, reading_);
    if (!explain_rows(axis.center.number) || best_.fit.unexplained() > open.first.fit.unexplained())
      std::tie(best_, reading_) = std::move(open);
  }

  /// The same guess with each other kind of values, and between any dark borders.
  [[nodiscard]] std::vector<Guess> other_kinds(bool any_kind) const {
    const auto [views, rows, columns] = sample_.shape();
    const Guess& own = best_.guess;
    const Interval lit = stated().crop.empty()
                             ? lit_columns(sample_.scan.views->read({0, views}, {rows / 2, 1}), columns)
                             : own.columns;
    const Kind intensity = own.kind == Kind::attenuation ? Kind::counts : own.kind;
    std::vector<Guess> others;
    const auto add = [&](Kind kind, Interval used) {
      others.push_back(own);
      others.back().kind = kind;
      others.back().columns = used;
    };
    if (lit.count < columns && lit.count >= kLeastDiagnosedWidth && (any_kind || intensity == own.kind))
      add(intensity, lit);
    if (any_kind && best_.fit.leaves_something())
      add(own.kind == Kind::attenuation ? Kind::counts : Kind::attenuation, own.columns);
    return others;
  }

  void choose_kind() {
    const Guess first = best_.guess;
    const double first_share = best_.fit.unexplained();
    for (const Guess& guess : other_kinds(is_kind_open())) {
      std::optional<Outcome> other = attempt(guess);
      if (!other || other->fit.shows_only_noise()) continue;
      const double ratio = other->fit.unexplained() / best_.fit.unexplained();
      // Beside counts, a border without beam can only be that.
      // Square pixels draw a thin tube badly, but that is no reason to take its shadow for a beam.
      const bool failed = best_.fit.is_poor() || best_.fit.unexplained() > kFailedResidual;
      if ((failed && is_clearly_better(other->fit.unexplained(), best_.fit.unexplained())) ||
          (guess.kind == first.kind && !is_kind_open())) {
        best_ = std::move(*other);
      } else if (guess.kind != best_.guess.kind && ratio < kNearTie &&
                 best_.fit.moving > 2 * best_.fit.noise && !other->fit.is_poor()) {
        reading_.notes
            .doubt(
                "The values fit about as well as {} as they do as {}, which is used; say which they "
                "are with --kind.",
                to_string(guess.kind), to_string(best_.guess.kind))
            .cures = {cure_by_kind(guess.kind)};
      }
    }
    const std::string evidence = fmt::format("a coarse reconstruction then misses them by {}, against {}",
                                             percent(best_.fit.unexplained()), percent(first_share));
    if (best_.guess.kind != first.kind) {
      reading_.kind = best_.guess.kind;
      reading_.notes.assume("The values are taken as {}: {} as {} (--kind).", to_string(best_.guess.kind),
                            evidence, to_string(first.kind));
    }
    if (const Interval lit = best_.guess.columns; lit.count < first.columns.count) {
      const Index begin = sample_.first_column + lit.first * sample_.bin;
      reading_.crop = fmt::format("{}:{}", begin, begin + lit.count * sample_.bin);
      reading_.notes.assume(
          "The beam reaches only the columns {}, so the views are cut to those: {} (--crop).", reading_.crop,
          evidence);
    }
  }

  /// Where the survey's estimates of the axis fail, the fit can still find it, to a fraction of a binned
  /// column.
  void seek_axis() {
    constexpr int kCoarseCenters = 24;
    constexpr int kHalvings = 5;
    const Sinogram& sinogram = best_.rows[best_.judged];
    if (!best_.fit.leaves_something() || shows_axis()) return;
    Fit best = best_.fit;
    const auto consider = [&](double center) {
      if (poll_) poll_();
      if (Fit fit = quick_fit(sinogram, best_.angles_radians, center, best_.guess.non_negative);
          fit.residual < best.residual)
        best = std::move(fit);
    };
    double step = static_cast<double>(sinogram.columns) / kCoarseCenters;
    for (int i = 0; i < kCoarseCenters; ++i) consider((i + 0.5) * step);
    for (int i = 0; i < kHalvings; ++i) {
      step /= 2;
      for (const double center : {best.center - step, best.center + step}) consider(center);
    }
    if (best.is_poor() || best.unexplained() > kFarBetter * best_.fit.unexplained()) return;
    // Small, dense parts fix the axis best, and binning blurs them.
    Fit sharp =
        quick_fit(sinogram, best_.angles_radians, best.center, best_.guess.non_negative, kCheckedWidth);
    for (const double reach : {0.5, 0.25, 0.125}) {
      for (const double center : {sharp.center - reach, sharp.center + reach}) {
        if (poll_) poll_();
        if (Fit fit =
                quick_fit(sinogram, best_.angles_radians, center, best_.guess.non_negative, kCheckedWidth);
            fit.residual < sharp.residual)
          sharp = std::move(fit);
      }
    }
    reading_.center = best_.guess.center =
        sample_.to_detector(sharp.center + static_cast<double>(best_.guess.columns.first));
    reading_.center_row = rows_[best_.judged];
    best_.fit = std::move(best);
  }

  void describe_span() {
    const auto& [span, fit, is_fitted] = best_.spans[0];
    const Span& next_span = best_.spans[1].span;
    const Fit& next_fit = best_.spans[1].fit;
    reading_.angles = span.text();
    reading_.notes.assume(
        "The file gives no angles, so the views are taken as evenly spaced from 0 to {} degrees, "
        "{}: a coarse reconstruction then misses them by {}, against {} for {} degrees ({}).",
        span.degrees, span.includes_end ? "both included" : "with the last left out",
        percent(fit.moving_unexplained()), percent(next_fit.moving_unexplained()), next_span.degrees,
        Message::stating("angles", span.text()));
    if (is_fitted) {
      // Short of a half turn, no view repeats another.
      if (span.degrees < Span().degrees)
        reading_.notes.warn(
            "The fitted span of {} degrees may be off by a few; give the true range with --angles.",
            span.degrees);
      return;
    }
    // An object that looks the same from all sides gives the same image with any angles.
    if (next_fit.moving_unexplained() < kNearTie * fit.moving_unexplained() && fit.moving > 2 * fit.noise &&
        !fit.is_poor()) {
      reading_.notes
          .doubt(
              "The views fit a span of {} degrees about as well as one of {}, which is used; give the true "
              "range with "
              "--angles.",
              next_span.degrees, span.degrees)
          .cures = {cure_by_span(next_span)};
    }
  }

  /// Whether the frames fit clearly better when turned by a right angle. Both ways they are aligned first,
  /// since a displaced view fits neither.
  [[nodiscard]] bool is_horizontal() {
    const bool suspect = best_.fit.is_poor() ||
                         (glance_ && glance_->row_variation > kSteadierColumns * glance_->column_variation) ||
                         (best_.fit.unexplained() > kSuspectResidual && best_.fit.leaves_something());
    if (!suspect || input_.reading().transposed || input_.detector_rows() < kLeastDiagnosedWidth ||
        best_.fit.shows_only_noise())
      return false;
    Sample frames = sample_frames(input_, kDirectionViews, kDirectionValues, poll_);
    const auto residual = [&](Kind kind) {
      Input small = frames.read_as(kind, options_.corrections);
      const std::vector<Index> rows = rows_with_object(small);
      Sample lines = sample_rows(small, rows, kSampledColumns);
      lines.views = frames.views;
      Guess guess{kind, {0, lines.shape().columns}, best_.guess.seeks_span, {}, best_.guess.non_negative};
      std::optional<Outcome> outcome = try_reading(lines, guess, options_, recorded_views());
      if (!outcome) return HUGE_VAL;
      if (!outcome->fit.leaves_something()) return outcome->fit.unexplained();
      Sample angled = frames;
      angled.scan.angles_radians = outcome->angles_radians;
      small = angled.read_as(kind, options_.corrections, {.bad = outcome->bad});
      small = small.with({.bad = outcome->bad,
                          .alignment = align(small, 0, guess.non_negative, kDirectionGrid, poll_).alignment});
      guess.seeks_span = false;
      const std::optional<Outcome> aligned =
          try_reading(sample_rows(small, rows, kSampledColumns), guess, options_, recorded_views());
      return std::min(outcome->fit.unexplained(), aligned ? aligned->fit.unexplained() : HUGE_VAL);
    };
    upright_residual_ = residual(best_.guess.kind);
    datasets::Scan& scan = frames.scan;
    for (datasets::Stack* stack : {&scan.views, &scan.flats, &scan.darks}) *stack = transpose_frames(*stack);
    scan.shifts.clear();
    try {
      turned_residual_ = residual(is_kind_open() ? frames.read_as({}, {}).kind() : input_.kind());
    } catch (const std::invalid_argument&) {
      return false;  // Turned, the frames have no open beam at their edges.
    }
    return is_clearly_better(turned_residual_, std::min(upright_residual_, best_.fit.unexplained()));
  }

  [[nodiscard]] Reading turned() const {
    const Input input = input_.with({.transposed = true});
    std::vector<Index> rows = rows_with_object(input, poll_);
    if (rows.empty()) rows = spread_over(chosen_slices(input, ""));
    Reading reading = Diagnosis(input, rows, options_, axis_, poll_, before_aligning_, known_).run();
    reading.transposed = true;
    reading.notes.emplace(
        reading.notes.begin(), Severity::assumption,
        Message("The axis is taken as horizontal in the frames: a coarse reconstruction then misses "
                "them by {}, against {} ({}).",
                percent(turned_residual_), percent(upright_residual_),
                Message::stating("order", "theta:x:y")));
    return reading;
  }

  /// Cheap signs, any of which makes it worth reading the whole scan.
  [[nodiscard]] bool seems_displaced_across() const {
    const Fit& fit = best_.fit;
    const Sinogram& sinogram = best_.rows[best_.judged];
    const bool shifts_help =
        fit.shifts_explain > kShiftsExplain &&
        root_mean_square(fit.shifts) > kLeastShiftShare * static_cast<double>(sinogram.columns);
    return fit.is_poor() || shifts_help || seems_to_jitter(sinogram, best_.angles_radians);
  }

  [[nodiscard]] bool seems_to_tilt_or_rise(const Input& input) const {
    if (input.detector_rows() < kLeastDiagnosedWidth) return false;
    Bands bands{.sinograms = best_.rows, .angles_radians = best_.angles_radians};
    for (const Index row : rows_)
      bands.rows.push_back(static_cast<double>(row * input.row_bin()) / static_cast<double>(sample_.bin));
    if (const AxisLine axis = bands.axis();
        axis.sure && shows_tilt(datasets::to_degrees(axis.slope), best_.rows.front().columns))
      return true;
    return glance_ && (root_mean_square(glance_->shifts) > 0 ||
                       (glance_->shows_tilt && shows_tilt(glance_->tilt_degrees, input.columns())));
  }

  /// Instruments disagree on the direction in which a translation counts.
  void check_sign_of_shifts() {
    if (!options_.may_change || stated().shifts != "auto" || sample_.scan.shifts.empty() ||
        !best_.fit.leaves_something())
      return;
    const auto negate = [](std::vector<double>& shifts) {
      std::ranges::transform(shifts, shifts.begin(), std::negate());
    };
    negate(sample_.scan.shifts);
    std::optional<Outcome> other = attempt(best_.guess);
    if (!other || other->fit.unexplained() > kFarBetter * best_.fit.unexplained()) {
      negate(sample_.scan.shifts);
      return;
    }
    reading_.notes.assume(
        "The shifts in the file are taken with the other sign: a coarse reconstruction then misses the "
        "views by {}, against {} (--shifts).",
        percent(other->fit.unexplained()), percent(best_.fit.unexplained()));
    reading_.alignment = {input_.scan().shifts, std::vector<double>(input_.scan().shifts.size())};
    negate(reading_.alignment.across);
    best_ = std::move(*other);
  }

  /// A file in pieces of many views would have to be decoded whole for a few of them.
  [[nodiscard]] bool is_costly_to_glance() const {
    const datasets::StackInfo& info = input_.scan().views->info();
    return info.piece.frames > kGlanceViews && info.shape.count() > kAlignmentValues;
  }

  /// Compares the profiles of a few whole frames.
  void glance() {
    if (input_.detector_rows() < kLeastDiagnosedWidth || is_costly_to_glance()) return;
    const Input input = current();
    const Sample frames = sample_frames(input, kGlanceViews, kGlanceValues, poll_);
    try {
      glance_ = match_row_profiles(frames.read_as(input.kind(), {}), poll_);
    } catch (const std::invalid_argument&) {  // These frames show no open beam.
      glance_.reset();
    }
  }

  [[nodiscard]] FoundAlignment align_sample(const Input& input, const Sample& frames, Index largest_grid) {
    const std::optional<double> tilt = stated_axis().tilt_degrees;
    const bool non_negative = best_.guess.non_negative;
    for (const KnownAlignment& one : known_) {
      if (one.reading == reading_ && one.non_negative == non_negative && one.largest_grid == largest_grid)
        return one.found;
    }
    const Input sample =
        frames.read_as(input.kind(), options_.corrections, {.bad = as_sampled(reading_.bad, frames)});
    known_.push_back(
        {reading_, non_negative, largest_grid, align(sample, tilt, non_negative, largest_grid, poll_)});
    return known_.back().found;
  }

  /// Sound scans are often tilted a little, and their rows' own axes then serve as well as an alignment.
  [[nodiscard]] bool is_worth_aligning(const Input& input) {
    if (options_.align == Switch::on || seems_displaced_across()) return true;
    if (!seems_to_tilt_or_rise(input)) return false;
    if (is_costly_to_glance()) return true;
    const FoundAlignment trial =
        align_sample(input, sample_frames(input, kTrialViews, kTrialValues, poll_), 0);
    return trial.after < kPromisingTrial * trial.before;
  }

  void align_views() {
    if (options_.align == Switch::off || input_.is_resampled() || !input_.column_shifts().empty() ||
        stated().reads_shifts_from_file() || best_.fit.shows_only_noise())
      return;
    const Input input = current();
    if (!is_worth_aligning(input)) return;
    const StatedAxis& axis = stated_axis();
    if (!axis.center.file.empty()) return;
    if (before_aligning_) before_aligning_();
    const Sample frames = sample_frames(input, input.views(), kAlignmentValues, poll_);
    const FoundAlignment found = align_sample(input, frames, alignment_grid(input.crop().count));
    if (!found.pays && options_.align != Switch::on) return;

    const Alignment& alignment = reading_.alignment =
        as_recorded(found, frames, recorded_views(), axis.center.number);
    reading_.notes
        .assume(
            "The views are moved back by {:.2f} pixels across the axis and {:.2f} along it (RMS), and "
            "rotated by "
            "{:.2f} degrees: a coarse reconstruction then misses them by {}, against {} (--align).",
            root_mean_square(alignment.across), root_mean_square(alignment.along), alignment.rotation_degrees,
            percent(found.after), percent(found.before))
        .size = root_mean_square(alignment.across);
    if (std::exchange(reading_.center, std::nullopt)) best_.guess.center.reset();
    // The aligned sample has its bad flats left out already.
    sample_ = sample_rows(current(), rows_, kSampledColumns, poll_);
    Guess guess = best_.guess;
    guess.columns = {0, sample_.shape().columns};
    guess.seeks_span = false;
    if (std::optional<Outcome> aligned = attempt(guess)) best_ = std::move(*aligned);
  }

  /// Adds each change of something stated that would fit far better.
  void seek_cures() {
    const auto cure = [&](const Guess& guess, const auto& make_cure) {
      const std::optional<Outcome> other = attempt(guess);
      if (other && !other->fit.is_poor() && !other->fit.shows_only_noise() &&
          other->fit.unexplained() < kFarBetter * best_.fit.unexplained())
        cures_.push_back(make_cure(*other));
    };
    Guess guess = best_.guess;
    if (!reading_.center) guess.center.reset();
    guess.any_span = false;  // With a free span, a sample that moved would seem to have other angles.
    if (cures_.empty() && !std::exchange(guess.seeks_span, true))
      cure(guess, [](const Outcome& other) { return cure_by_span(other.spans[0].span); });
    for (const Guess& other_kind :
         input_.scan().flats || !best_.fit.is_poor() ? std::vector<Guess>() : other_kinds(true))
      cure(other_kind, [](const Outcome& other) { return cure_by_kind(other.guess.kind); });
  }

  /// The trials decide on the bound later. Here it only must not be mistaken for a wrong reading.
  void try_negative_values() {
    Guess guess = best_.guess;
    if (!std::exchange(guess.non_negative, false)) return;
    std::optional<Outcome> other = attempt(guess);
    if (other && !other->fit.is_poor() && other->fit.unexplained() < kFarBetter * best_.fit.unexplained())
      std::tie(best_.fit, best_.guess.non_negative) = std::pair(std::move(other->fit), false);
  }

  void seek_fringes() {
    const Input input(RawInput(input_, reading_), options_.corrections);
    const Sinogram row = input.read_moved_back(rows_[best_.judged], poll_);
    const double center = input.from_detector(
        sample_.to_detector(best_.fit.center + static_cast<double>(best_.guess.columns.first)));
    const SliceModel model(
        {row.columns, input.angles_radians(), row.columns, center, projectors::Support::disc});
    const double length =
        find_fringe_length(row, model, poll_).value_or(0) * static_cast<double>(input.column_bin());
    if (length == 0) return;
    reading_.fringe_length = std::round(100 * length) / 100;
    reading_.notes
        .assume("The phase is retrieved with the shortest filter that leaves no negative values ({}).",
                Message::stating("paganin", fmt::format("{}px", reading_.fringe_length)))
        .size = reading_.fringe_length;
  }

  void judge() {
    const Fit& fit = best_.fit;
    if (fit.shows_only_noise()) {
      reading_.notes.doubt(
          "No image fits the views, which seem to hold only noise; check the scan, and --flats and "
          "--dataset.");
      return;
    }
    if (fit.leaves_something()) seek_cures();
    if (cures_.empty() && fit.is_poor()) try_negative_values();
    const Notes symptoms = name_symptoms(best_, sample_);
    // A wrong reading can look like motion, but not like a stage that stuck.
    if (cures_.empty() || (!symptoms.empty() && symptoms.front().setting == "skip-views")) {
      reading_.notes.append(symptoms);
      if (!symptoms.doubts().empty() && !fit.is_poor()) return;
    }
    if (!cures_.empty()) {
      std::vector<Message> phrases;
      for (const Cure& cure : cures_)
        phrases.push_back(Message("{} ({})", cure.manner, Message::stating(cure.setting, cure.value)));
      Note& note =
          reading_.notes.doubt("A coarse reconstruction misses the views by {}. They fit far better {}.",
                               percent(fit.unexplained()), datasets::join(phrases, ", or "));
      note.size = fit.unexplained();
      note.cures = cures_;
    } else if (fit.is_poor()) {
      const bool displaced = fit.shifts_explain > kShiftsExplain && reading_.alignment.empty();
      Note& note = reading_.notes.doubt(
          "The fit is poor: the residual of a coarse reconstruction is {} of the signal, so the "
          "result is not to be trusted. {}",
          percent(std::sqrt(fit.moving_residual / fit.moving)),
          displaced ? "The views seem to be displaced; try --align on."
                    : "Check that the views are in the order of their angles (--angles), and that the "
                      "sample kept still.");
      note.size = fit.unexplained();
      if (displaced && options_.align != Switch::on) note.cures = {{"align", "on", "with its views aligned"}};
    }
  }

  const Input& input_;
  std::vector<Index> rows_;
  const DiagnosisOptions& options_;
  const StatedAxis& axis_;  // It is read only through `stated_axis`.
  const Poll& poll_;
  const std::function<void()>& before_aligning_;
  std::vector<KnownAlignment>& known_;
  bool heeds_axis_ = false;
  Sample sample_;
  Outcome best_;
  std::optional<RowProfiles> glance_;
  Reading reading_;
  std::vector<Cure> cures_;  // Those that fit far better.
  double upright_residual_ = 0;
  double turned_residual_ = 0;
};

}  // namespace

Reading diagnose(const Input& input, const std::vector<Index>& rows, const DiagnosisOptions& options,
                 const StatedAxis& axis, const Poll& poll, const std::function<void()>& before_aligning) {
  std::vector<KnownAlignment> none;
  return diagnose(input, rows, options, axis, poll, before_aligning, none);
}

Reading diagnose(const Input& input, const std::vector<Index>& rows, const DiagnosisOptions& options,
                 const StatedAxis& axis, const Poll& poll, const std::function<void()>& before_aligning,
                 std::vector<KnownAlignment>& known) {
  if (!is_diagnosed(input, options)) return {};
  const ThreadCount one_thread(1);  // The solves are too small to share.
  return Diagnosis(input, rows, options, axis, poll, before_aligning, known).run();
}

BadFrames seek_bad_frames(const Input& input, const std::vector<Index>& rows, const DiagnosisOptions& options,
                          const Poll& poll) try {
  if (!options.bad_frames || !is_diagnosed(input, options) || rows.empty()) return {};
  const Sample sample = sample_rows(input, rows, kSampledColumns, poll);
  const Input plain = sample.read_as(input.kind(), {.rig_shadows = options.corrections.rig_shadows});
  return as_recorded(find_bad_frames(plain), sample, input.scan().views->shape().frames);
} catch (const datasets::InputError&) {
  return {};  // These rows show no open beam. If they cannot be read, the run says so.
}

Index diagnosis_bytes(const Input& input, const DiagnosisOptions& options, bool aligns) {
  // The counts of arrays are measured.
  constexpr Index kSurveyedRows = 7;
  constexpr Index kImages = 24;
  constexpr Index kAlignedSinograms = 30;
  if (!is_diagnosed(input, options)) return 0;
  const Index views = input.views();
  const Index rows = input.detector_rows();
  const Index columns = input.crop().count;
  const Index of_rows = views * std::min(rows, kSurveyedRows) * std::min(columns, kSampledColumns);
  // Each reading that is compared has values and weights. Without flats there is one more.
  Index values = std::min(of_rows, kLargestHeldSample) + (input.scan().flats ? 4 : 6) * of_rows;
  if (rows >= kLeastDiagnosedWidth || aligns) values += std::min(views * rows * columns, kLargestHeldSample);
  Index grid = rows >= kLeastDiagnosedWidth ? kDirectionGrid : 0;
  if (aligns) {
    const Index bin = frame_binning(input, views, kAlignmentValues);
    values += views * (kAlignedSinograms * columns + 4 * rows) / bin;
    grid = alignment_grid(columns);
  }
  return (values + kImages * grid * grid) * Index{sizeof(float)};
}

}  // namespace resqtomo::app
