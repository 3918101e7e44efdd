#include "resqtomo/app/raw_input.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "input/aligned_views.hpp"
#include "input/shift_file.hpp"
#include "input/statistics.hpp"
#include "input/turns.hpp"
#include "resqtomo/app/measures.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;
using datasets::Interval;
using datasets::Kind;

/// Frames are read in batches of about this many samples, so that the buffer stays in the cache.
constexpr Index kBatchSamples = Index{1} << 19;

/// A file whose pieces span at most this many rows can be read row by row without much waste.
constexpr Index kThinPiece = 2;

/// Appends the cropped lines of each row to `rows[i].*member`, reading a bounded number of frames at a time.
void gather(const datasets::Stack& stack, Interval rows, Interval crop, std::vector<RawRow>& raw,
            std::vector<float> RawRow::* member) {
  if (!stack) return;
  const datasets::Shape& shape = stack->shape();
  for (RawRow& row : raw) (row.*member).reserve(shape.frames * crop.count);
  const Index depth = std::min(stack->info().piece.frames, shape.frames);
  const Index batch = std::max<Index>(1, kBatchSamples / (rows.count * shape.columns) / depth) * depth;
  std::vector<float> values;
  for (Index first = 0; first < shape.frames; first += batch) {
    const Index frames = std::min(batch, shape.frames - first);
    values.resize(frames * rows.count * shape.columns);
    stack->read({first, frames}, rows, values);
    for (Index line = 0; line < frames * rows.count; ++line) {
      std::vector<float>& target = raw[line % rows.count].*member;
      const auto begin = values.begin() + line * shape.columns + crop.first;
      target.insert(target.end(), begin, begin + crop.count);
    }
  }
}

Index frames_of(const datasets::Stack& stack) { return stack ? stack->shape().frames : 0; }

}  // namespace

RawInput::RawInput(datasets::Scan scan, ViewOptions options, Reading reading)
    : stored_(std::move(scan)), options_(std::move(options)), reading_(std::move(reading)) {
  set_up();
}

RawInput::RawInput(const RawInput& other, Reading reading)
    : stored_(other.stored_), options_(other.options_), reading_(std::move(reading)) {
  if (reading_.transposed == other.reading_.transposed) recorded_ = other.recorded_;
  set_up();
}

void RawInput::set_up() {
  scan_ = stored_;
  for (const std::vector<double>* list : {&reading_.bad.levels, &reading_.alignment.across}) {
    if (!list->empty() && std::ssize(*list) != scan_.views->shape().frames)
      throw InputError("the stored run does not fit the scan; {}", Message::Action::start_again);
  }
  for (datasets::Stack* stack : {&scan_.views, &scan_.flats, &scan_.darks}) {
    if (reading_.transposed) *stack = transpose_frames(*stack);
  }
  notes_ = scan_.notes;
  if (!reading_.angles.empty()) {
    scan_.angles_radians = datasets::resolve_angles(
        datasets::angles_from(reading_.angles, scan_.views->shape().frames), {}, notes_);
  } else if (scan_.angles_assumed) {
    notes_.assume(
        "The file gives no angles, so the views are taken as evenly spaced from 0 to 180 degrees, both "
        "included (--angles).");
  }
  choose_columns();
  choose_views();
  choose_levels();
  choose_alignment();
  notes_.append(reading_.notes);
}

void RawInput::choose_columns() {
  const datasets::Shape& shape = scan_.views->shape();
  const std::vector<Index> kept =
      select(options_.crop.empty() ? reading_.crop : options_.crop, shape.columns, "crop");
  if (kept.empty() || kept.back() - kept.front() + 1 != std::ssize(kept) || !std::ranges::is_sorted(kept)) {
    throw InputError("--crop {} must be one range of the {} columns, such as 10:{}", options_.crop,
                     shape.columns, shape.columns)
        .about("crop");
  }
  crop_ = {kept.front(), std::ssize(kept)};
  if (columns() == 0)
    throw InputError("--bin {} is more than the scan's {} columns", options_.bin, crop_.count).about("bin");
  if (options_.mask.empty() || recorded_.mask) return;
  recorded_.mask = open_setting_file("mask", options_.mask);
  const datasets::Shape& mask = recorded_.mask->shape();
  if (mask.frames != 1 || mask.columns != shape.columns || (mask.rows != shape.rows && mask.rows != 1)) {
    throw InputError("--mask {} is {} x {} x {}, but it must be one image of the detector, {} x {}",
                     options_.mask, mask.frames, mask.rows, mask.columns, shape.rows, shape.columns)
        .about("mask");
  }
}

