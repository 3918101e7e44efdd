#include "diagnosis/row_diagnosis.hpp"

#include <fmt/format.h>

#include "diagnosis/bad_frames.hpp"
#include "diagnosis/symptoms.hpp"
#include "model/fringes.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

using datasets::Interval;
using datasets::Kind;

/// As shares of the RMS residual: a reading is a near tie up to the first, and is far better than a stated
/// one below the second.
constexpr double kNearTie = 1.2;
constexpr double kFarBetter = 0.5;

/// The first guess of the kind has failed if it leaves this share of the data's spread.
constexpr double kFailedResidual = 0.2;

Cure cure_by_kind(Kind kind) {
  return {"kind", std::string(to_string(kind)), fmt::format("as {}", to_string(kind))};
}

Cure cure_by_span(const Span& span) {
  return {"angles", span.text(), fmt::format("over {} degrees", span.degrees)};
}

}  // namespace

std::string as_percentage(double share) { return fmt::format("{:.{}f}%", 100 * share, share < 0.1 ? 1 : 0); }

RowDiagnosis::RowDiagnosis(const Input& input, const std::vector<Index>& rows,
                           const DiagnosisOptions& options, const Poll& poll)
    : input_(input),
      rows_(rows),
      options_(options),
      poll_(poll),
      sample_(sample_rows(input, rows, kSampledColumns, poll)) {}

bool RowDiagnosis::shows_axis() const {
  return estimate_center(best_.rows[best_.judged], best_.angles_radians).sure;
}

bool RowDiagnosis::is_kind_open() const {
  const datasets::Scan& scan = input_.scan();
  return !input_.view_options().kind && !scan.flats && !scan.darks && scan.stated_kind != input_.kind();
}

std::optional<Outcome> RowDiagnosis::attempt(const Guess& guess) const {
  if (poll_) poll_();
  return try_reading(sample_, guess, options_, recorded_views(input_));
}

bool RowDiagnosis::explain(std::optional<double> center) {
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
  reading_.bad = as_recorded(best_.bad, sample_, recorded_views(input_));
  reading_.notes.append(describe(reading_.bad));
  return true;
}

void RowDiagnosis::try_center(double center) {
  auto open = std::pair(best_, reading_);
  if (!explain(center) || best_.fit.unexplained() > open.first.fit.unexplained())
    std::tie(best_, reading_) = std::move(open);
}

/// The same guess with each other kind of values, and between any dark borders.
std::vector<Guess> RowDiagnosis::other_kinds(bool any_kind) const {
  const auto [views, rows, columns] = sample_.shape();
  const Guess& own = best_.guess;
  const Interval lit = input_.view_options().crop.empty()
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

void RowDiagnosis::choose_kind() {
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
    } else if (guess.kind != best_.guess.kind && ratio < kNearTie && best_.fit.moving > 2 * best_.fit.noise &&
               !other->fit.is_poor()) {
      reading_.notes
          .doubt(
              "The values fit about as well as {} as they do as {}, which is used; say which they "
              "are with --kind.",
              to_string(guess.kind), to_string(best_.guess.kind))
          .cures = {cure_by_kind(guess.kind)};
    }
  }
  const std::string evidence =
      fmt::format("a coarse reconstruction then misses them by {}, against {}",
                  as_percentage(best_.fit.unexplained()), as_percentage(first_share));
  if (best_.guess.kind != first.kind) {
    reading_.kind = best_.guess.kind;
    reading_.notes.assume("The values are taken as {}: {} as {} (--kind).", to_string(best_.guess.kind),
                          evidence, to_string(first.kind));
  }
  if (const Interval lit = best_.guess.columns; lit.count < first.columns.count) {
    const Index begin = sample_.first_column + lit.first * sample_.bin;
    reading_.crop = fmt::format("{}:{}", begin, begin + lit.count * sample_.bin);
    reading_.notes.assume("The beam reaches only the columns {}, so the views are cut to those: {} (--crop).",
                          reading_.crop, evidence);
  }
}

/// Where the survey's estimates of the axis fail, the fit can still find it, to a fraction of a binned
/// column.
void RowDiagnosis::seek_axis() {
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
  Fit sharp = quick_fit(sinogram, best_.angles_radians, best.center, best_.guess.non_negative, kCheckedWidth);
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

void RowDiagnosis::describe_span() {
  const auto& [span, fit, is_fitted] = best_.spans[0];
  const Span& next_span = best_.spans[1].span;
  const Fit& next_fit = best_.spans[1].fit;
  reading_.angles = span.text();
  reading_.notes.assume(
      "The file gives no angles, so the views are taken as evenly spaced from 0 to {} degrees, "
      "{}: a coarse reconstruction then misses them by {}, against {} for {} degrees ({}).",
      span.degrees, span.includes_end ? "both included" : "with the last left out",
      as_percentage(fit.moving_unexplained()), as_percentage(next_fit.moving_unexplained()),
      next_span.degrees, Message::stating("angles", span.text()));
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
            "range with --angles.",
            next_span.degrees, span.degrees)
        .cures = {cure_by_span(next_span)};
  }
}

/// Instruments disagree on the direction in which a translation counts.
void RowDiagnosis::check_sign_of_shifts() {
  if (!options_.may_change || input_.view_options().shifts != "auto" || sample_.scan.shifts.empty() ||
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
      as_percentage(other->fit.unexplained()), as_percentage(best_.fit.unexplained()));
  reading_.alignment = {input_.scan().shifts, std::vector<double>(input_.scan().shifts.size())};
  negate(reading_.alignment.across);
  best_ = std::move(*other);
}

void RowDiagnosis::adopt(Alignment alignment) {
  reading_.alignment = std::move(alignment);
  if (std::exchange(reading_.center, std::nullopt)) best_.guess.center.reset();
  // The aligned sample has its bad flats left out already.
  sample_ = sample_rows(current(), rows_, kSampledColumns, poll_);
  Guess guess = best_.guess;
  guess.columns = {0, sample_.shape().columns};
  guess.seeks_span = false;
  if (std::optional<Outcome> aligned = attempt(guess)) best_ = std::move(*aligned);
}

/// Adds each change of something stated that would fit far better.
void RowDiagnosis::seek_cures() {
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
void RowDiagnosis::try_negative_values() {
  Guess guess = best_.guess;
  if (!std::exchange(guess.non_negative, false)) return;
  std::optional<Outcome> other = attempt(guess);
  if (other && !other->fit.is_poor() && other->fit.unexplained() < kFarBetter * best_.fit.unexplained())
    std::tie(best_.fit, best_.guess.non_negative) = std::pair(std::move(other->fit), false);
}

void RowDiagnosis::seek_fringes() {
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

void RowDiagnosis::judge() {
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
                             as_percentage(fit.unexplained()), datasets::join(phrases, ", or "));
    note.size = fit.unexplained();
    note.cures = cures_;
  } else if (fit.is_poor()) {
    const bool displaced = fit.shifts_explain > kShiftsExplain && reading_.alignment.empty();
    Note& note = reading_.notes.doubt(
        "The fit is poor: the residual of a coarse reconstruction is {} of the signal, so the "
        "result is not to be trusted. {}",
        as_percentage(std::sqrt(fit.moving_residual / fit.moving)),
        displaced ? "The views seem to be displaced; try --align on."
                  : "Check that the views are in the order of their angles (--angles), and that the "
                    "sample kept still.");
    note.size = fit.unexplained();
    if (displaced && options_.align != Switch::on) note.cures = {{"align", "on", "with its views aligned"}};
  }
}

}  // namespace resqtomo::app
