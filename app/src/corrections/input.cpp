// Takes the rows of a scan through the list of corrections.
#include "resqtomo/app/input.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "corrections/correction.hpp"
#include "corrections/grouped_rows.hpp"
#include "corrections/moving_flat.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

using datasets::Interval;

Normalization normalization_for(const RawInput& input, const CorrectionOptions& options) {
  Normalization how{.kind = input.kind(), .open_beam = input.open_beam(), .saturation = input.saturation()};
  // A jump of the flux is an exposure that the file does not record.
  const std::vector<double>& recorded = input.scan().exposures;
  const std::vector<double>& levels = input.reading().bad.levels;
  for (const Index view : recorded.empty() && levels.empty() ? std::vector<Index>() : input.chosen_views())
    how.exposures.push_back((recorded.empty() ? 1 : recorded[view]) *
                            (levels.empty() ? 1 : std::exp(-levels[view])));
  how.robust = options.zingers;
  how.drops_unlit = options.dead_columns;
  if (options.few_counts) how.view_order = order_by_angle(input.angles_radians());
  if (options.flat_drift) {
    how.flat_times = input.flat_times();
    how.view_times.assign(input.chosen_views().begin(), input.chosen_views().end());
  }
  return how;
}

void apply_one(const ActiveCorrection& active, Sinogram& sinogram, const RowReader& read) {
  if (const Index changed = active.correction->apply(sinogram, read))
    sinogram.corrections[active.type.setting] += changed;
}

}  // namespace

Input::Input(RawInput raw, CorrectionOptions corrections)
    : RawInput(std::move(raw)),
      options_(std::move(corrections)),
      normalization_(normalization_for(*this, options_)),
      grouped_(std::make_shared<GroupedRows>()) {
  if (options_.moving_flat && MovingFlat::can_follow(*this))
    moving_flat_ = std::make_shared<MovingFlat>(*this);
  std::vector<ActiveCorrection> active;
  for (const CorrectionType& type : correction_types()) {
    CorrectionPointer correction = type.make(*this, options_);
    if (!correction) continue;
    reach_ += correction->reach();
    active.push_back({type, std::move(correction)});
  }
  corrections_ = std::make_shared<std::vector<ActiveCorrection>>(std::move(active));
}

Sinogram Input::flat_corrected(RawRow row) const {
  const Index index = row.row;
  Sinogram sinogram = normalize(std::move(row), normalization_);
  if (moving_flat_) moving_flat_->follow(*this, normalization_, index, sinogram);
  return sinogram;
}

Sinogram Input::correct_detector_row(RawRow row, const ActiveCorrection* before) const {
  Sinogram sinogram = flat_corrected(std::move(row));
  for (const ActiveCorrection& active : *corrections_) {
    if (&active == before) break;
    if (active.type.stage == CorrectionStage::detector_row) apply_one(active, sinogram, reader_for(active));
  }
  return sinogram;
}

RowReader Input::reader_for(const ActiveCorrection& active) const {
  return [this, &active](Index row) {
    return correct_detector_row(std::move(read_raw({row, 1}).front()), &active);
  };
}

std::vector<Sinogram> Input::read_filtered(Interval rows, const Poll& poll) const {
  const auto widened = [&](Index reach) {
    const Index first = std::max<Index>(0, rows.first - reach);
    return Interval{first, std::min(detector_rows(), rows.first + rows.count + reach) - first};
  };
  Index reach = reach_;
  std::vector<Sinogram> sinograms;
  for (RawRow& row : read_raw(widened(reach))) {
    if (poll) poll();
    sinograms.push_back(correct_detector_row(std::move(row)));
  }
  // Each filter uses up its own reach, and leaves the rows that the filters after it need.
  for (const auto& [type, correction] : *corrections_) {
    if (correction->reach() == 0) continue;
    const Interval held = widened(reach);
    const Interval kept = widened(reach -= correction->reach());
    sinograms = correction->filter(sinograms, kept.first - held.first, kept.count);
  }
  return sinograms;
}