void RawInput::choose_views() {
  const Index recorded = scan_.views->shape().frames;
  std::vector<Index> chosen = select(options_.views, recorded, "views");
  if (const auto& frame = options_.frame)
    chosen = std::vector(chosen.begin() + frame->first, chosen.begin() + frame->second + 1);
  if (!options_.skip_views.empty()) {
    std::vector<Index> skipped = select(options_.skip_views, recorded, "skip-views");
    std::ranges::sort(skipped);
    std::erase_if(chosen, [&](Index view) { return std::ranges::binary_search(skipped, view); });
  }
  if (chosen.empty())
    throw InputError("--views and --skip-views leave none of {}",
                     options_.frame ? Message("a frame's views; choose the other frames with --frames")
                                    : Message("the scan's {} views", recorded))
        .about("views");
  for (const Index view : chosen) angles_radians_.push_back(scan_.angles_radians[view]);
  if (scan_.members.empty()) {
    remark_on_turns(angles_radians_, notes_);
  } else if (scan_.members.kind == Members::Kind::frames) {
    bring_into_one_turn(angles_radians_);
  }
  chosen_views_ = chosen;
  if (!recorded_.views)
    recorded_ = {datasets::select_frames(scan_.views, std::move(chosen)), scan_.flats, scan_.darks,
                 recorded_.mask};
}

void RawInput::choose_alignment() {
  frames_ = recorded_;
  flat_times_ = scan_.flat_times;
  if (kind_ != Kind::counts) frames_.flats = frames_.darks = nullptr;
  if (frames_.flats && !reading_.bad.flats.empty()) {
    std::vector<Index> kept = select("", frames_of(frames_.flats), "");
    std::erase_if(kept, [&](Index flat) { return std::ranges::count(reading_.bad.flats, flat) > 0; });
    for (std::size_t i = 0; i < kept.size() && !flat_times_.empty(); ++i)
      flat_times_[i] = flat_times_[kept[i]];
    flat_times_.resize(std::min(flat_times_.size(), kept.size()));
    frames_.flats = datasets::select_frames(frames_.flats, std::move(kept));
  }

  if (options_.reads_shifts_from_file())
    reading_.alignment = read_shifts(options_.shifts, scan_.views->shape().frames);
  Alignment all = reading_.alignment;
  if (all.empty() && options_.shifts == "auto")
    all = {scan_.shifts, std::vector<double>(scan_.shifts.size())};
  if (all.empty()) return;
  Alignment chosen{.rotation_degrees = all.rotation_degrees, .pivot = all.pivot};
  for (const Index view : chosen_views_) {
    chosen.across.push_back(all.across[view]);
    chosen.along.push_back(all.along[view]);
  }
  const auto any = [](const std::vector<double>& shifts) {
    return std::ranges::count(shifts, 0.0) < std::ssize(shifts);
  };
  resampled_ = chosen.rotation_degrees != 0 || any(chosen.along);
  if (any(chosen.across)) column_shifts_ = chosen.across;
  if (resampled_) {
    frames_ = aligned_frames(frames_, chosen, std::exchange(saturation_, INFINITY));
    flat_times_.clear();
  }
}

void RawInput::choose_levels() {
  const datasets::Shape& shape = scan_.views->shape();
  const Interval middle{shape.rows / 2, 1};
  const std::optional<Kind> known = options_.kind ? options_.kind : reading_.kind;
  const Interval judged = options_.judges_lit_columns ? crop_ : Interval{0, shape.columns};
  std::vector<RawRow> raw(1);  // Only a scan without flats must be judged by its values.
  if (!scan_.flats && known.value_or(Kind::counts) == Kind::counts)
    gather(options_.frame ? datasets::select_frames(scan_.views, chosen_views_) : scan_.views, middle, judged,
           raw, &RawRow::views);
  const std::vector<float>& row = raw.front().views;
  kind_ = known.value_or(Kind::counts);
  if (!known) {
    const KindEstimate estimate = estimate_kind(scan_, row, judged.count);
    kind_ = estimate.kind;
    notes_.assume("The values are taken as {}, because {} (--kind).", to_string(estimate.kind),
                  estimate.reason);
    if (*estimate.doubt != '\0') notes_.warn("{}", estimate.doubt);
  }
  const double limit =
      kind_ == Kind::counts ? scan_.views->info().integer_limit.value_or(INFINITY) : INFINITY;
  saturation_ = static_cast<float>(options_.saturation.value_or(limit));
  if (kind_ != Kind::counts) return;
  if (scan_.flats) {
    if (const auto level =
            options_.saturation ? std::nullopt : clipping_level(scan_.flats->read({0, 1}, middle));
        level && *level < limit) {
      notes_.warn(
          "The flats reach {0:g} and no more, as when a camera clips; --saturation {0:g} leaves "
          "such samples out.",
          *level);
    }
    return;
  }

  const double dark = scan_.darks ? median(scan_.darks->read({0, 1}, middle)) : 0;
  const Interval lit =
      options_.judges_lit_columns ? lit_columns(row, judged.count) : Interval{0, judged.count};
  open_beam_ = estimate_open_beam(row, judged.count, lit) - static_cast<float>(dark);
  if (!(open_beam_ > 0)) {
    throw InputError(
        "the scan has no flats, and no open beam at its edges; pass --flats, or --kind attenuation")
        .about("flats");
  }
  notes_.assume(
      "There are no flats, so the open beam is taken as {:.5g}, the level of the brighter edge (--flats).",
      open_beam_);
}

