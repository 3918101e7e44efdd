#include "resqtomo/app/diagnosis.hpp"

#include <fmt/format.h>

#include "diagnosis/bad_frames.hpp"
#include "diagnosis/known_alignments.hpp"
#include "diagnosis/row_diagnosis.hpp"
#include "diagnosis/row_profiles.hpp"
#include "diagnosis/shifts_across.hpp"
#include "input/statistics.hpp"
#include "model/thread_count.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

using datasets::Kind;

/// A smaller scan has too few samples for any fit to fail.
constexpr Index kLeastDiagnosedViews = 12;

/// Frames are sampled to these numbers of views and of values: for a glance at their shifts, to try the other
/// direction of the axis, and to align them.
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

/// Shifts below this share of the width are no sign of displaced views.
constexpr double kLeastShiftShare = 0.002;

/// The other direction of the axis is tried if the residual is above the first share of the data's spread, or
/// if the sums of rows vary this many times as much as those of columns.
constexpr double kSuspectResidual = 0.1;
constexpr double kSteadierColumns = 2;

/// Fringes have less than this share of their variance at coarse scales.
constexpr double kMostlyFine = 0.5;

/// Whether a tilt moves the detector's edges by a row.
bool shows_tilt(double degrees, Index columns) {
  return std::abs(datasets::to_radians(degrees)) * static_cast<double>(columns) > 2;
}

bool is_diagnosed(const Input& input, const DiagnosisOptions& options) {
  return options.runs && input.views() >= kLeastDiagnosedViews && input.crop().count >= kLeastDiagnosedWidth;
}