std::vector<Input::Fetched> Input::fetch(std::span<const Index> rows, const Poll& poll) const {
  const Index factor = row_bin();
  std::vector<Fetched> fetched(rows.size());
  const auto deal = [&](auto lines, std::size_t first, auto member) {
    for (Index i = 0; i < std::ssize(lines); ++i)
      (fetched[first + i / factor].*member).push_back(std::move(lines[i]));
  };
  for (std::size_t first = 0, end = 1; first < rows.size(); first = end++) {
    while (end < rows.size() && rows[end] == rows[end - 1] + 1) ++end;
    if (poll) poll();
    const Interval run{rows[first] * factor, static_cast<Index>(end - first) * factor};
    if (reads_neighbours()) {
      deal(read_filtered(run, poll), first, &Fetched::filtered);
    } else {
      deal(read_raw(run), first, &Fetched::raw);
    }
  }
  return fetched;
}

Sinogram Input::correct(Fetched fetched) const {
  std::vector<Sinogram>& rows = fetched.filtered;
  for (RawRow& row : fetched.raw) rows.push_back(correct_detector_row(std::move(row)));
  Sinogram sinogram = column_bin() == 1 ? std::move(rows.front()) : bin(rows, column_bin());
  rows.clear();
  for (const ActiveCorrection& active : *corrections_) {
    if (active.type.stage == CorrectionStage::slice) apply_one(active, sinogram, reader_for(active));
  }
  if (is_resampled() || !column_shifts().empty())
    sinogram.corrections["shifts"] = std::ssize(sinogram.values);
  return sinogram;
}

std::vector<std::vector<float>> Input::grouped_views(Interval rows) const {
  return grouped_->get(rows, [&](Interval missing) { return read_grouped(missing); });
}

std::vector<std::vector<float>> Input::read_grouped(Interval rows) const {
  const std::vector<Index> order = order_by_angle(angles_radians());
  const Index count = view_groups(views());
  const Index end = (rows.first + rows.count) * row_bin();
  std::vector<Sinogram> lines;
  // Each pass may decode a whole scan, so it takes as many rows as one slice consults.
  for (Index first = rows.first * row_bin(); first < end; first += kGroupedRows) {
    for (RawRow& raw : read_raw({first, std::min(kGroupedRows, end - first)})) {
      const Sinogram all = flat_corrected(std::move(raw));
      const bool is_lit = std::ranges::any_of(all.weights, [](float weight) { return weight > 0; });
      const Lines groups = group_means(all, order, count);
      lines.push_back({.views = count,
                       .columns = all.columns,
                       .values = {groups.data(), groups.data() + groups.size()},
                       .weights = std::vector<float>(groups.size(), is_lit ? 1 : 0)});
    }
  }
  std::vector<std::vector<float>> grouped;
  for (Index i = 0; i < rows.count; ++i) {
    Sinogram binned = bin(std::span(lines).subspan(i * row_bin(), row_bin()), column_bin());
    grouped.push_back(binned.weights.front() > 0 ? std::move(binned.values) : std::vector<float>());
  }
  return grouped;
}

Input::ReadingCost Input::reading_cost() const {
  // A filtered row has weights, and is held beside the row that it is made from.
  return raw_reading_cost(reads_neighbours() ? 3 : 1, reach_);
}

Input Input::staged(std::span<const Index> rows, const datasets::Staging& staging) const {
  std::set<Index> needed;
  for (const Index row : rows) {
    const Index end = std::min(detector_rows(), (row + 1) * row_bin() + reach_);
    for (Index line = std::max<Index>(0, row * row_bin() - reach_); line < end; ++line) needed.insert(line);
  }
  if (needed.empty() && staging.team == nullptr) return *this;
  for (const auto& [type, correction] : *corrections_) {
    for (const Index row : correction->reference_rows()) needed.insert(row);
  }
  if (moving_flat_)
    needed.insert(moving_flat_->reference_rows().begin(), moving_flat_->reference_rows().end());
  Input copy = *this;
  copy.stage_detector_rows({needed.begin(), needed.end()}, staging);
  return copy;
}

Index Input::staged_bytes(Index block, Index rows) const {
  return staged_detector_bytes(block, std::min(detector_rows(), rows * row_bin() + 2 * reach_));
}

}  // namespace resqtomo::app
