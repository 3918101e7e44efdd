#include "resqtomo/app/input.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "input/statistics.hpp"
#include "resqtomo/app/estimates.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;
using datasets::Interval;
using datasets::Kind;

/// `--plain` overrules the switches of the corrections. What the user says about the data, such as a mask,
/// stays.
Settings without_corrections(Settings settings) {
  settings.zingers = settings.dead_columns = settings.air = settings.flat_drift = settings.weighting =
      settings.rings = false;
  settings.shifts = "off";
  settings.beam_hardening.clear();
  settings.paganin.reset();
  return settings;
}

double paganin_length(const Settings& settings, std::optional<double> pixel_size_m) {
  if (!pixel_size_m)
    throw InputError("--paganin needs the pixel size, which the scan does not give; pass --pixel-size")
        .about("pixel-size");
  constexpr double kMetresTimesKev = 1.23984198e-9;  // A photon's wavelength times its energy.
  const double wavelength = kMetresTimesKev / settings.energy_kev.value_or(1);
  const double length = std::sqrt(settings.distance_m.value_or(0) * wavelength *
                                  settings.paganin.value_or(0) / (4 * std::numbers::pi)) /
                        *pixel_size_m;
  if (!(length > 1e-3 && length < 500)) {
    throw InputError("--paganin would blur over {:.3g} pixels; check --energy, --distance and --pixel-size",
                     length)
        .about("paganin");
  }
  return length;
}

}  // namespace

Input::Input(datasets::Scan scan, const Settings& settings)
    : scan_(std::move(scan)),
      settings_(settings.plain ? without_corrections(settings) : settings),
      assumptions_(scan_.assumptions) {
  validate(settings);
  if (settings.pixel_size_m) scan_.pixel_size_m = settings.pixel_size_m;
  choose_columns();
  choose_views();
  choose_normalization();
  assumptions_.insert(assumptions_.end(), warnings().begin(), warnings().end());
  if (settings_.paganin) paganin_.emplace(paganin_length(settings_, scan_.pixel_size_m));
}

void Input::choose_columns() {
  const datasets::Shape& shape = scan_.views->shape();
  const std::vector<Index> kept = select(settings_.crop, shape.columns, "--crop");
  if (kept.empty() || kept.back() - kept.front() + 1 != std::ssize(kept) || !std::ranges::is_sorted(kept)) {
    throw InputError("--crop {} must be one range of the {} columns, such as 10:{}", settings_.crop,
                     shape.columns, shape.columns)
        .about("crop");
  }
  crop_ = {kept.front(), std::ssize(kept)};
  if (columns() == 0)
    throw InputError("--bin {} is more than the scan's {} columns", settings_.bin, crop_.count).about("bin");
  if (settings_.mask.empty()) return;
  mask_ = datasets::open_array(settings_.mask);
  const datasets::Shape& mask = mask_->shape();
  if (mask.frames != 1 || mask.columns != shape.columns || (mask.rows != shape.rows && mask.rows != 1)) {
    throw InputError("--mask {} is {} x {} x {}, but it must be one image of the detector, {} x {}",
                     settings_.mask, mask.frames, mask.rows, mask.columns, shape.rows, shape.columns)
        .about("mask");
  }
}

void Input::choose_views() {
  const Index recorded = scan_.views->shape().frames;
  std::vector<Index> chosen = select(settings_.views, recorded, "--views");
  if (!settings_.skip_views.empty()) {
    std::vector<Index> skipped = select(settings_.skip_views, recorded, "--skip-views");
    std::ranges::sort(skipped);
    std::erase_if(chosen, [&](Index view) { return std::ranges::binary_search(skipped, view); });
  }
  if (chosen.empty())
    throw InputError("--views and --skip-views leave none of the scan's {} views", recorded).about("views");
  for (const Index view : chosen) angles_radians_.push_back(scan_.angles_radians[view]);
  if (settings_.flat_drift) {
    normalization_.flat_times = scan_.flat_times;
    normalization_.view_times.assign(chosen.begin(), chosen.end());
  }
  choose_shifts(chosen);
  views_ = datasets::select_frames(scan_.views, std::move(chosen));
}

