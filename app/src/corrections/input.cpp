// How an `Input` reads and corrects its rows. input.cpp sets it up.
#include <algorithm>
#include <set>

#include "resqtomo/app/input.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

using datasets::Interval;
using datasets::Kind;

constexpr Index kBatchSamples = Index{1} << 19;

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

std::vector<RawRow> Input::read_raw(Interval rows) const {
  std::vector<RawRow> raw(rows.count, {.columns = crop_.count});
  gather(views_, rows, crop_, raw, &RawRow::views);
  if (kind() == Kind::counts) {
    gather(scan_.flats, rows, crop_, raw, &RawRow::flats);
    gather(scan_.darks, rows, crop_, raw, &RawRow::darks);
  }
  for (Index i = 0; mask_ && i < rows.count; ++i) {
    const std::vector<float> line =
        mask_->read({0, 1}, {std::min(rows.first + i, mask_->shape().rows - 1), 1});
    for (Index t = 0; t < crop_.count; ++t) raw[i].masked.push_back(line[crop_.first + t] != 0 ? 1 : 0);
  }
  return raw;
}

Sinogram Input::correct_samples(RawRow row) const {
  Sinogram sinogram = normalize(std::move(row), normalization_);
  if (const Index found = settings_.dead_columns ? remove_dying_columns(sinogram) : 0)
    sinogram.corrections["dead-columns"] += found;
  if (kind() != Kind::attenuation && (settings_.weighting || settings_.zingers)) weight_by_photons(sinogram);
  if (const Index found = settings_.zingers ? remove_zingers(sinogram) : 0)
    sinogram.corrections["zingers"] = found;
  return sinogram;
}

std::vector<Sinogram> Input::read_filtered(Interval rows) const {
  const Index first = std::max<Index>(0, rows.first - reach());
  const Index end = std::min(scan_.views->shape().rows, rows.first + rows.count + reach());
  std::vector<Sinogram> sinograms;
  for (RawRow& row : read_raw({first, end - first})) sinograms.push_back(correct_samples(std::move(row)));
  return paganin_->apply(sinograms, rows.first - first, rows.count);
}

std::vector<Index> Input::reference_rows() const {
  const Index rows = views_->shape().rows;
  const Index count = settings_.air && rows > 1 ? std::min<Index>(7, rows) : 0;
  std::vector<Index> spread(count);
  for (Index i = 0; i < count; ++i) spread[i] = share_begin(2 * i + 1, 2 * count, rows);
  return spread;
}

std::optional<double> Input::air_in_scan() const {
  const std::scoped_lock lock(air_->mutex);
  if (air_->measured) return air_->level;
  std::vector<double> levels;
  for (const Index row : reference_rows()) {
    if (const auto level = air_level(correct_samples(std::move(read_raw({row, 1}).front()))))
      levels.push_back(*level);
  }
  // One row may have mistaken a flat object for air.
  if (levels.size() > 1) air_->level = median(levels);
  air_->measured = true;
  return air_->level;
}

void Input::correct_sinogram(Sinogram& sinogram) const {
  const auto note = [&](const char* name, Index changed) {
    if (changed > 0) sinogram.corrections[name] = changed;
  };
  const auto all = std::ssize(sinogram.values);
  note("paganin", paganin_ ? all : 0);
  note("rings", settings_.rings ? remove_stripes(sinogram) : 0);
  note("air", settings_.air ? level_air(sinogram, [this] { return air_in_scan(); }) : 0);
  if (!settings_.beam_hardening.empty()) correct_beam_hardening(sinogram, settings_.beam_hardening);
  note("beam-hardening", settings_.beam_hardening.empty() ? 0 : all);
  if (!shifts_.empty()) undo_shifts(sinogram, shifts_);
  note("shifts", shifts_.empty() ? 0 : all);

  const bool weighted = settings_.weighting && kind() != Kind::attenuation;
  note("weighting", weighted ? all : 0);
  if (weighted) {
    temper_weights(sinogram);
  } else {
    for (float& weight : sinogram.weights) weight = weight > 0 ? 1 : 0;
  }
}

std::vector<Input::Fetched> Input::fetch(std::span<const Index> rows) const {
  const Index factor = row_bin();
  std::vector<Fetched> fetched(rows.size());
  const auto deal = [&](auto lines, std::size_t first, auto member) {
    for (Index i = 0; i < std::ssize(lines); ++i)
      (fetched[first + i / factor].*member).push_back(std::move(lines[i]));
  };
  for (std::size_t first = 0, end = 1; first < rows.size(); first = end++) {
    while (end < rows.size() && rows[end] == rows[end - 1] + 1) ++end;
    const Interval run{rows[first] * factor, static_cast<Index>(end - first) * factor};
    if (paganin_) {
      deal(read_filtered(run), first, &Fetched::filtered);
    } else {
      deal(read_raw(run), first, &Fetched::raw);
    }
  }
  return fetched;
}

Sinogram Input::correct(Fetched fetched) const {
  std::vector<Sinogram>& rows = fetched.filtered;
  for (RawRow& row : fetched.raw) rows.push_back(correct_samples(std::move(row)));
  Sinogram sinogram = settings_.bin == 1 ? std::move(rows.front()) : bin(rows, settings_.bin);
  rows.clear();
  correct_sinogram(sinogram);
  return sinogram;
}

Input::ReadingCost Input::reading_cost() const {
  constexpr Index kFloat = sizeof(float);
  const datasets::StackInfo& info = views_->info();
  const Index frames = views() + frames_of(scan_.flats) + frames_of(scan_.darks);
  // A filtered row has weights, and is held beside the row that it is made from.
  const Index row = kFloat * frames * crop_.count * (paganin_ ? 3 : 1);
  const Index batch = kFloat * std::min(info.piece.frames, frames) * info.shape.columns;
  const Index beyond = std::min(2 * reach(), info.shape.rows);
  return {.per_slice = row_bin() * (row + batch),
          .per_block = beyond * (row + batch) + 2 * kFloat * std::min(kBatchSamples, info.shape.count()),
          // A piece is held as it was stored, decoded with room to spare, and as floats.
          .decoding = 4 * kFloat * info.piece.count()};
}

bool Input::needs_staging(Index block) const {
  const Index band = views_->info().piece.rows;
  return band > 2 && 2 * band > std::min(block * row_bin(), views_->shape().rows / 4);
}

void Input::stage(std::span<const Index> rows, const datasets::Staging& staging) {
  std::set<Index> needed;
  for (const Index row : rows) {
    const Index end = std::min(views_->shape().rows, (row + 1) * row_bin() + reach());
    for (Index line = std::max<Index>(0, row * row_bin() - reach()); line < end; ++line) needed.insert(line);
  }
  if (needed.empty()) return;
  for (const Index row : reference_rows()) needed.insert(row);
  const std::vector<Index> lines(needed.begin(), needed.end());
  views_ = stage_rows(views_, lines, staging);
  for (datasets::Stack* stack : {&scan_.flats, &scan_.darks, &mask_}) {
    if (*stack && (*stack)->info().piece.rows > 2 && (*stack)->shape().rows == views_->shape().rows)
      *stack = stage_rows(*stack, lines, {staging.folder, staging.memory});
  }
}

Index Input::staged_bytes(Index rows) const {
  const Index lines = std::min(views_->shape().rows, rows * row_bin() + 2 * reach());
  Index bytes = 0;
  for (const datasets::Stack& stack : {views_, scan_.flats, scan_.darks})
    bytes += stack && stack->info().piece.rows > 2 ? datasets::staged_bytes(stack->info(), lines) : 0;
  return bytes;
}

}  // namespace resqtomo::app