/// Orders the steps, and makes those that need whole frames: the direction of the axis, and the views'
/// alignment.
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
    if (!by_rows_.explain()) return {};
    if (best().fit.is_poor() && best().fit.coarse < kMostlyFine * best().fit.total)
      by_rows_.try_negative_values();
    if (best().fit.is_poor() || (best().guess.seeks_span && !by_rows_.shows_axis())) try_stated_axis();
    by_rows_.check_sign_of_shifts();
    glance();
    if (is_horizontal()) {
      if (options_.may_change && !states_direction()) return turned();
      by_rows_.add_cure({"order", "theta:x:y", "with the axis horizontal"});
    }
    align_views();
    by_rows_.judge();
    if (options_.seeks_fringes) by_rows_.seek_fringes();
    return std::move(by_rows_.reading());
  }

  /// Most scans are explained without it, and their axis can then be changed without a new diagnosis.
  const StatedAxis& stated_axis() {
    heeds_axis_ = true;
    return axis_;
  }

  [[nodiscard]] const Outcome& best() const { return by_rows_.best(); }
  [[nodiscard]] const ViewOptions& stated() const { return input_.view_options(); }
  [[nodiscard]] bool states_direction() {
    return options_.states_order || !stated().crop.empty() || !stated().mask.empty() ||
           !input_.column_shifts().empty() || stated_axis().center.given();
  }

  /// Where the views do not show their axis, the user's may explain them better.
  void try_stated_axis() {
    const StatedAxis& axis = stated_axis();
    if (axis.center.number && (rows_.size() <= 1 || axis.tilt_degrees.value_or(0) == 0))
      by_rows_.try_center(*axis.center.number);
  }

  /// Whether the frames fit clearly better when turned by a right angle. Both ways they are aligned first,
  /// since a displaced view fits neither.
  [[nodiscard]] bool is_horizontal() {
    const bool suspect = best().fit.is_poor() ||
                         (glance_ && glance_->row_variation > kSteadierColumns * glance_->column_variation) ||
                         (best().fit.unexplained() > kSuspectResidual && best().fit.leaves_something());
    if (!suspect || input_.reading().transposed || input_.detector_rows() < kLeastDiagnosedWidth ||
        best().fit.shows_only_noise())
      return false;
    Sample frames = sample_frames(input_, kDirectionViews, kDirectionValues, poll_);
    const auto residual = [&](Kind kind) {
      Input small = frames.read_as(kind, options_.corrections);
      const std::vector<Index> rows = rows_with_object(small);
      Sample lines = sample_rows(small, rows, kSampledColumns);
      lines.views = frames.views;
      Guess guess{kind, {0, lines.shape().columns}, best().guess.seeks_span, {}, best().guess.non_negative};
      std::optional<Outcome> outcome = try_reading(lines, guess, options_, recorded_views(input_));
      if (!outcome) return HUGE_VAL;
      if (!outcome->fit.leaves_something()) return outcome->fit.unexplained();
      Sample angled = frames;
      angled.scan.angles_radians = outcome->angles_radians;
      small = angled.read_as(kind, options_.corrections, {.bad = outcome->bad});
      small = small.with({.bad = outcome->bad,
                          .alignment = align(small, 0, guess.non_negative, kDirectionGrid, poll_).alignment});
      guess.seeks_span = false;
      const std::optional<Outcome> aligned =
          try_reading(sample_rows(small, rows, kSampledColumns), guess, options_, recorded_views(input_));
      return std::min(outcome->fit.unexplained(), aligned ? aligned->fit.unexplained() : HUGE_VAL);
    };
    upright_residual_ = residual(best().guess.kind);
    datasets::Scan& scan = frames.scan;
    for (datasets::Stack* stack : {&scan.views, &scan.flats, &scan.darks}) *stack = transpose_frames(*stack);
    scan.shifts.clear();
    try {
      turned_residual_ = residual(by_rows_.is_kind_open() ? frames.read_as({}, {}).kind() : input_.kind());
    } catch (const std::invalid_argument&) {
      return false;  // Turned, the frames have no open beam at their edges.
    }
    return is_clearly_better(turned_residual_, std::min(upright_residual_, best().fit.unexplained()));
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
                as_percentage(turned_residual_), as_percentage(upright_residual_),
                Message::stating("order", "theta:x:y")));
    return reading;
  }

  /// Cheap signs, any of which makes it worth reading the whole scan.
  [[nodiscard]] bool seems_displaced_across() const {
    const Fit& fit = best().fit;
    const Sinogram& sinogram = best().rows[best().judged];
    const bool shifts_help =
        fit.shifts_explain > kShiftsExplain &&
        root_mean_square(fit.shifts) > kLeastShiftShare * static_cast<double>(sinogram.columns);
    return fit.is_poor() || shifts_help || seems_to_jitter(sinogram, best().angles_radians);
  }

  [[nodiscard]] bool seems_to_tilt_or_rise(const Input& input) const {
    if (input.detector_rows() < kLeastDiagnosedWidth) return false;
    Bands bands{.sinograms = best().rows, .angles_radians = best().angles_radians};
    for (const Index row : rows_)
      bands.rows.push_back(static_cast<double>(row * input.row_bin()) /
                           static_cast<double>(by_rows_.sample().bin));
    if (const AxisLine axis = bands.axis();
        axis.sure && shows_tilt(datasets::to_degrees(axis.slope), best().rows.front().columns))
      return true;
    return glance_ && (root_mean_square(glance_->shifts) > 0 ||
                       (glance_->shows_tilt && shows_tilt(glance_->tilt_degrees, input.columns())));
  }

  /// A file in pieces of many views would have to be decoded whole for a few of them.
  [[nodiscard]] bool is_costly_to_glance() const {
    const datasets::StackInfo& info = input_.scan().views->info();
    return info.piece.frames > kGlanceViews && info.shape.count() > kAlignmentValues;
  }

  /// Compares the profiles of a few whole frames.
  void glance() {
    if (input_.detector_rows() < kLeastDiagnosedWidth || is_costly_to_glance()) return;
    const Input input = by_rows_.current();
    const Sample frames = sample_frames(input, kGlanceViews, kGlanceValues, poll_);
    try {
      glance_ = match_row_profiles(frames.read_as(input.kind(), {}), poll_);
    } catch (const std::invalid_argument&) {  // These frames show no open beam.
      glance_.reset();
    }
  }

  [[nodiscard]] FoundAlignment align_sample(const Input& input, const Sample& frames, Index largest_grid) {
    const std::optional<double> tilt = stated_axis().tilt_degrees;
    const bool non_negative = best().guess.non_negative;
    const Reading& reading = by_rows_.reading();
    for (const KnownAlignment& one : known_) {
      if (one.reading == reading && one.non_negative == non_negative && one.largest_grid == largest_grid)
        return one.found;
    }
    const Input sample =
        frames.read_as(input.kind(), options_.corrections, {.bad = as_sampled(reading.bad, frames)});
    known_.push_back(
        {reading, non_negative, largest_grid, align(sample, tilt, non_negative, largest_grid, poll_)});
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
        stated().reads_shifts_from_file() || best().fit.shows_only_noise())
      return;
    const Input input = by_rows_.current();
    if (!is_worth_aligning(input)) return;
    const StatedAxis& axis = stated_axis();
    if (!axis.center.file.empty()) return;
    if (before_aligning_) before_aligning_();
    const Sample frames = sample_frames(input, input.views(), kAlignmentValues, poll_);
    const FoundAlignment found = align_sample(input, frames, alignment_grid(input.crop().count));
    if (!found.pays && options_.align != Switch::on) return;

    const Alignment alignment = as_recorded(found, frames, recorded_views(input_), axis.center.number);
    by_rows_.reading()
        .notes
        .assume(
            "The views are moved back by {:.2f} pixels across the axis and {:.2f} along it (RMS), and "
            "rotated by {:.2f} degrees: a coarse reconstruction then misses them by {}, against {} "
            "(--align).",
            root_mean_square(alignment.across), root_mean_square(alignment.along), alignment.rotation_degrees,
            as_percentage(found.after), as_percentage(found.before))
        .size = root_mean_square(alignment.across);
    by_rows_.adopt(alignment);
  }

  const Input& input_;
  std::vector<Index> rows_;
  const DiagnosisOptions& options_;
  const StatedAxis& axis_;  // It is read only through `stated_axis`.
  const Poll& poll_;
  const std::function<void()>& before_aligning_;
  std::vector<KnownAlignment>& known_;
  bool heeds_axis_ = false;
  RowDiagnosis by_rows_{input_, rows_, options_, poll_};
  std::optional<RowProfiles> glance_;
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
  return as_recorded(find_bad_frames(plain), sample, recorded_views(input));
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