void Input::choose_shifts(const std::vector<Index>& chosen) {
  if (settings_.shifts == "off") return;
  const bool stored = settings_.shifts == "auto";
  const std::vector<double> shifts =
      stored ? scan_.shifts : datasets::read_number_list(settings_.shifts).values;
  if (!stored && std::ssize(shifts) != scan_.views->shape().frames) {
    throw InputError("--shifts {} has {} numbers, but the scan has {} views; give one for each",
                     settings_.shifts, shifts.size(), scan_.views->shape().frames)
        .about("shifts");
  }
  if (std::ranges::all_of(shifts, [](double shift) { return shift == 0; })) return;
  for (const Index view : chosen) shifts_.push_back(shifts[view] / static_cast<double>(settings_.bin));
}

void Input::choose_normalization() {
  const datasets::Shape& shape = scan_.views->shape();
  const Interval middle{shape.rows / 2, 1};
  std::vector<float> row;  // Only a scan without flats must be judged by its values.
  if (!scan_.flats && settings_.kind.value_or(Kind::counts) == Kind::counts)
    row = scan_.views->read({0, shape.frames}, middle);
  if (!settings_.kind) {
    const KindEstimate estimate = estimate_kind(scan_, row);
    settings_.kind = estimate.kind;
    assumptions_.push_back(fmt::format("The values are taken as {}, because {} (--kind).",
                                       to_string(estimate.kind), estimate.reason));
    if (!estimate.doubt.empty()) scan_.warnings.push_back(estimate.doubt);
  }
  normalization_.kind = settings_.kind.value_or(Kind::counts);
  normalization_.robust = settings_.zingers;
  normalization_.drops_unlit = settings_.dead_columns;
  const double limit =
      normalization_.kind == Kind::counts ? scan_.views->info().integer_limit.value_or(INFINITY) : INFINITY;
  normalization_.saturation = static_cast<float>(settings_.saturation.value_or(limit));
  if (normalization_.kind != Kind::counts) return;
  if (scan_.flats) {
    if (const auto level =
            settings_.saturation ? std::nullopt : clipping_level(scan_.flats->read({0, 1}, middle));
        level && *level < limit) {
      scan_.warnings.push_back(
          fmt::format("The flats reach {0:g} and no more, as when a camera clips; --saturation {0:g} leaves "
                      "such samples out.",
                      *level));
    }
    return;
  }

  const double dark = scan_.darks ? median(scan_.darks->read({0, 1}, middle)) : 0;
  normalization_.open_beam = estimate_open_beam(row, shape.columns) - static_cast<float>(dark);
  if (!(normalization_.open_beam > 0)) {
    throw InputError(
        "the scan has no flats, and no open beam at its edges; pass --flats, or --kind attenuation")
        .about("flats");
  }
  assumptions_.push_back(fmt::format(
      "There are no flats, so the open beam is taken as {:.5g}, the level of the brighter edge (--flats).",
      normalization_.open_beam));
}

std::optional<double> Input::pixel_size_m() const {
  return scan_.pixel_size_m ? std::optional(*scan_.pixel_size_m * static_cast<double>(settings_.bin))
                            : std::nullopt;
}

double Input::to_detector(double column) const {
  return static_cast<double>(crop_.first) + (column + 0.5) * static_cast<double>(settings_.bin) - 0.5;
}

double Input::from_detector(double column) const {
  return (column - to_detector(0)) / static_cast<double>(settings_.bin);
}

std::vector<std::filesystem::path> files_read(const Input& input, const Settings& settings) {
  std::vector<std::filesystem::path> files = named_files(settings);
  files.insert(files.end(), input.scan().files.begin(), input.scan().files.end());
  return files;
}

}  // namespace resqtomo::app