std::vector<double> RawInput::shifts() const {
  std::vector<double> binned = column_shifts_;
  for (double& shift : binned) shift /= static_cast<double>(options_.bin);
  return binned;
}

double RawInput::to_detector(double column) const {
  return static_cast<double>(crop_.first) + (column + 0.5) * static_cast<double>(options_.bin) - 0.5;
}

double RawInput::from_detector(double column) const {
  return (column - to_detector(0)) / static_cast<double>(options_.bin);
}

std::vector<RawRow> RawInput::read_raw(Interval rows) const { return read_frames(rows, frames_.views); }

RawRow RawInput::read_references(Index detector_row) const {
  return std::move(read_frames({detector_row, 1}, nullptr).front());
}

std::vector<RawRow> RawInput::read_frames(Interval rows, const datasets::Stack& views) const {
  std::vector<RawRow> raw;
  for (Index i = 0; i < rows.count; ++i) raw.push_back({.columns = crop_.count, .row = rows.first + i});
  gather(views, rows, crop_, raw, &RawRow::views);
  gather(frames_.flats, rows, crop_, raw, &RawRow::flats);
  gather(frames_.darks, rows, crop_, raw, &RawRow::darks);
  const datasets::Stack& mask = frames_.mask;
  for (Index i = 0; mask && i < rows.count; ++i) {
    const std::vector<float> line = mask->read({0, 1}, {std::min(rows.first + i, mask->shape().rows - 1), 1});
    for (Index t = 0; t < crop_.count; ++t) raw[i].masked.push_back(line[crop_.first + t] != 0 ? 1 : 0);
  }
  return raw;
}

RawInput::ReadingCost RawInput::raw_reading_cost(Index copies, Index reach) const {
  constexpr Index kFloat = sizeof(float);
  const datasets::StackInfo& info = frames_.views->info();
  const Index frames = views() + frames_of(scan_.flats) + frames_of(scan_.darks);
  const Index row = kFloat * frames * crop_.count * copies;
  const Index batch = kFloat * std::min(info.piece.frames, frames) * info.shape.columns;
  const Index beyond = std::min(2 * reach, info.shape.rows);
  return {.per_slice = row_bin() * (row + batch),
          .per_block = beyond * (row + batch) + 2 * kFloat * std::min(kBatchSamples, info.shape.count()),
          // A piece is held as it was stored, decoded with room to spare, and as floats.
          .decoding = 4 * kFloat * info.piece.count()};
}

bool RawInput::pays_to_stage(Index band, Index block) const {
  // Staging pays if a piece holds over half a block, or over an eighth of the detector.
  return band > kThinPiece && 2 * band > std::min(block * row_bin(), detector_rows() / 4);
}

bool RawInput::needs_staging(Index block) const {
  return pays_to_stage(frames_.views->info().piece.rows, block);
}

void RawInput::stage_detector_rows(const std::vector<Index>& lines, const datasets::Staging& staging) {
  // What is staged as it was recorded still serves under another reading.
  for (const auto member : {&Frames::views, &Frames::flats, &Frames::darks, &Frames::mask}) {
    datasets::Stack& stack = frames_.*member;
    if (!stack || stack->info().piece.rows <= kThinPiece || stack->shape().rows != detector_rows()) continue;
    const bool as_recorded = stack == recorded_.*member;
    datasets::Staging how = staging;
    if (member != &Frames::views) how.progress = {};
    stack = stage_rows(stack, lines, how);
    if (as_recorded) recorded_.*member = stack;
  }
}

Index RawInput::staged_detector_bytes(Index block, Index lines) const {
  Index bytes = resampled_ ? datasets::staged_bytes(frames_.views->info(), lines) : 0;
  if (!pays_to_stage(scan_.views->info().piece.rows, block)) return bytes;
  bytes += datasets::staged_bytes(recorded_.views->info(), lines);
  for (const datasets::Stack& stack : {scan_.flats, scan_.darks})
    bytes +=
        stack && stack->info().piece.rows > kThinPiece ? datasets::staged_bytes(stack->info(), lines) : 0;
  return bytes;
}

std::vector<std::filesystem::path> files_read(const datasets::Scan& scan, const Settings& settings) {
  std::vector<std::filesystem::path> files = named_files(settings);
  for (std::size_t i = 0, named = settings.model.follows_links ? files.size() : 0; i < named; ++i)
    std::ranges::copy(datasets::files_behind(files[i]), std::back_inserter(files));
  files.insert(files.end(), scan.files.begin(), scan.files.end());
  return files;
}

}  // namespace resqtomo::app
